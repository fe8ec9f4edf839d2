"""DFT spreading, against its sum and against one equaliser for a whole symbol."""

import numpy as np
import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.sat_ofdm import spreading
from scipy.linalg import block_diag, dft

COUNTS = (12, 0, 8, 6, 12)
SIZE = sum(COUNTS)
DFTS = block_diag(*(dft(count, "sqrtn") for count in COUNTS if count))


def gaussian(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal((*shape, 2)) @ [1, 1j] / 2**0.5


def solved(matrix, received):
    """Unbiased MMSE estimates and their SNRs."""
    errors = np.linalg.inv(matrix.conj().T @ matrix + np.eye(matrix.shape[1]))
    kept = 1 - errors.diagonal().real
    return errors @ matrix.conj().T @ received / kept, kept / (1 - kept)


def through(channel):
    """From what the ports send before spreading, to the antennas."""
    return np.block([[gains[:, None] * DFTS for gains in antenna] for antenna in channel])


def test_each_symbol_has_one_dft():
    symbols = gaussian(2, SIZE)
    np.testing.assert_allclose(spreading.spread(symbols, COUNTS), symbols @ DFTS, atol=1e-5)
    with pytest.raises(InputError, match="have 38 elements, not 37"):
        spreading.spread(symbols[:, 1:], COUNTS)


def test_despreading_is_the_mmse_solution():
    channel, received = 3 * gaussian(SIZE), gaussian(SIZE, seed=1)
    got = spreading.despread(received / channel, np.abs(channel) ** 2, COUNTS)
    np.testing.assert_allclose(got, solved(through([[channel]]), received), atol=1e-4)


def test_so_it_is_for_two_layers():
    channel, received = 3 * gaussian(2, 2, SIZE), gaussian(2, SIZE, seed=1)
    got = np.reshape(spreading.despread_ports(received, channel, COUNTS), (2, -1))
    np.testing.assert_allclose(got, solved(through(channel), received.ravel()), atol=1e-4)


@pytest.mark.parametrize("antennas", [1, 2])
def test_and_for_transmit_diversity(antennas):
    channel, received = 3 * gaussian(antennas, 2, SIZE), gaussian(antennas, SIZE, seed=1)
    first, second = np.split(through(channel), 2, axis=1)
    second = second @ np.kron(np.eye(SIZE // 2), [[0, -1], [1, 0]])  # it acts on the conjugates
    both = np.block([[first, second], [second.conj(), first.conj()]])
    wanted = np.array(solved(both, np.r_[received.ravel(), received.ravel().conj()]))[:, :SIZE]
    got = np.array(spreading.despread_pairs(received, channel, COUNTS))
    # The two of a pair differ a little in SNR, and are given their mean.
    kept, wanted_kept = got[1] / (1 + got[1]), wanted[1] / (1 + wanted[1])
    np.testing.assert_allclose(got[0] * kept, wanted[0] * wanted_kept, atol=1e-4)
    np.testing.assert_allclose(kept[::2], wanted_kept.reshape(-1, 2).mean(axis=1), atol=1e-4)
