"""Both ways against the sums of TS 36.211 5.6 and 6.12."""

import numpy as np
import pytest
from gnuradio.satlte import Cell, InputError, ofdm


def direct(grid, size, prefixes, uplink, delay=0.0):
    k = np.arange(grid.shape[-1]) - grid.shape[-1] // 2
    frequencies = (k + 0.5 if uplink else k + (k >= 0)) / size
    parts = [
        np.exp(2j * np.pi * np.outer(np.arange(-prefix, size) - delay, frequencies)) @ row
        for row, prefix in zip(grid, prefixes, strict=True)
    ]
    return np.concatenate(parts)[None] / size**0.5


@pytest.mark.parametrize("uplink", [False, True])
@pytest.mark.parametrize(
    ("extended", "size", "prefixes"), [(False, 128, [10, *[9] * 6] * 2), (True, 384, [96] * 12)]
)
def test_against_the_sum(extended, size, prefixes, uplink, simd_path):
    cell = Cell(extended_prefix=extended)
    grid = np.exp(2j * np.pi * np.random.default_rng(0).random((1, cell.symbols, 72)))
    samples = ofdm.modulate(grid, cell, uplink, fft_size=size)
    np.testing.assert_allclose(samples, direct(grid[0], size, prefixes, uplink), atol=1e-4)
    late = direct(grid[0], size, prefixes, uplink, delay=0.3)
    late *= np.exp(2j * np.pi * 2000 / (15e3 * size) * np.arange(15 * size) + 1j)
    corrections = {"offset_hz": 2000, "phase": 1, "advance": 4, "delay": 0.3}
    found = ofdm.demodulate(late, cell, uplink, fft_size=size, **corrections)
    np.testing.assert_allclose(found, grid, atol=1e-4)


def test_bad_samples_count_as_zero(simd_path):
    samples = np.zeros((2, 1920), np.complex64)
    samples[:, 500:503] = np.nan, np.inf, 1e30
    assert not ofdm.demodulate(samples, Cell(), offset_hz=5).any()


@pytest.mark.parametrize(
    ("length", "options", "cause"),
    [
        (1919, {}, "1920 samples"),
        (1920, {"advance": 10}, "0 to 9"),
        (1920, {"fft_size": 96}, "128"),
    ],
)
def test_refusals(length, options, cause):
    with pytest.raises(InputError, match=cause):
        ofdm.demodulate(np.zeros((1, length), np.complex64), Cell(), **options)
