import numpy as np
import pytest
from gnuradio.satlte import Cell, InputError, ofdm
from gnuradio.satlte.bmsat.aggregation import Aggregate, nominal_spacing_khz
from scipy.signal import resample_poly


def grids(cells, seed=0):
    rng = np.random.default_rng(seed)
    return [1j ** rng.integers(4, size=(c.ports, c.symbols, c.subcarriers)) for c in cells]


@pytest.mark.parametrize(
    ("one", "other", "khz"),
    [(100, 100, 19800), (100, 75, 17100), (100, 50, 14400), (75, 75, 15000), (25, 100, 11700)],
)
def test_the_nominal_spacing(one, other, khz):
    assert nominal_spacing_khz(Cell(prbs=one), Cell(prbs=other)) == khz


def test_five_carriers_of_20_mhz_fill_100():
    band = Aggregate.contiguous([Cell(prbs=100)] * 5)
    assert band.offsets_khz == (-39600, -19800, 0, 19800, 39600)
    assert band.sample_rate_hz == 122.88e6


@pytest.mark.parametrize("uplink", [False, True])
def test_carriers_do_not_disturb_each_other(uplink):
    cells = [Cell(prbs=6), Cell(prbs=6, ports=2), Cell(prbs=25), Cell(prbs=15), Cell(prbs=6)]
    band, sent = Aggregate.contiguous(cells), grids(cells)
    for grid, received in zip(
        sent, band.demodulate(band.modulate(sent, uplink), uplink), strict=True
    ):
        np.testing.assert_allclose(received[: len(grid)], grid, atol=1e-3)


def test_a_terminal_without_aggregation_filters_one_carrier_out():
    cells = (Cell(prbs=6), Cell(prbs=15))
    band, sent = Aggregate(cells, (-2500, 1700)), grids(cells)
    stream = np.tile(band.modulate(sent), 3)
    stream *= np.exp(2j * np.pi * 2.5e6 / band.sample_rate_hz * np.arange(stream.shape[1]))
    ratio = band.fft_size // 128
    narrow = resample_poly(stream, 1, ratio, axis=1) * np.sqrt(ratio)
    for start in (0, 1920):
        error = ofdm.demodulate(narrow[:, start:], cells[0], advance=4) - sent[0]
        assert np.mean(abs(error) ** 2) < 1e-3


@pytest.mark.parametrize(
    ("cells", "offsets", "cause"),
    [
        ([Cell()] * 6, range(0, 9000, 1500), "1 to 5"),
        ([Cell()] * 2, (0, 1400), "multiple of 300"),
        ([Cell()] * 2, (0, 900), "overlap"),
        ([Cell()] * 2, (0,), "offsets"),
        ([Cell()] * 2, (0, 3000000), "too wide"),
        ([Cell(), Cell(extended_prefix=True)], (0, 1500), "prefix"),
    ],
)
def test_bad_bands_are_refused(cells, offsets, cause):
    with pytest.raises(InputError, match=cause):
        Aggregate(tuple(cells), tuple(offsets))
