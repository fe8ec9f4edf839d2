import numpy as np
import pytest
from gnuradio.ghn.bandplan import BAND_PLANS
from gnuradio.ghn.channel.impulses import KINDS, Impulses
from gnuradio.ghn.channel.noise import Carrier, Noise, background, household_noise
from gnuradio.ghn.channel.noise_source import NoiseSource
from gnuradio.ghn.errors import GhnError
from scipy import signal, stats

PB25 = BAND_PLANS["pb25"]


def psd_dbm_hz(x):
    f, psd = signal.welch(x, 25e6, nperseg=512, return_onesided=False, detrend=False)
    return f + 12.5e6, 10 * np.log10(psd) + 30


def test_white_noise_is_gaussian_flat_and_independent(simd_path):
    x = NoiseSource(PB25, -120, seed=5).take(200_000)
    assert np.abs(psd_dbm_hz(x)[1] + 120).max() < 0.8
    parts = np.vstack([x.real, x.imag]) / np.sqrt(1e-15 * 25e6 / 2)
    assert np.abs(np.cov(parts) - np.eye(4)).max() < 0.01
    assert stats.kstest(parts[0], "norm").pvalue > 0.01
    assert np.mean(np.abs(parts) > 3.5) == pytest.approx(2 * stats.norm.sf(3.5), rel=0.2)


@pytest.mark.parametrize("noise", [-100, household_noise("noisy", 2)])
def test_noise_depends_on_seed_and_position_alone(noise):
    whole = NoiseSource(PB25, noise, seed=1).take(100_000)
    source = NoiseSource(PB25, noise, seed=1)
    assert np.array_equal(source.take(33), whole[:, :33])
    source.skip(60_000)
    assert np.array_equal(np.hstack([source.take(7), source.take(39_960)]), whole[:, 60_033:])
    assert not np.array_equal(NoiseSource(PB25, noise, seed=2).take(33), whole[:, :33])


@pytest.mark.parametrize(
    ("kind", "a", "b", "c"), [("quiet", -140, 38.75, -0.72), ("noisy", -145, 53.23, -0.337)]
)
def test_the_background_has_esmailians_colour_and_the_correlation(kind, a, b, c):
    noise = Noise(background(kind), correlation=0.6j)
    x = NoiseSource(PB25, noise).take(400_000)
    f, psd = psd_dbm_hz(x)
    inside = (f > 2.2e6) & (f < 24.5e6)
    assert np.abs(psd[:, inside] - (a + b * (f[inside] / 1e6) ** c)).max() < 0.6
    spectra = np.fft.fftshift(np.fft.fft(x[:, : 390 * 1024].reshape(2, -1, 1024)), axes=-1) / 1024
    measured = np.einsum("asf,bsf->fab", spectra, spectra.conj())[100:140].mean(axis=0) / 390
    assert np.allclose(measured, noise.covariance(PB25)[100:140].mean(axis=0), rtol=0.05, atol=0)


def test_a_carrier_has_its_power_and_frequency_and_none_aliases_in():
    noise = Noise(-200, carriers=(Carrier(9.6e6, -50), Carrier(40e6, -30)))
    x = NoiseSource(PB25, noise).take(70_000)
    steady = x * np.exp(-2j * np.pi * (9.6 - 12.5) / 25 * np.arange(70_000))
    assert np.allclose(steady, steady[:, :1], rtol=1e-3, atol=0)
    assert np.abs(steady[:, 0]) ** 2 == pytest.approx([1e-8, 1e-8], rel=1e-3)


def test_the_background_swells_at_the_peaks_of_the_mains():
    x = NoiseSource(PB25, Noise(-120, mains_swing_db=10), ports=1).take(500_000)
    levels = 10 * np.log10(np.mean(np.abs(x.reshape(100, -1)) ** 2, axis=1) / 25e6) + 30
    assert np.abs(levels + 120 - 10 * np.sin(np.pi * (np.arange(100) + 0.5) / 50) ** 2).max() < 0.3


def test_an_impulse_is_a_damped_sinusoid_of_so_many_volts():
    source = Impulses("periodic", (10e-6, 10e-6), (0.04, 0.04), (9e6, 9e6), interval_s=1e-3)
    x = NoiseSource(PB25, Noise(-250, impulses=(source,))).take(100_000)
    envelope = np.abs(x).max(axis=0) * np.sqrt(2 * 100)
    starts = np.flatnonzero(np.diff((envelope > 0.02).astype(int)) == 1) + 1
    assert np.diff(starts).tolist() == [25_000] * 3
    later = np.arange(30, 400)
    assert envelope[starts[0] + later] == pytest.approx(0.04 * np.exp(-3 * later / 250), rel=0.03)
    f, psd = psd_dbm_hz(x[0])
    assert f[np.argmax(psd)] == pytest.approx(9e6, abs=50e3)


def test_impulses_keep_their_timing_and_ranges():
    locked = [instant for instant, _ in KINDS["mains"].between(0, 1, 60, (1,))]
    assert np.diff(locked) == pytest.approx([1 / 120] * 119)
    instants, impulses = zip(*KINDS["random"].between(0, 100, 50, (1,)), strict=True)
    assert stats.kstest(np.diff(sorted(instants)), "expon", (0, 0.1)).pvalue > 0.01
    assert all(15e-6 <= i.length_s <= 150e-6 and 0.5e6 <= i.ringing_hz <= 1e6 for i in impulses)
    assert all(5e-3 <= max(map(abs, i.volts)) <= 150e-3 for i in impulses)


@pytest.mark.parametrize(
    "fields", [{"dbm_hz": np.nan}, {"dbm_hz": 120}, {"dbm_hz": ()}, {"correlation": 1.5}]
)
def test_impossible_noise_is_refused(fields):
    with pytest.raises(GhnError):
        Noise(**fields)
