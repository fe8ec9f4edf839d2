"""What the receivers of Annexes 1, 3 and 5 promise alike."""

import tracemalloc

import numpy as np
import pytest
from gnuradio.hfmodem.channel.watterson import Watterson
from gnuradio.hfmodem.modem import Receiver, Transmitter
from gnuradio.hfmodem.waveform import Data, End, Start
from gnuradio.modemkit.errors import InputError
from hfmodem import annex_links as link

MODES = [
    *(("annex1", rate, "none") for rate in (150, 300, 600, 1200, 2400)),
    *(("annex1", 75, "0"), ("annex1", 150, "1"), ("annex1", 300, "2"), ("annex1", 600, "4")),
    *(("annex1", 1200, depth) for depth in ("8", "16", "32", "64")),
    *(("annex3", rate, "none") for rate in (75, 150, 300, 600, 1200, 2400)),
    *(("annex5", rate, "none") for rate in (1200, 2400, 4800)),
]
each = pytest.mark.parametrize(
    "mode", [("annex1", 600, "1"), ("annex3", 600, "none"), ("annex5", 2400, "none")], ids=str
)


def summary(events):
    return [event.bits.tobytes() if isinstance(event, Data) else event for event in events]


def contains(whole, part):
    return part.tobytes() in whole.tobytes()


@pytest.mark.parametrize("mode", MODES, ids=str)
def test_every_mode_carries_a_message(mode):
    sign = (-1) ** MODES.index(mode)
    bits = link.random_bits(mode[1] + 3)
    samples = link.send(mode, bits)
    assert np.mean(np.abs(samples[200:-200]) ** 2) == pytest.approx(1, abs=0.06)
    channel = Watterson(
        "awgn", 20, offset_hz=75 * sign, drift_hz_s=-3.5 * sign, clock_ppm=300 * sign
    )
    start, *data, end = link.receive(mode, channel.apply(link.padded(samples, 4800)))
    assert np.array_equal(link.bits_of(data), bits) and end.complete
    assert (start.rate, start.interleaver) == mode[1:]
    assert start.time_s == pytest.approx(0.97 if mode[0] == "annex5" else 0.51, abs=0.01)
    assert start.offset_hz == pytest.approx(72 * sign, abs=1.5)
    assert data[0].snr_db == pytest.approx(20, abs=2)


@each
def test_chunks_change_nothing(mode):
    bits, random = link.random_bits(mode[1]), np.random.default_rng(1)
    transmitter = Transmitter(*mode)
    parts = [transmitter.push(part) for part in np.split(bits, [0, 1, 2, 9, 9, 300])]
    samples = np.concatenate([*parts, transmitter.end()])
    assert np.allclose(samples, link.send(mode, bits), atol=1e-4)
    assert not len(transmitter.end())

    heard = Watterson("moderate", 15).apply(link.padded(samples))
    receiver = Receiver(*mode)
    cuts = np.sort([0, 1, *random.integers(0, len(heard), 60)])
    events = [event for part in np.split(heard, cuts) for event in receiver.push(part)]
    assert summary(events + receiver.flush()) == summary(link.receive(mode, heard))


@each
@pytest.mark.parametrize("gap", [0, 7777])
def test_one_transmission_follows_another_even_one_cut_short(mode, gap):
    messages = [link.random_bits(n, n) for n in (8, 2 * mode[1], 0, 500)]
    parts = [link.send(mode, bits) for bits in messages]
    parts[1] = parts[1][:-9001]
    heard = [
        Watterson("awgn", 20, offset_hz=hz).apply(link.padded(part, 0, gap))
        for part, hz in zip(parts, (10, -70, 50, 0), strict=True)
    ]
    events = link.receive(mode, np.concatenate(heard))
    assert [end.complete for end in link.only(End, events)] == [True, False, True, True]
    starts = [n for n, event in enumerate(events) if isinstance(event, Start)]
    got = [link.bits_of(events[a:b]) for a, b in zip(starts, [*starts[1:], None], strict=True)]
    assert all(np.array_equal(got[n], messages[n]) for n in (0, 2, 3))
    assert np.array_equal(got[1][: mode[1] // 2], messages[1][: mode[1] // 2])


@pytest.mark.parametrize(
    "mode",
    [("annex1", 2400, "none"), ("annex1", 150, "1"), ("annex3", 300), ("annex5", 4800)],
    ids=str,
)
def test_a_transmission_is_joined_late(mode):
    bits = link.random_bits(6 * mode[1])
    heard = Watterson("awgn", 20, offset_hz=-66).apply(link.send(mode, bits, raw=True))
    receiver = Receiver(*mode, raw=True)
    events = receiver.push(heard[12_345:]) + receiver.flush()
    assert contains(link.bits_of(events), bits[2 * mode[1] :])
    assert receiver.counters.transmissions == receiver.counters.late_entries == 1


@each
def test_a_fade_loses_no_count_of_the_bits(mode):
    bits = link.random_bits(9 * mode[1])
    samples = link.send(mode, bits, raw=True)
    samples[30_000:58_800] = 0
    channel = Watterson("awgn", 15, offset_hz=-30, drift_hz_s=3.5, clock_ppm=100)
    receiver = Receiver(*mode, raw=True)
    events = receiver.push(channel.apply(samples)) + receiver.flush()
    assert np.array_equal(link.bits_of(events)[7 * mode[1] : len(bits)], bits[7 * mode[1] :])
    assert receiver.counters.faded_s == pytest.approx(3, abs=0.7)


@each
def test_a_long_run_of_zeros_is_followed(mode):
    bits = np.concatenate([np.zeros(10 * mode[1], np.uint8), link.random_bits(200)])
    channel = Watterson("awgn", 12, drift_hz_s=3.5, clock_ppm=500)
    events = link.receive(mode, channel.apply(link.send(mode, bits)))
    assert np.array_equal(link.bits_of(events), bits)


@each
def test_a_signal_that_stops_ends_without_a_flush(mode):
    samples = link.send(mode, link.random_bits(3 * mode[1]))[:20_000]
    events = Receiver(*mode).push(Watterson("awgn", 20).apply(link.padded(samples, 0, 75_000)))
    assert events[-1] == End(pytest.approx(20_000 / 9600, abs=0.9), complete=False)
    assert len(link.bits_of(events)) < 2.7 * mode[1]


@each
def test_nothing_comes_of_noise_silence_a_tone_or_clicks(mode):
    tone = np.exp(2j * np.pi * 1500 / 9600 * np.arange(20_000))
    clicks = np.arange(20_000) % 3001 == 0
    samples = np.concatenate([link.noise(50_000), np.zeros(20_000), tone, clicks])
    assert link.receive(mode, samples, raw=True) == link.receive(mode, samples[:0]) == []


@each
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("level", [1e-30, 1e30])
def test_any_level_and_bad_samples_are_harmless(mode, level):
    bits = link.random_bits(mode[1])
    samples = link.padded(link.send(mode, bits), 9000, 9000) * np.float32(level)
    samples[[5, 100, 17_000]] = np.nan, np.inf, np.nan
    receiver = Receiver(*mode)
    assert np.array_equal(link.bits_of(receiver.push(samples) + receiver.flush()), bits)
    assert receiver.counters.bad_samples == 3


@each
def test_a_receiver_goes_on_after_a_flush_and_keeps_little(mode):
    bits = link.random_bits(mode[1] // 2)
    samples, receiver = link.send(mode, bits), Receiver(*mode)
    for _ in range(2):
        assert np.array_equal(link.bits_of(receiver.push(samples) + receiver.flush()), bits)
    tracemalloc.start()
    for seed in range(12):
        receiver.push(link.noise(9600, seed))
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 1_500_000  # the samples alone would be 1 843 200


@each
def test_bad_input_is_refused(mode):
    with pytest.raises(InputError, match="0 and 1"):
        Transmitter(*mode).push([0, 2])
    for samples in (np.zeros((100, 2)), np.zeros((1, 1, 1)), ["a"], 1.0):
        with pytest.raises(InputError, match="branch"):
            Receiver(*mode).push(samples)
