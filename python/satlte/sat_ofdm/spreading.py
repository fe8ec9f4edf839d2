"""DFT spreading of a downlink subframe, and its equalisers. M.2047 2.4.6.6.

The elements are in PDSCH's order, and `counts` says how many each OFDM symbol has. Each symbol
has one DFT. Equalisers are MMSE, and give unbiased symbols with the SNR of each.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Reals, Samples
from gnuradio.modemkit.errors import InputError
from scipy import fft

Counts = Sequence[int] | Integers
_TINY = 1e-9


def spread(symbols: Complexes, counts: Counts) -> Samples:
    """(..., elements) to the same shape and power."""
    spectra = np.empty(symbols.shape, np.complex64)
    for places in _symbols(counts, symbols):
        spectra[..., places] = fft.fft(symbols[..., places], norm="ortho")
    return spectra


def despread(equalised: Complexes, weights: Reals, counts: Counts) -> tuple[Samples, Reals]:
    """From unbiased elements (..., elements) and the SNR of each."""
    kept = weights / (1 + weights.astype(np.float64))
    return _gathered(np.where(weights > 0, equalised * kept, 0), kept, counts)


def despread_ports(
    received: Complexes, channel: Complexes, counts: Counts
) -> tuple[Samples, Reals]:
    """What independent ports sent before they were spread, (ports, elements).

    `received` is (antennas, elements), with noise of power 1. `channel` is (antennas, ports,
    elements), for symbols of power 1.
    """
    estimates, kept = _mmse(*_matched(received, channel))
    return _gathered(estimates.T, kept.T, counts)


def despread_pairs(
    received: Complexes, channel: Complexes, counts: Counts
) -> tuple[Samples, Reals]:
    """The same for transmit diversity: port 0's symbols, (elements,).

    Port 1 sent -x1*, x0* for each x0, x1 of port 0, BEFORE the DFT of size M. That ties bins k
    and k + M/2 of port 1 to the conjugates of bins -k and M/2 - k of port 0. So these four bins
    are solved together.
    """
    gram, matched = _matched(received, channel)
    estimates, kept = np.empty(len(gram), complex), np.empty(len(gram))
    for places in _symbols(counts, received):
        size = places.shape[1]
        if size % 2:
            raise InputError(f"transmit diversity needs pairs, not {size} elements in a symbol")
        own = np.arange(size // 2)[:, None] + [0, size // 2]
        twiddles = np.exp(-2j * np.pi / size * own)[..., None]
        ties = (twiddles - np.swapaxes(twiddles.conj(), 1, 2)) / 2
        # The unknowns are port 0's two bins, and the conjugates of its two mirrored bins.
        here, there = np.zeros((2, size // 2, 2, 2, 4), complex)
        here[:, :, 0, :2], here[:, :, 1, 2:] = np.eye(2), ties
        there[:, :, 0, 2:], there[:, :, 1, :2] = np.eye(2), -np.swapaxes(ties.conj(), 1, 2)
        bins, mirrored = places[:, own], places[:, -own % size]
        sent = np.concatenate([here, there], axis=1)
        grams = np.concatenate([gram[bins], gram[mirrored].conj()], axis=2)
        sums = np.concatenate([matched[bins], matched[mirrored].conj()], axis=2)
        back = np.swapaxes(sent.conj(), 2, 3)
        solved, share = _mmse((back @ grams @ sent).sum(2), (back @ sums[..., None]).sum(2)[..., 0])
        estimates[bins], kept[bins] = solved[..., :2], share[..., :2]
    return _gathered(estimates, kept, counts)


def _matched(received: Complexes, channel: Complexes) -> tuple[Complexes, Complexes]:
    """H^H H, (elements, ports, ports), and H^H y, (elements, ports)."""
    back = channel.conj().astype(complex)
    return np.einsum("apn,aqn->npq", back, channel), np.einsum("apn,an->np", back, received)


def _mmse(gram: Complexes, matched: Complexes) -> tuple[Complexes, Reals]:
    """The estimates, and the share of its unknown that each keeps."""
    errors = np.linalg.inv(gram + np.eye(gram.shape[-1]))
    return (errors @ matched[..., None])[..., 0], 1 - np.einsum("...ii->...i", errors).real


def _gathered(estimates: Complexes, kept: Reals, counts: Counts) -> tuple[Samples, Reals]:
    """The inverse DFTs of MMSE estimates, without their bias."""
    symbols, weights = np.empty(kept.shape, np.complex64), np.empty(kept.shape, np.float32)
    for places in _symbols(counts, estimates):
        share = kept[..., places].mean(axis=-1, keepdims=True).clip(0, 1 - _TINY)
        symbols[..., places] = fft.ifft(estimates[..., places], norm="ortho") / (share + _TINY)
        weights[..., places] = share / (1 - share)
    return symbols, weights


def _symbols(counts: Counts, elements: Complexes) -> Iterator[Integers]:
    """The places (symbols, count) of the elements, for all symbols of one count at a time."""
    sizes = np.asarray(counts)
    if sizes.sum() != elements.shape[-1]:
        raise InputError(f"the symbols have {sizes.sum()} elements, not {elements.shape[-1]}")
    starts = np.cumsum(sizes) - sizes
    for size in np.unique(sizes[sizes > 0]):
        yield starts[sizes == size, None] + np.arange(size)
