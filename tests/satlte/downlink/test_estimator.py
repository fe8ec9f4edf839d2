"""The estimator against known channels, and the equaliser against linear algebra."""

import numpy as np
import pytest
from gnuradio.satlte import Cell, InputError
from gnuradio.satlte.channel.fading import PROFILES
from gnuradio.satlte.downlink import pilots, precoding
from gnuradio.satlte.downlink.elements import empty_grid
from gnuradio.satlte.downlink.estimator import Channel, Estimator

PATHS = PROFILES | {"flat": {0: 0}, "far": {0: 0, 300: -3, 9000: -2, 14000: -6}}


def gaussian(random, *shape):
    return random.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] / 2**0.5


def received(cell, random, profile, snr_db, doppler_hz=0, offset_hz=0, delay_s=0):
    """The grid of subframe 1's pilots at one antenna, and the channel."""
    delays_s = 1e-9 * np.array(list(PATHS[profile])) + delay_s
    powers = 10 ** (np.array(list(PATHS[profile].values())) / 10)
    k = np.arange(cell.subcarriers) - cell.subcarriers // 2
    tones = np.exp(-2j * np.pi * 15e3 * np.outer(delays_s, k + (k >= 0)))
    rays = 1, cell.ports, 1, len(powers), 8 if doppler_hz else 1
    shifts_hz = offset_hz + doppler_hz * np.cos(np.pi * random.random(rays))
    times_s = np.arange(cell.symbols)[:, None, None] * 1e-3 / cell.symbols
    gains = np.exp(2j * np.pi * (random.random(rays) + shifts_hz * times_s)).sum(axis=-1)
    response = gains * np.sqrt(powers / powers.sum() / rays[-1]) @ tones
    pilots.place(sent := empty_grid(cell), cell, 1)
    grid = (response * sent).sum(axis=1)
    return grid + gaussian(random, *grid.shape) * 10 ** (-snr_db / 20), response


@pytest.mark.parametrize(
    ("cell", "profile", "snr_db", "doppler_hz", "offset_hz", "most_db"),
    [
        (Cell(7, 6), "flat", -5, 0, 400, 0.5),
        (Cell(8, 6, 2), "ETU", 10, 300, 0, 2),
        (Cell(9, 15, 4), "EVA", 15, 70, 0, 1.6),
        (Cell(10, 50), "flat", 25, 0, -800, 0.4),
        (Cell(11, 50), "ETU", 12, 300, 400, 1.8),
        (Cell(12, 25, 1, True), "far", 20, 5, 0, 2.2),
    ],
)
def test_the_estimates_error_costs_little(cell, profile, snr_db, doppler_hz, offset_hz, most_db):
    random, estimator, errors, noises = np.random.default_rng(0), Estimator(cell), [], []
    for _ in range(20):
        grid, response = received(cell, random, profile, snr_db, doppler_hz, offset_hz)
        channel = estimator.estimate(grid, 1)
        errors.append(np.mean(abs(channel.response - response) ** 2))
        noises.append(channel.noise)
    assert 10 * np.log10(1 + np.mean(errors) * 10 ** (snr_db / 10)) < most_db
    assert -10 * np.log10(np.mean(noises)) == pytest.approx(snr_db, abs=0.6)


@pytest.mark.parametrize(("level", "offset_hz", "delay_s"), [(1e-9, 700, -2e-6), (1e6, -300, 4e-6)])
def test_snr_offset_and_delay_at_any_level(level, offset_hz, delay_s, simd_path):
    cell = Cell(3, 25, 2)
    grid, _ = received(cell, np.random.default_rng(1), "flat", 10, 0, offset_hz, delay_s)
    channel = Estimator(cell).estimate(level * grid, 1)
    assert channel.snr_db == pytest.approx(10, abs=0.6)
    assert channel.offset_hz == pytest.approx(offset_hz, abs=25)
    assert channel.delay_s == pytest.approx(delay_s, abs=5e-8)


def test_blocks_under_interference_get_less_weight():
    cell, random = Cell(3, 50), np.random.default_rng(2)
    grid, _ = received(cell, random, "EVA", 20, 5)
    grid[..., 120:180] += gaussian(random, 14, 60)
    (precision,) = Estimator(cell).estimate(grid, 1).precision
    assert precision[10:15].max() < 3 and precision[20:].min() > 15


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e30])
def test_a_bad_grid_leaves_no_trace(value):
    cell, estimator = Cell(), Estimator(Cell())
    assert estimator.estimate(np.full((1, 14, 72), value, np.complex64), 1).snr_db == -30
    grid, _ = received(cell, np.random.default_rng(3), "flat", 0)
    assert np.array_equal(estimator.estimate(grid, 1)[0], Estimator(cell).estimate(grid, 1)[0])


def test_a_grid_of_another_cell_is_refused():
    with pytest.raises(InputError, match="14, 72"):
        Estimator(Cell()).estimate(np.zeros((1, 14, 180), np.complex64), 0)


@pytest.mark.parametrize(
    "scheme",
    [
        *map(precoding.diversity, (1, 2, 4)),
        precoding.LARGE_DELAY_CDD,
        precoding.CODEBOOK[1][2],
        precoding.CODEBOOK[2][1],
    ],
)
def test_the_equaliser_is_unbiased_mmse(scheme, simd_path):
    random, ports = np.random.default_rng(4), scheme.matrices.shape[1]
    grid, response = gaussian(random, 3, 14, 72), gaussian(random, 3, ports, 14, 72)
    precision, amplitudes = np.outer([1, 5, 20], np.ones(6)), random.uniform(0.5, 2, 14)
    elements = np.r_[50:130, 150:250:2, random.permutation(1008)[:40]]
    channel = Channel(response, precision, 1, 1, 0, 0)
    symbols, weights = channel.equalise(grid, elements, scheme, amplitudes)

    whitening = np.sqrt(precision[:, 0])
    y = grid.reshape(3, -1).T[elements] * whitening
    h = response.reshape(3, ports, -1).transpose(2, 0, 1)[elements] * whitening[:, None]
    h = h @ scheme.matrices[np.arange(len(h)) % len(scheme.matrices)]
    h *= amplitudes[elements // 72, None, None]
    if scheme.alamouti:  # in x0 and the conjugate of x1
        y = np.hstack([y[0::2], y[1::2].conj()])
        h = np.hstack([h[0::2] * [1, -1], h[1::2, :, ::-1].conj()])
    adjoint = h.conj().transpose(0, 2, 1)
    error = np.linalg.inv(adjoint @ h + np.eye(h.shape[2]))
    left = error.diagonal(axis1=1, axis2=2).real
    x, snrs = (error @ adjoint @ y[..., None])[..., 0] / (1 - left), 1 / left - 1
    if scheme.alamouti:
        x[:, 1] = x[:, 1].conj()
        x, snrs = x.reshape(-1, 1), snrs.reshape(-1, 1)
    np.testing.assert_allclose(symbols, x.T, atol=1e-3)
    np.testing.assert_allclose(weights, snrs.T, rtol=1e-3)
