"""Annex 1 against its text, a slow transmitter and the closed forms of differential QPSK."""

import numpy as np
import pytest
from gnuradio.hfmodem.annex1 import bch
from gnuradio.hfmodem.annex1.settings import CODED_RATES, UNCODED_RATES, Settings
from gnuradio.hfmodem.annex1.tones import doppler_hz
from gnuradio.hfmodem.channel.watterson import Path, Watterson
from gnuradio.hfmodem.multitone.code import Decoder, Encoder
from gnuradio.hfmodem.waveform import Start
from gnuradio.modemkit.errors import InputError
from hfmodem import annex_links as link

TABLE_1 = {  # rate: in-band diversity uncoded and coded, and the longest time spread in s
    2400: (1, None, None),
    1200: (2, 1, 12.8),
    600: (4, 2, 25.6),
    300: (8, 4, 51.2),
    150: (16, 8, 102.5),
    75: (None, 16, 205),
}
PREAMBLE_FRAMES, FILTER_DELAY = 24, 96
STEPS_DEG = {(0, 0): 45, (1, 0): 135, (1, 1): 225, (0, 1): 315}


def tone_snr(snr_db):
    """One of 17 equal tones beside one 7 dB stronger, over 1/110 s."""
    return 10 ** (snr_db / 10) * 3000 / 110 / (17 + 10**0.7)


def slow_tones(samples, hz, frames):
    """Each frame's phasors against tones that run on, as a bank of correlators would give them."""
    time = 128 * np.arange(frames)[:, None] + 20 + np.arange(87)
    turns = time[:, :, None] * np.array(hz) / 9600
    return np.mean(samples[FILTER_DELAY + time][:, :, None] * np.exp(-2j * np.pi * turns), axis=1)


def slow_channel_bits(bits, depth):
    words = []
    for octet in bits.reshape(-1, 8):
        rest = [*octet, *[0] * 8]
        for i in range(8):
            if rest[i]:
                for power in (8, 5, 4, 3, 0):
                    rest[i + 8 - power] ^= 1
        words.append([*octet, *rest[8:]])
    return [
        words[w - i * depth][i] if 0 <= w - i * depth < len(words) else 0
        for w in range(len(words) + 15 * depth)
        for i in range(16)
    ]


def test_the_modes_are_those_of_table_1():
    assert {*UNCODED_RATES} == {rate for rate, row in TABLE_1.items() if row[0]}
    assert {*CODED_RATES} == {rate for rate, row in TABLE_1.items() if row[1]}
    for rate, (uncoded, coded, spread_s) in TABLE_1.items():
        if uncoded:
            assert Settings(rate, "none").copies == uncoded
        if coded:
            settings = Settings(rate, "64")
            assert settings.copies == coded
            each_end_s = bch.code(settings).delay_words * 8 / rate
            assert 2 * each_end_s == pytest.approx(spread_s, rel=0.002)


@pytest.mark.parametrize(
    "values", [(75, "none"), (2400, "4"), (None, "0"), (600, "3"), (600, "long"), (600, "0", 900)]
)
def test_other_modes_are_refused(values):
    with pytest.raises(InputError, match="Annex 1"):
        Settings(*values)


@pytest.mark.parametrize(
    ("rate", "interleaver", "sync_hz"),
    [(2400, "none", 2915), (300, "none", 825), (1200, "1", 825), (150, "2", 2915)],
)
def test_the_signal_is_the_texts(rate, interleaver, sync_hz):
    bits = link.random_bits(480)
    samples = link.send(("annex1", rate, interleaver), bits, raw=True, sync_hz=sync_hz)
    coded = interleaver != "none"
    stream = slow_channel_bits(bits, int(interleaver)) if coded else [*bits]
    pairs = 16 // TABLE_1[rate][coded]
    frames = len(stream) // (2 * pairs)
    sent = np.reshape(stream[: frames * 2 * pairs], (frames, pairs, 2))
    wanted = [[STEPS_DEG[tuple(frame[tone % pairs])] for tone in range(16)] for frame in sent]

    hz = [*range(935, 2586, 110), 605, sync_hz, 2915 + 825 - sync_hz]
    tones = slow_tones(samples, hz, PREAMBLE_FRAMES + frames)[PREAMBLE_FRAMES - 1 :]
    steps = tones[1:, :18] / tones[:-1, :18]
    expected = np.exp(1j * np.radians(np.hstack([wanted, [[0, 180]] * frames])))
    assert np.abs(steps - expected).max() < 0.12
    levels_db = 10 * np.log10(np.mean(np.abs(tones) ** 2, axis=0) * (17 + 10**0.7))
    assert levels_db[:18] == pytest.approx([0] * 16 + [7, 0], abs=0.25)
    assert levels_db[18] < -30
    assert link.power_within(samples, 300, 3000) > 0.99
    assert link.power_within(samples, 200, 3300) > 1 - 1e-7


def test_the_code_is_a_shortened_cyclic_one_of_distance_5():
    words = bch.words().astype(int)
    distances = (words[:, None] != words).sum(axis=2)
    assert np.sort(distances, axis=1)[:, 1].min() == bch.DISTANCE == 5
    known = {tuple(word) for word in words}
    turned = [np.roll([0, *word], 1) for word in words]
    assert all(tuple(word[1:]) in known for word in turned if not word[0])


def test_any_two_errors_and_any_four_erasures_are_corrected():
    code = bch.code(Settings(1200, "0"))
    clean = 1.0 - 2 * code.words[0xA7]
    patterns = np.arange(1 << 16)[:, None] >> np.arange(16) & 1
    flipped, erased = (patterns[patterns.sum(axis=1) == count] for count in (2, 4))
    for soft in (clean * (1 - 2 * flipped), clean * (1 - erased)):
        assert (np.packbits(code.decode(soft)[0], axis=1) == 0xA7).all()


@pytest.mark.parametrize("depth", [1, 8, 64])
def test_the_interleaver_spreads_a_burst_of_twice_its_depth(depth):
    bits = link.random_bits(8 * 40 * depth)

    def through(interleaver):
        code = bch.code(Settings(1200, interleaver))
        encoder = Encoder(code)
        soft = 1.0 - 2 * np.concatenate([encoder.push(bits), encoder.flush()])
        soft[16 * 20 * depth : 16 * 22 * depth] *= -1
        return Decoder(code, 32, late=False).push(soft)

    assert np.array_equal(through(str(depth)), bits)
    assert not np.array_equal(through("0"), bits)


@pytest.mark.parametrize(
    ("rate", "snr_db", "branches"), [(2400, 8, 1), (600, 2, 1), (150, -2.5, 1), (1200, 2, 2)]
)
def test_errors_in_white_noise_follow_theory(rate, snr_db, branches):
    order = 2400 // rate * branches
    mode = "annex1", rate, "none"
    drifting = {"offset_hz": 60, "drift_hz_s": 3.5, "clock_ppm": 100}
    measured = link.error_ratio(mode, 10 + 3000 // rate, "awgn", snr_db, branches, **drifting)
    link.assert_near(measured, lambda db: link.dqpsk_in_noise(tone_snr(db), order), snr_db, 0.5)


@pytest.mark.parametrize("branches", [1, 2])
def test_errors_in_rayleigh_fading_follow_theory(branches):
    measured = link.error_ratio(("annex1", 2400, "none"), 30, [Path(0, 3.0)], 9, branches)
    link.assert_near(measured, lambda db: link.dqpsk_in_fading(tone_snr(db), 3, 75, branches), 9, 1)


def test_coded_errors_lie_just_under_the_union_bound():
    words = bch.words()[1:]
    weights = words.sum(axis=1)
    pairwise = {weight: link.dqpsk_in_noise(tone_snr(5.5), weight) for weight in {*weights}}
    bound = sum(word[:8].mean() * pairwise[word.sum()] for word in words)
    assert bound / 3 < link.error_ratio(("annex1", 1200, "2"), 25, "awgn", 5.5) < bound


def test_each_remedy_of_figure_2_helps():
    paths = [Path(), Path(1.0, shift_hz=1.0)]
    plain, receivers, both, coded = (
        link.error_ratio(("annex1", rate, interleaver), 6, paths, 9, branches)
        for rate, interleaver, branches in [
            (2400, "none", 1),
            (2400, "none", 2),
            (600, "none", 2),
            (600, "8", 2),
        ]
    )
    assert plain > 1.2 * receivers > 4 * both and both >= coded == 0


def test_an_echo_within_the_guard_time_costs_nothing():
    mode = "annex1", 2400, "none"
    assert link.error_ratio(mode, 3, [Path(), Path(3.8, gain_db=-3)], 30) == 0
    assert link.error_ratio(mode, 3, [Path(), Path(7.0, gain_db=-3)], 30) > 0.01


@pytest.mark.parametrize("offset_hz", [-75, 12.3, 75])
def test_either_tone_without_data_shows_the_offset(offset_hz):
    samples = link.send(("annex1", 2400, "none"), link.random_bits(2400))
    hz = np.fft.fftfreq(len(samples), 1 / 9600)
    for kept in (hz < 2700, hz > 750):
        sent = np.fft.ifft(np.fft.fft(samples) * kept)
        heard = Watterson("awgn", 10, offset_hz=offset_hz).apply(sent)[None, 4000:8400]
        assert doppler_hz(heard) == pytest.approx([offset_hz], abs=1)
    assert np.isnan(doppler_hz(link.noise(4400)[None]))


def test_two_sidebands_are_mistuned_in_opposite_senses():
    """Each is lost for a while, and the second from the start, so neither would do alone."""
    mode, bits = ("annex1", 2400, "none"), link.random_bits(6 * 2400)
    samples = link.padded(link.send(mode, bits, raw=True))
    first, second = samples.copy(), samples.copy()
    first[40_000:], second[:20_000] = 0, 0
    upper = Watterson("awgn", 20, offset_hz=60, seed=1).apply(first)
    lower = Watterson("awgn", 20, offset_hz=-60, seed=2).apply(second)
    events = link.receive(mode, np.array([upper, 1000 * lower]), raw=True)
    assert link.wrong(bits, events) == 0
    assert [round(start.offset_hz) for start in link.only(Start, events)] == [60]


def test_interleaving_rides_out_static_and_a_gap():
    mode, bits = ("annex1", 600, "16"), link.random_bits(4800)
    heard = Watterson("awgn", 10).apply(link.padded(link.send(mode, bits)))
    for seed, start in enumerate(range(20_000, 50_000, 3000)):
        heard[start : start + 200] += 100 * link.noise(200, seed)
    heard[85_000:91_000] = 0
    assert np.array_equal(link.bits_of(link.receive(mode, heard)), bits)
