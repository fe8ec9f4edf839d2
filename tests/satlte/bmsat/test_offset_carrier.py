"""M.2047 1.1.3.1."""

import numpy as np
import pytest
from gnuradio.satlte.bmsat import offset_carrier
from gnuradio.satlte.channel.amplifier import exceeded, papr_db
from gnuradio.satlte.modulation import Modulation, constellation
from gnuradio.satlte.uplink.pusch import transform_precode
from scipy import fft


@pytest.mark.parametrize("size", [1, 12, 25, 72])
def test_the_transform_is_the_assumed_sum_and_is_undone_exactly(size):
    parts = np.random.default_rng(size).standard_normal(2 * size)
    symbols = parts[::2] + 1j * parts[1::2]
    k, m = np.ogrid[:size, : 2 * size]
    direct = np.exp(-1j * np.pi * m * (k - size + 0.5) / size) @ parts / np.sqrt(size)
    np.testing.assert_allclose(offset_carrier.precode(symbols), direct, atol=1e-5)
    np.testing.assert_allclose(offset_carrier.restore(direct), symbols, atol=1e-5)
    assert np.linalg.norm(direct) == pytest.approx(np.linalg.norm(symbols))


@pytest.mark.parametrize(
    ("modulation", "expected_db"),
    [(Modulation.QPSK, (10.9, 7.5, 6.5)), (Modulation.QAM16, (10.9, 8.4, 7.8))],
)
def test_the_peaks_of_72_subcarriers_are_those_of_a_separate_simulation(modulation, expected_db):
    symbols = np.random.default_rng(0).choice(constellation(modulation), (10000, 72))
    spectra = symbols, transform_precode(symbols), offset_carrier.precode(symbols)
    found_db = [exceeded(papr_db(fft.ifft(spectrum, 384), 384)) for spectrum in spectra]
    assert found_db == pytest.approx(expected_db, abs=0.3)
