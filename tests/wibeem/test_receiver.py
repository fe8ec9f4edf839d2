"""The receiver on the slow transmitter's frames, through what real captures have."""

from dataclasses import astuple
from functools import cache

import numpy as np
import pytest
from gnuradio import wibeem
from scipy import signal
from wibeem import slow
from wibeem.slow import noise, padded, psdus, receive, tone

PSDU = bytes.fromhex("1032547698badcfe00000000ff")  # with no FCS to lean on


@cache
def frame(sample_rate=4e6, rate=250):
    return slow.oqpsk(PSDU, sample_rate, rate)


@pytest.mark.parametrize("sample_rate", [2e6, 2.048e6, 2.5e6, 4e6, 7.68e6, 25e6])
def test_any_sample_rate(sample_rate, simd_path):
    samples = padded(frame(sample_rate * (1 + 80e-6)))
    (got,) = receive(samples * tone(len(samples), 198e3 / sample_rate), sample_rate)
    assert (got.psdu, got.fcs_ok, got.mirrored) == (PSDU, False, False)
    assert got.time_s == pytest.approx(1000 / sample_rate, abs=3e-7)
    assert got.duration_s == pytest.approx(19 * 32e-6, abs=3e-7)
    assert got.offset_hz == pytest.approx(198e3, abs=200)


@pytest.mark.parametrize("by_symbol", [False, True])
@pytest.mark.parametrize("rate", [125, 62.5, 31.25])
def test_the_rate_is_found_with_either_form_of_the_sfd(rate, by_symbol):
    samples = padded(slow.oqpsk(PSDU, 4e6, rate, by_symbol))
    for power in (0, 250 / rate):  # the latter is an Es/N0 of 18 dB
        (got,) = receive(samples + noise(len(samples), power))
        assert (got.psdu, got.rate) == (PSDU, rate)


@pytest.mark.parametrize(("rate", "sample_rate"), [(20, 0.6e6), (20, 1e6), (40, 2e6)])
def test_bpsk(rate, sample_rate):
    samples = padded(slow.bpsk(b"\x35\x00\xff", sample_rate, rate))
    samples = -samples * tone(len(samples), 70e3 / sample_rate) + noise(len(samples), 0.5)
    (got,) = receive(samples, sample_rate, slow.CHANNEL[rate])
    assert (got.psdu, got.rate) == (b"\x35\x00\xff", rate)


@pytest.mark.parametrize("rate", slow.CHANNEL)
def test_the_longest_frame_keeps_its_timing_at_200_ppm(rate):
    psdu = np.random.default_rng(1).bytes(127)
    samples = wibeem.transmit(psdu, 2.4e6 * (1 - 200e-6), rate)
    assert psdus(samples + noise(len(samples), 0.3), 2.4e6, slow.CHANNEL[rate]) == [psdu]


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("offset_hz", [-650e3, -490e3, -31.25e3, 0, 281e3, 520e3])
def test_offsets_and_a_mirrored_spectrum(offset_hz, mirrored):
    samples = padded(frame().conj() if mirrored else frame())
    (got,) = receive(samples * tone(len(samples), offset_hz / 4e6) + noise(len(samples), 0.1))
    assert (got.psdu, got.mirrored) == (PSDU, mirrored)
    assert got.offset_hz == pytest.approx(offset_hz, abs=300)


@pytest.mark.parametrize("level", [1e-10, 1, 32768, 1e10])
def test_any_level(level):
    (got,) = receive(padded(frame()) * level)
    assert got.psdu == PSDU and got.power_dbfs == pytest.approx(20 * np.log10(level), abs=0.1)


def seconds(samples):
    return np.arange(len(samples)) / 4e6


FAULTS = {
    "dc": lambda x: x + 300 - 100j,
    "a tone 30 dB up": lambda x: x + 32 * tone(len(x), 0.0313),
    "two tones": lambda x: x + 5 * tone(len(x), 0.11) + 9 * tone(len(x), -0.047),
    "a burst of tone": lambda x: x + 8 * tone(len(x), 0.02) * (abs(seconds(x) - 4e-4) < 1e-4),
    "impulses": lambda x: x + 60 * (np.arange(len(x)) % 500 == 0) * (seconds(x) > 2e-4),
    "settling": lambda x: x * np.exp(2j * np.pi * 80e3 * 40e-6 * np.exp(-seconds(x) / 40e-6)),
    "phase noise": lambda x: x * np.exp(0.04j * np.cumsum(noise(len(x), 2, 5).real)),
    "a phase jump": lambda x: x * np.where(np.arange(len(x)) < 64 * 20, 1, -1),
    "a gain step": lambda x: x * np.where(seconds(x) < 3e-4, 1, 0.3),
    "gain control": lambda x: x * (1 + 20 * np.exp(-seconds(x) / 30e-6)),
    "an echo": lambda x: x + 0.6j * np.roll(x, 2),
    "one bit": lambda x: np.sign(x.real) + 1j * np.sign(x.imag),
    "no margins": lambda x: x,
    "two symbols of preamble": lambda x: x[6 * 64 - 5 :],
    "a late start": lambda x: padded(x[5 * 64 + 9 :]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_of_real_captures(fault):
    samples = FAULTS[fault](frame() * tone(len(frame()), 0.021))
    assert psdus(samples + noise(len(samples), 0.02)) == [PSDU]


@pytest.mark.parametrize("symbols", [12, 16, 40, 300])
def test_a_long_preamble_is_not_taken_for_a_slower_rate(symbols):
    (got,) = receive(slow.oqpsk(PSDU, 4e6, preamble_bits=4 * symbols))
    assert (got.psdu, got.rate) == (PSDU, 250)


def test_frames_back_to_back_of_any_rate_level_and_length():
    sent = [
        (bytes(5), 250, 1),
        (b"\xa7", 250, 0.01),
        (PSDU, 31.25, 1),
        (bytes(4) + b"\xa7\x01\x55", 125, 9),
    ]
    sent += [(b"\x88" * 9, 62.5, 0.1), (b"\x01", 250, 1)]
    samples = np.concatenate([wibeem.transmit(p, 4e6, rate) * size for p, rate, size in sent])
    assert [(got.psdu, got.rate) for got in receive(samples)] == [each[:2] for each in sent]


def test_a_louder_frame_is_found_within_a_weaker_one():
    samples = wibeem.transmit(bytes(range(100)), 4e6).astype(complex)
    samples[3000 : 3000 + len(frame())] += 5 * frame() * tone(len(frame()), 0.01)
    weak, loud = psdus(samples)
    assert loud == PSDU and weak[:10] == bytes(range(10))


@pytest.mark.parametrize(("apart_hz", "above_db"), [(5e6, 20), (-10e6, 40)])
def test_table_22_with_room_to_spare(apart_hz, above_db):
    wanted = padded(frame(25e6))
    other = wibeem.transmit(np.random.default_rng(2).bytes(40), 25e6)[: len(wanted)]
    samples = wanted + other * tone(len(wanted), apart_hz / 25e6) * 10 ** (above_db / 20)
    assert psdus(samples + noise(len(samples), 10), 25e6) == [PSDU]  # 3 dB over its sensitivity


def test_a_channel_off_the_centre():
    samples = padded(frame(20e6))
    (got,) = receive(samples * tone(len(samples), -5.01 / 20) + 3, 20e6, offset_hz=-5e6)
    assert got.psdu == PSDU and got.offset_hz == pytest.approx(-10e3, abs=100)


@pytest.mark.parametrize(("sample_rate", "offset_hz"), [(4e6, 0), (5.3e6, 1e5)])
def test_pieces_of_any_size_give_the_same(sample_rate, offset_hz):
    samples = np.concatenate([padded(frame(sample_rate, rate)) for rate in (250, 62.5, 250)])
    samples += noise(len(samples), 0.5) + 2 * tone(len(samples), 0.1)
    receiver = wibeem.Receiver(sample_rate, offset_hz=offset_hz)
    cuts = np.cumsum(np.random.default_rng(3).choice([0, 1, 7, 64, 900], 200))
    pieces = [got for piece in np.split(samples, cuts) for got in receiver.push(piece)]
    whole = receive(samples, sample_rate, offset_hz=offset_hz)
    assert [got.psdu for got in whole] == [PSDU] * 3
    for one, other in zip(whole, pieces + receiver.flush(), strict=True):
        assert astuple(one) == pytest.approx(astuple(other), rel=1e-4)


def test_what_is_cut_short_or_empty_is_no_frame_and_hides_none():
    long = wibeem.transmit(bytes(range(127)), 4e6)
    parts = [long[:2000], np.zeros(1500), wibeem.transmit(b"", 4e6), frame(), long[:-100]]
    samples = np.concatenate(parts)
    receiver = wibeem.Receiver(4e6)
    got = receiver.push(samples + noise(len(samples), 0.01)) + receiver.flush()
    assert [each.psdu for each in got] == [PSDU]
    assert astuple(receiver.counters) == (1, 1, 2, 0)


def test_bad_samples_are_counted_and_harmless():
    samples = padded(frame())
    samples[[3, 1500, 2200, -1]] = [np.nan, np.inf, 1e30j, 1e300]
    receiver = wibeem.Receiver(4e6)
    assert [got.psdu for got in receiver.push(samples) + receiver.flush()] == [PSDU]
    assert receiver.counters.bad_samples == 4


def test_no_false_frame():
    random = np.random.default_rng(4)
    turns = signal.lfilter(np.ones(3) / 3, 1, np.repeat(random.choice([-1, 1], 100_000), 4))
    others = [
        noise(1_000_000),
        np.exp(1j * np.pi / 8 * np.cumsum(turns)),
        np.zeros(9000),
        tone(50_000, 0.1),
    ]
    for rate in (250, 250, 125, 62.5, 31.25) * 4:  # payloads whose headers were missed
        samples = wibeem.transmit(random.bytes(127), 4e6, rate)
        others += [samples[len(samples) // 15 :], np.zeros(500)]
    samples = np.concatenate(others)
    assert psdus(samples + noise(len(samples), 1e-3)) == []


@pytest.mark.parametrize("rate", [250, 31.25, 40])
def test_evm_and_snr_follow_theory_and_lqi_rises(rate):
    chip_rate = 600e3 if rate == 40 else 2e6
    samples, levels = wibeem.transmit(bytes(range(40)), 6e6, rate), []
    for snr_db in (0, 5, 10, 15, 25):
        snr = 10 ** (snr_db / 10)
        heard = samples * tone(len(samples), 0.004) + noise(len(samples), 6e6 / chip_rate / snr)
        (got,) = receive(heard, 6e6, slow.CHANNEL[rate])
        assert got.snr_db == pytest.approx(snr_db, abs=0.6)
        assert got.evm_percent == pytest.approx(
            100 / (snr * (1 if rate == 40 else 2)) ** 0.5, rel=0.07
        )
        levels.append(got.lqi)
    assert np.diff(levels[:4]) == pytest.approx([40] * 3, abs=4) and levels[4] == 255


def test_evm_shows_a_transmitters_imbalance():
    assert receive(frame())[0].evm_percent < 1
    uneven = 1.2 * frame().real + 0.8j * frame().imag
    assert receive(uneven)[0].evm_percent == pytest.approx(20, abs=1)
