"""Users that share a long bundle by code. M.2047 1.1.3.3, Figure 1.16.

In each subframe, symbol n is spread over all data elements of subcarrier n. `subcarriers` names
that of each element, earliest symbol first.
"""

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Reals, Samples
from gnuradio.modemkit.errors import InputError

from ..assumed.bmsat import spreading_code


def _chips(subcarriers: Integers, code: int) -> tuple[Integers, Complexes]:
    """For each element, the number of its symbol and its chip."""
    _, symbols, lengths = np.unique(subcarriers, return_inverse=True, return_counts=True)
    if code >= lengths.min():
        raise InputError(f"a subcarrier has only {lengths.min()} elements, and so no code {code}")
    places = np.argsort(np.argsort(symbols, kind="stable"))
    chips = places - (np.cumsum(lengths) - lengths)[symbols]
    return symbols, spreading_code(code, chips, lengths[symbols])


def spread(symbols: Complexes, subcarriers: Integers, code: int) -> Samples:
    """A symbol for each subcarrier in use, to the elements."""
    numbers, chips = _chips(subcarriers, code)
    return (symbols[numbers] * chips).astype(np.complex64)


def despread(
    elements: Complexes, weights: Reals, subcarriers: Integers, code: int
) -> tuple[Samples, Reals]:
    """Unbiased elements and their SNRs, to unbiased symbols and theirs, by maximum ratio."""
    numbers, chips = _chips(subcarriers, code)
    terms = np.where(weights > 0, elements * weights * chips.conj(), 0)
    real, imaginary, total = (np.bincount(numbers, x) for x in (terms.real, terms.imag, weights))
    symbols = (real + 1j * imaginary) / np.where(total > 0, total, 1)
    return symbols.astype(np.complex64), total.astype(np.float32)
