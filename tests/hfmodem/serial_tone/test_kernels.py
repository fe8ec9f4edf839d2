"""The serial-tone kernels against dense linear algebra."""

import numpy as np
import pytest
from gnuradio.hfmodem.native import kernels
from gnuradio.hfmodem.serial_tone.channel_model import TAPS, courses
from gnuradio.hfmodem.serial_tone.stream import Stream
from scipy.special import logsumexp

pytestmark = pytest.mark.usefixtures("simd_path")

N = 96
rng = np.random.default_rng(0)


def normal(*shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j]


Y, X, SHAPES = normal(2, N), normal(N + TAPS - 1), normal(3, 2, TAPS) / 8
WEIGHT = rng.uniform(0, 9, N) * (np.arange(N) % 11 > 0)
DELAYED = np.array([X[TAPS - 1 - lag :][:N] for lag in range(TAPS)])


def posterior(columns, y, weight):
    """Mean and covariance of unknowns whose prior is white."""
    covariance = np.linalg.inv(np.eye(len(columns)) + columns.conj() * weight @ columns.T)
    return covariance @ (columns.conj() @ (weight * y)), covariance


def test_the_equaliser_is_the_exact_linear_mmse_without_each_symbols_own_prior():
    gains = normal(3, N)
    variance = rng.uniform(0.01, 1, len(X)) * (np.arange(len(X)) % 40 > 7)
    channel = np.zeros((len(X), 2, N), complex)
    for n in range(N):
        channel[n : n + TAPS, :, n] = np.tensordot(gains[:, n], SHAPES, 1).T[::-1]
    channel, weight = channel.reshape(len(X), -1), np.tile(WEIGHT, 2)
    estimate, precision = kernels.equalise_block(Y, WEIGHT, X, variance, SHAPES, gains)
    deviation = np.sqrt(variance)
    mean, covariance = posterior(deviation[:, None] * channel, Y.ravel() - X @ channel, weight)
    data = variance > 0
    kept = covariance.diagonal().real[data]
    assert np.allclose(precision[data], (1 / kept - 1) / variance[data], rtol=1e-3)
    assert np.allclose(estimate[data], X[data] + (deviation * mean)[data] / (1 - kept), rtol=1e-3)
    assert not precision[~data].any()


def test_the_gains_and_their_evidence_are_those_of_bayesian_regression():
    terms = np.repeat(rng.normal(size=(4, N // 16)), 16, axis=1)
    columns = np.einsum("rpn,kn->rkpn", SHAPES @ DELAYED, terms).reshape(12, -1)
    mean, covariance = posterior(columns, Y.ravel(), np.tile(WEIGHT, 2))
    gains, fitted, evidence = kernels.fit_gains(Y, WEIGHT, X, SHAPES, terms)
    assert np.allclose(gains, mean.reshape(3, 4) @ terms, atol=1e-4)
    assert np.allclose(fitted.ravel(), mean @ columns, atol=1e-4)
    explained = np.vdot(mean, np.linalg.solve(covariance, mean)).real
    assert evidence == pytest.approx(explained + np.linalg.slogdet(covariance)[1], rel=1e-4)


def test_a_constant_response_and_its_doubt_are_too():
    deviation = rng.uniform(0.01, 1, TAPS)
    response, left = kernels.fit_response(Y, WEIGHT, X, deviation**2)
    for phase in (0, 1):
        mean, covariance = posterior(deviation[:, None] * DELAYED, Y[phase], WEIGHT)
        assert np.allclose(response[phase], deviation * mean, atol=1e-4)
    assert np.allclose(left, deviation**2 * covariance.diagonal().real, rtol=1e-3)


def test_the_eigenvalues_are_found_across_40_db():
    vectors = np.linalg.qr(normal(64, 64))[0]
    values = np.r_[1, 0.3, 1e-2, 1e-4, np.full(60, 1e-5)]
    found = kernels.refine_eigenvectors(vectors * values @ vectors.conj().T, normal(4, 64), 12)
    assert np.allclose(found[1], values[:4], rtol=0.01)
    assert np.allclose(np.abs(found[0].conj() @ vectors[:, :4]), np.eye(4), atol=0.01)


def test_soft_values_are_sums_over_the_points():
    points, prior, precision = normal(16) / 2, rng.normal(0, 2, (4, N)), rng.uniform(0, 2, N)
    ones = np.arange(16) >> np.arange(4)[::-1, None] & 1
    metric = -precision * np.abs(Y[0] - points[:, None]) ** 2 - ones.T @ prior
    soft, mean, variance = kernels.demap_points(Y[0], precision, points, prior)
    wanted = [logsumexp(metric[bit == 0], 0) - logsumexp(metric[bit == 1], 0) for bit in ones]
    assert np.allclose(soft + prior, wanted, atol=2e-3)
    chance = np.exp(metric - logsumexp(metric, 0))
    assert np.allclose(mean, points @ chance, atol=1e-3)
    assert np.allclose(variance, np.abs(points) ** 2 @ chance - np.abs(mean) ** 2, atol=1e-3)


def test_the_courses_have_a_gaussian_doppler_spectrum():
    terms = courses(2.2, 1536)[:, ::16]
    apart_s = np.subtract.outer(*[np.arange(96) * 16 / 2400] * 2)
    assert np.allclose(terms.T @ terms, np.exp(-2 * (np.pi * 1.1 * apart_s) ** 2), atol=1e-3)


def test_a_drifting_tone_comes_to_baseband_at_any_place_and_clock():
    time_s = (np.arange(9000) - 1000.3) / 9600
    stream = Stream()
    stream.append(np.exp(2j * np.pi * (2860 * time_s + 3.5 / 2 * time_s**2)).astype(np.complex64))
    y = stream.baseband(1000.3, 1500, 60, drift_hz_s=3.5, period=4.002)
    left = y * np.exp(-2j * np.pi * 1000 * np.arange(3000) * 2.001 / 9600)
    assert np.abs(left / left.mean() - 1).max() < 3e-3


@pytest.mark.parametrize(
    "call",
    [
        lambda: kernels.equalise_block(Y, WEIGHT, X[1:], X.real[1:], SHAPES, normal(3, N)),
        lambda: kernels.equalise_block(Y, WEIGHT, X, X.real, SHAPES, normal(2, N)),
        lambda: kernels.fit_gains(Y, WEIGHT, X, SHAPES, np.ones((1, N - 1))),
        lambda: kernels.demap_points(Y[0], WEIGHT, normal(3), np.ones((1, N))),
        lambda: kernels.decode_convolutional(np.ones(3)),
    ],
)
def test_wrong_sizes_are_refused(call):
    with pytest.raises(ValueError):
        call()
