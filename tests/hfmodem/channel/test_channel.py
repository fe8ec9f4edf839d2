"""The Watterson channel against the statistics that define it."""

import numpy as np
import pytest
from gnuradio.hfmodem import Path, Watterson
from gnuradio.hfmodem.channel.watterson import CHANNELS
from gnuradio.modemkit.errors import InputError
from scipy import signal, special, stats

RATE = 9600


def tone(seconds, frequency_hz=1800.0):
    return np.exp(2j * np.pi * frequency_hz * np.arange(round(seconds * RATE)) / RATE)


def gains(paths, seconds, seed=0):
    sent = tone(seconds)
    return (Watterson(paths, seed=seed).apply(sent)[: len(sent)] / sent)[100:-100]


def moments(gain, step):
    """The Doppler spectrum, its centre and its standard deviation."""
    hz, density = signal.welch(
        gain[::step], RATE / step, nperseg=512, detrend=False, return_onesided=False
    )
    share = density / density.sum()
    centre = hz @ share
    return hz, share, centre, np.sqrt((hz - centre) ** 2 @ share)


@pytest.fixture(scope="module")
def fast():
    """About 10000 independent fades."""
    return gains([Path(0, 40)], 150)


def test_the_envelope_is_rayleigh_with_power_one_and_the_phase_uniform(fast):
    apart = fast[::300]
    assert np.mean(np.abs(fast) ** 2) == pytest.approx(1, abs=0.04)
    assert stats.kstest(np.abs(apart), "rayleigh", (0, np.sqrt(0.5))).pvalue > 0.01
    assert stats.kstest(np.angle(apart), "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.01
    assert np.mean(np.abs(fast) ** 2 < 0.01) == pytest.approx(0.01, rel=0.1)


def test_the_doppler_spectrum_is_gaussian_and_two_sigma_wide(fast):
    hz, share, centre, sigma = moments(fast, 8)
    assert abs(centre) < 0.6
    assert 2 * sigma == pytest.approx(40, rel=0.02)
    wanted, near = stats.norm.pdf(hz, 0, 20), np.abs(hz) < 70
    assert np.abs(10 * np.log10(share * wanted.sum() / wanted.clip(1e-30))[near]).max() < 0.8


def test_a_slow_path_has_its_width_and_its_shift():
    *_, centre, sigma = moments(gains([Path(0, 1, 0, 3)], 300), 240)
    assert centre == pytest.approx(3, abs=0.08)
    assert 2 * sigma == pytest.approx(1, rel=0.1)


def test_paths_have_their_delays_and_powers_and_are_independent():
    pulses = np.zeros((3000, 200), np.complex64)
    pulses[:, 20] = 1
    paths = [Path(0, 40), Path(2.5, 40, -3), Path(5, 0, -3)]
    heard = Watterson(paths).apply(pulses.ravel())[: pulses.size].reshape(pulses.shape)
    power = np.mean(np.abs(heard) ** 2, axis=0)
    assert np.flatnonzero(power > 1e-6).tolist() == [20, 44, 68]
    assert power[[20, 44, 68]] == pytest.approx([0.5, 0.25, 0.25], rel=0.07)
    assert abs(np.corrcoef(heard[:, 20], heard[:, 44])[0, 1]) < 0.06
    assert np.std(heard[:, 68]) < 1e-4


@pytest.mark.parametrize("frequency_hz", [300, 1700, 3400])
def test_a_delay_need_not_be_whole_samples(frequency_hz):
    sent = tone(0.1, frequency_hz)
    got = Watterson([Path(2)]).apply(sent)[500] / sent[500]
    assert got == pytest.approx(np.exp(-2j * np.pi * frequency_hz * 2e-3), abs=1e-3)


def test_seeds_give_independent_channels(fast):
    other = gains([Path(0, 40)], 30, seed=1)
    assert abs(np.corrcoef(fast[: len(other)], other)[0, 1]) < 0.06


def test_the_named_channels_are_those_of_the_text():
    assert CHANNELS["awgn"] == (Path(0, 0),)
    assert CHANNELS["rician"] == (Path(0, 0), Path(2, 2))
    assert CHANNELS["poor"] == (Path(0, 1), Path(2, 1))


def test_the_snr_holds_in_three_kilohertz_of_the_real_audio():
    sent = 3 * tone(20)
    noise = (Watterson("awgn", 7, signal_power=9).apply(sent)[: len(sent)] - sent).real
    hz, density = signal.welch(noise, RATE, nperseg=64, detrend=False)
    in_band = density[(hz >= 300) & (hz <= 3300)]
    assert 10 * np.log10(np.var(sent.real) / (3000 * in_band.mean())) == pytest.approx(7, abs=0.06)
    assert in_band.max() / in_band.min() < 1.15
    assert stats.kstest(noise / noise.std(), "norm").pvalue > 0.01


def test_bpsk_errs_as_theory_says():
    symbols = np.random.default_rng(0).choice([-1.0, 1.0], 30000)
    carrier = tone(len(symbols) * 16 / RATE, 2400)
    heard = Watterson("awgn", -4).apply(np.repeat(symbols, 16) * carrier)[: len(carrier)]
    decided = (heard.real * carrier.real).reshape(-1, 16).sum(axis=1)
    wanted = special.erfc(np.sqrt(10**-0.4 * 3000 / 600)) / 2
    assert np.mean(decided * symbols < 0) == pytest.approx(wanted, rel=0.12)


def frequencies(heard):
    return np.angle(heard[101:-100] / heard[100:-101]) * RATE / 2 / np.pi - 1800


def test_the_offset_drifts_and_turns():
    hz = frequencies(Watterson(offset_hz=65, drift_hz_s=-50).apply(tone(7)))
    at_s = np.array([0.5, 2, 2.8, 4, 5.8, 6.5])
    wanted = [40, -35, -75, -15, 75, 40]
    assert hz[(at_s * RATE).astype(int) - 100] == pytest.approx(wanted, abs=0.1)
    assert np.abs(np.diff(hz)).max() < 0.1


def test_a_faster_clock_takes_more_samples_of_a_lower_tone():
    heard = Watterson(clock_ppm=1000).apply(tone(5))
    assert len(heard) - len(Watterson().apply(tone(5))) == pytest.approx(48, abs=1)
    assert frequencies(heard).mean() == pytest.approx(1800 / 1.001 - 1800, abs=0.01)


def test_how_the_input_is_cut_changes_nothing():
    def channel():
        return Watterson("rician", 10, offset_hz=20, drift_hz_s=3.5, clock_ppm=-80, seed=4)

    sent, cut = tone(2), channel()
    cuts = np.sort(np.random.default_rng(2).integers(0, len(sent), 60))
    pieces = [*map(cut.push, np.split(sent, [0, 1, *cuts])), cut.flush()]
    np.testing.assert_allclose(np.concatenate(pieces), channel().apply(sent), atol=1e-4)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Watterson("fair"),
        lambda: Watterson([]),
        lambda: Watterson(snr_db=float("nan")),
        lambda: Watterson(signal_power=0),
        lambda: Watterson(seed=-1),
        lambda: Path(-1),
        lambda: Path(0, 1e6),
    ],
)
def test_nonsense_is_refused(make):
    with pytest.raises(InputError):
        make()
