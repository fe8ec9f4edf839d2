"""Noise, multipath and 3GPP's fading, against theory."""

import numpy as np
import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.channel.fading import PROFILES, Rayleigh, Static, propagation
from gnuradio.satlte.channel.multipath import Multipath
from gnuradio.satlte.channel.noise import Noise
from scipy import special, stats


def white(ports, count, seed=1):
    return Noise(0, seed).push(np.zeros((ports, count)))


def test_noise_is_gaussian_white_and_independent(simd_path):
    noise = Noise(6, seed=3).push(np.zeros((2, 1 << 19))) * 10 ** (6 / 20)
    power = np.abs(noise[0]) ** 2
    assert power.mean() == pytest.approx(1, abs=0.005)
    assert stats.kstest(noise[0, :50000].real * 2**0.5, "norm").pvalue > 0.01
    assert stats.kstest(np.angle(noise[0, :50000]), "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.01
    assert np.sum(power > 8) == pytest.approx(power.size * np.exp(-8), rel=0.25)
    for other in (noise[1], noise[0].conj(), np.roll(noise[0], 1), white(1, power.size, 4)[0]):
        assert abs(np.vdot(other, noise[0])) / power.size < 0.005


@pytest.mark.parametrize("rate_hz", [1.92e6, 23.04e6])
def test_tones_meet_each_path_at_its_exact_delay_and_time(simd_path, rate_hz):
    paths = Rayleigh("ETU", 2000, 2, 2, seed=2)
    times, tones_hz = np.arange(3000) / rate_hz, np.array([0.29, -0.17]) * rate_hz
    got = Multipath(paths, rate_hz).burst(np.exp(2j * np.pi * np.outer(tones_hz, times)))
    arrived = np.exp(2j * np.pi * tones_hz[:, None] * (times[:, None, None] - paths.delays_s))
    wanted = np.einsum("tapk,tpk->at", paths.gains(times), arrived)
    assert np.mean(np.abs(got - wanted)[:, 130:-8] ** 2) < 1e-4


def test_a_burst_is_the_stream_without_its_latency():
    sent = white(1, 4000)
    stream, bursts = (propagation("EVA70", 1.92e6) for _ in range(2))
    late = stream.push(sent)[:, stream.latency :]
    parts = [bursts.burst(part) for part in np.split(sent, 2, axis=1)]
    assert np.abs(parts[1][:, :-8] - late[:, 2000:]).max() < 0.02


def test_a_skip_is_a_silence():
    sent = white(1, 500)
    skipped, silent = (propagation("ETU300", 1.92e6) for _ in range(2))
    for count in (5, 19200):
        skipped.skip(count / 1.92e6)
        silent.push(np.zeros((1, count)))
        np.testing.assert_allclose(skipped.push(sent), silent.push(sent), atol=1e-5)


def test_one_run_has_bessels_autocorrelation_and_rayleighs_levels():
    channel = propagation("EPA70", 7e3, seed=5)
    gain = channel.push(np.ones((1, 140_000)))[0, 20:]
    for lag in (0, 10, 38, 61, 112, 300):
        measured = np.vdot(gain[lag:], gain[: len(gain) - lag]).real / len(gain)
        assert measured == pytest.approx(special.j0(2 * np.pi * lag / 100), abs=0.04)
    power = np.abs(gain) ** 2
    for level in (0.01, 0.1, 1):
        assert np.mean(power < level) == pytest.approx(1 - np.exp(-level), rel=0.1)
    crossings_hz = np.sum((power[:-1] < 1) & (power[1:] >= 1)) / 20
    assert crossings_hz == pytest.approx(np.sqrt(2 * np.pi) * 70 / np.e, rel=0.07)


@pytest.mark.parametrize(("profile", "spread_ns"), [("EPA", 43), ("EVA", 357), ("ETU", 991)])
def test_the_delay_spread_is_3gpps(profile, spread_ns):
    powers = np.mean(np.abs(Rayleigh(profile, 70).gains(np.arange(3000) * 0.013)) ** 2, (0, 1, 2))
    assert powers.sum() == pytest.approx(1, abs=0.04)
    variance = np.cov(list(PROFILES[profile]), aweights=powers, bias=True)
    assert variance**0.5 == pytest.approx(spread_ns, rel=0.04)


@pytest.mark.parametrize(("uplink", "row"), [(False, [0.3, 0.9]), (True, [0.9, 0.3])])
def test_medium_correlation_is_3gpps_matrix(uplink, row):
    paths = propagation("EVA70", 1.92e6, 2, 2, correlation="medium", uplink=uplink).paths
    gains = paths.gains(np.arange(2000) * 0.013).sum(axis=-1).reshape(-1, 4)
    np.testing.assert_allclose(gains[:, 0].conj() @ gains / 2000, [1, *row, 0.27], atol=0.06)


def test_the_static_channel_is_3gpps_and_shifts():
    got = Multipath(Static(2, 2, 2000), 1.92e6).push(np.ones((2, 1920)) * [[1], [2]])
    wanted = np.outer([1 + 2j, 1 - 2j], np.exp(2j * np.pi * 2000 / 1.92e6 * np.arange(1920)))
    np.testing.assert_allclose(got, wanted, atol=0.012)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: propagation("EVA", 1.92e6), "as in EVA70"),
        (lambda: propagation("XYZ5", 1.92e6), "EPA, EVA, ETU"),
        (lambda: propagation("EVA9000", 1.92e6), "Doppler"),
        (lambda: propagation("EVA5", 1.92e6, 2).push(np.ones((1, 9))), r"\(2, count\)"),
        (lambda: Noise(float("nan")), "SNR"),
        (lambda: Noise(0, seed=-1), "seed"),
    ],
)
def test_bad_settings_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
