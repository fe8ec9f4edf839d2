"""Annex 3 against its text, its decision rule and theory."""

import numpy as np
import pytest
from gnuradio.hfmodem.annex3 import signals
from gnuradio.hfmodem.annex3.settings import Settings
from gnuradio.hfmodem.channel.watterson import Path, Watterson
from gnuradio.modemkit.errors import InputError
from hfmodem import annex_links as link

PREAMBLE_SYMBOLS, FILTER_DELAY = 96, 96
TONES_HZ = np.array([1100, 1540, 1980, 2420])
PHASES = {(0, 0): 0, (1, 0): 1, (1, 1): 2, (0, 1): 3}


def tone_snr(snr_db):
    """The transmitter's filter gives back to the tones the 4 % that it takes from their skirts."""
    return 10 ** (snr_db / 10) * 3000 / 440 / 4 / 0.96


def spectrum(nibble):
    """Equation 2, with a flat amplitude."""
    order = 2 * nibble[0] + nibble[1]
    return 1j ** (order * np.arange(4) + PHASES[tuple(nibble[2:])])


NIBBLES = np.array([[n >> 3 & 1, n >> 2 & 1, n >> 1 & 1, n & 1] for n in range(16)])
SPECTRA = np.array([spectrum(nibble) for nibble in NIBBLES])


def ideal_ratio(snr_db, repeats, count=30_000):
    """Equation 3 with the timing and the frequency given."""
    sent = np.random.default_rng(5).integers(0, 16, count)
    steps = np.vstack([np.ones(4), np.repeat(SPECTRA[sent], repeats, axis=0)])
    tones = np.cumprod(steps, axis=0) * np.sqrt(2 * tone_snr(snr_db))
    tones += link.noise(tones.size, 6).reshape(tones.shape)
    differences = (tones[1:] * tones[:-1].conj()).reshape(count, repeats, 4).sum(axis=1)
    return np.mean(NIBBLES[(differences @ SPECTRA.conj().T).real.argmax(axis=1)] != NIBBLES[sent])


def test_the_signals_are_biorthogonal():
    signs = 1 - 2 * signals.words().astype(int)
    for row in signs @ signs.T:
        assert sorted(row) == [-8, *[0] * 14, 8]


@pytest.mark.parametrize("rate", [1200, 300])
def test_only_sixteen_signals_are_sent_and_the_data_are_their_differences(rate):
    bits = link.random_bits(1600)
    samples = link.send(("annex3", rate), bits, raw=True)
    symbols = samples[FILTER_DELAY:-FILTER_DELAY].reshape(-1, 32)  # 3.33 ms
    assert len(symbols) == PREAMBLE_SYMBOLS + len(bits) * 300 // rate
    time = 5 + np.arange(22)  # 2.27 ms
    tones = symbols[:, time] @ np.exp(-2j * np.pi * np.outer(time, TONES_HZ) / 9600) / 22 * 2
    assert np.abs(np.abs(tones) - 1).max() < 0.1

    alpha = np.exp(1j * np.pi * np.arange(4) ** 2 / 4)
    apart = np.abs(tones[:, None] - SPECTRA * alpha).max(axis=2)
    assert apart.min(axis=1).max() < 0.12 and len({*apart.argmin(axis=1)}) == 16
    wanted = np.repeat([spectrum(nibble) for nibble in bits.reshape(-1, 4)], 1200 // rate, axis=0)
    steps = tones[PREAMBLE_SYMBOLS:] / tones[PREAMBLE_SYMBOLS - 1 : -1]
    assert np.abs(steps - wanted).max() < 0.2


def test_the_power_lies_in_the_effective_band():
    samples = link.send(("annex3", 1200), link.random_bits(6000))
    assert link.power_within(samples, 660, 2860) > 0.97
    quarters = [link.power_within(samples, hz - 220, hz + 220) for hz in TONES_HZ]
    assert max(quarters) / min(quarters) < 1.15


def test_the_whole_word_outvotes_its_weak_signs():
    code = signals.code(Settings(1200))
    soft = 1.0 - 2 * code.words
    soft[:, :3] *= -0.3
    assert np.array_equal(code.decode(soft)[0], NIBBLES)


@pytest.mark.parametrize(("rate", "snr_db"), [(1200, 2.5), (600, 0), (300, -2)])
def test_errors_in_white_noise_are_those_of_the_ideal_rule(rate, snr_db):
    drifting = {"offset_hz": -60, "drift_hz_s": -3.5, "clock_ppm": -100}
    measured = link.error_ratio(("annex3", rate), 12 + 3000 // rate, "awgn", snr_db, **drifting)
    link.assert_near(measured, lambda db: ideal_ratio(db, 1200 // rate), snr_db, 0.7)


def test_separate_signs_are_differential_qpsk():
    measured = link.error_ratio(("annex3", 2400), 10, "awgn", 7)
    link.assert_near(measured, lambda db: link.dqpsk_in_noise(tone_snr(db)), 7, 0.3)


@pytest.mark.parametrize("branches", [1, 2])
def test_errors_in_rayleigh_fading_follow_theory(branches):
    measured = link.error_ratio(("annex3", 2400), 25, [Path(0, 4.0)], 6, branches)
    link.assert_near(
        measured, lambda db: link.dqpsk_in_fading(tone_snr(db), 4, 300, branches), 6, 1
    )


def test_it_beats_annex_1_as_in_figure_11():
    ours, theirs = (link.error_ratio((n, 1200, "none"), 8, "awgn", 5) for n in ("annex3", "annex1"))
    assert ours < theirs / 5


def test_two_rays_are_better_than_one_as_in_figure_12():
    one, two = (
        link.error_ratio(("annex3", 1200), 20, paths, 14)
        for paths in ([Path(0, 2.0)], [Path(0, 2.0), Path(1.0, 2.0)])
    )
    assert two < one / 1.5


def test_a_branch_that_comes_late_finds_its_own_offset():
    """75 Hz from the first is a quarter turn a symbol, which the data alone would not show."""
    mode, bits = ("annex3", 1200), link.random_bits(7 * 1200)
    samples = link.padded(link.send(mode, bits, raw=True))
    first, second = samples.copy(), samples.copy()
    first[50_000:], second[:12_000] = 0, 0
    heard = [
        Watterson("awgn", 20, offset_hz=hz, seed=seed).apply(branch)
        for seed, (hz, branch) in enumerate([(40, first), (-35, second)])
    ]
    got = link.bits_of(link.receive(mode, np.array(heard), raw=True))
    assert np.array_equal(got[: len(bits)], bits)


@pytest.mark.parametrize("values", [(4800,), (None,), (1200, "long")])
def test_other_modes_are_refused(values):
    with pytest.raises(InputError, match="Annex 3"):
        Settings(*values)
