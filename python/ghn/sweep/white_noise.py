"""Code words on one constellation through white noise, our demapper and our decoder."""

from functools import cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Mask, Octets, Reals, SoftBits
from scipy.special import logsumexp

from ..bandplan import band_plan
from ..errors import GhnError
from ..native import kernels
from ..pma import ldpc
from ..pmd.bmat import Bat
from ..pmd.constellation import points
from ..pmd.loading import Loading, runtime_loading

REFERENCE_ITERATIONS = 100

_BAND = band_plan("tb50")


def received_points(
    sent: Octets, bits: int, snr_db: float, random: np.random.Generator
) -> Complexes:
    """sent: a bit in each octet. The last point is filled up with zeros."""
    rows = np.pad(sent, (0, -len(sent) % bits)).reshape(-1, bits)
    labels = sum(rows[:, bit].astype(np.uint16) << bit for bit in range(bits))
    noise = random.standard_normal(2 * len(rows), np.float32).view(np.complex64)
    return points(bits).astype(np.complex64)[labels] + noise * (10 ** (-snr_db / 20) / 2**0.5)


def soft_bits(received: Complexes, bits: int, snr_db: float) -> SoftBits:
    """What the receiver's kernels make of the points when they know the channel and the noise."""
    loading = _loading(bits)
    tones, gains = loading.bits[0] > 0, loading.gains[0].astype(np.complex64)
    # Zeros in the last symbol would pass for an impulse, and weaken its soft bits.
    rows = np.resize(received, (-(-len(received) // tones.sum()), tones.sum()))
    symbols = np.zeros((len(rows), 1, len(tones)), np.complex64)
    symbols[:, 0, tones] = rows * gains[tones]
    noise = (np.where(tones, abs(gains) ** 2, 1) * 10 ** (-snr_db / 10))[:, None, None]
    soft = kernels.equalise(loading.kernel, np.ones_like(noise), noise, symbols)
    return soft.ravel()[: len(received) * bits]


def exact_ratios(received: Complexes, bits: int, snr_db: float) -> Reals:
    """Log-likelihood ratios with no approximation, where each axis has its own bits."""
    if bits % 2 and bits > 1:
        raise GhnError(f"exact soft bits need a square constellation, not one of {bits} bits")
    axis_bits, noise = (bits + 1) // 2, 10 ** (-snr_db / 10)
    labels = np.arange(1 << axis_bits)
    grid = np.linspace(-1, 1, 8001) * (2 + 6 * noise**0.5)
    likelihoods = -((grid[:, None] - points(bits)[labels].real) ** 2) / noise
    ones = [labels >> bit & 1 == 1 for bit in range(axis_bits)]
    curves = [
        logsumexp(likelihoods[:, ~one], 1) - logsumexp(likelihoods[:, one], 1) for one in ones
    ]
    axes = (received.real, received.imag)[: min(bits, 2)]
    return np.stack([np.interp(axis, grid, curve) for axis in axes for curve in curves], 1).ravel()


def block_errors(
    blksz: int,
    fec_rate: int,
    bits: int,
    snr_db: float,
    blocks: int,
    random: np.random.Generator,
    *,
    reference: bool = False,
) -> tuple[Mask, int]:
    """Which of so many blocks were lost, and the information bits that came out wrong.

    reference: exact soft bits and belief propagation in floating point, instead of our kernels.
    """
    code = ldpc.payload_code(blksz, fec_rate)
    info = random.integers(0, 256, (blocks, code.info_bits // 8), dtype=np.uint8)
    sent = np.unpackbits(code.encode(info), bitorder="little", count=blocks * code.coded_bits)
    received = received_points(sent, bits, snr_db, random)
    if reference:
        ratios = exact_ratios(received, bits, snr_db)[: len(sent)].reshape(blocks, -1)
        words = _sum_product(ldpc.payload_definition(blksz, fec_rate), ratios)
        octets, ok = np.packbits(words[:, : code.info_bits], axis=1, bitorder="little"), True
    else:
        octets, ok, _ = code.decode(soft_bits(received, bits, snr_db)[: len(sent)])
    wrong = octets.reshape(info.shape) ^ info
    return wrong.any(axis=1) | np.logical_not(ok), int(np.unpackbits(wrong[wrong > 0]).sum())


def _sum_product(code: ldpc.Definition, ratios: Reals) -> Octets:
    whole = np.zeros((len(ratios), code.shifts.shape[1] * code.expansion))
    whole[:, np.delete(np.arange(whole.shape[1]), code.punctured)] = ratios
    words = kernels.sum_product(code.shifts.tolist(), code.expansion, whole, REFERENCE_ITERATIONS)
    return words.reshape(whole.shape)


@cache
def _loading(bits: int) -> Loading:
    return runtime_loading(_BAND, Bat(np.full(_BAND.subcarriers, bits)), ports=1)
