"""BMSat's downlink and uplink features, whose bit level M.2047 leaves to CCSA."""

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers

VERSION_ORDER = (0, 2, 3, 1)
"""The redundancy versions of virtual HARQ, as LTE's uplink repeats them. They get equal shares of
the elements, and the grant's version field holds their number less 1."""


def sizing_prbs(prbs: int, versions: int) -> int:
    """The resource blocks whose transport block size virtual HARQ takes."""
    return max(1, prbs // versions)


def osc_lowest_frequency(size: int) -> float:
    """Offset single carrier sends `size` adjacent bins of the DFT of the symbols' real and
    imaginary parts, taken in turn. This is the first, in cycles a part."""
    return (0.5 - size) / (2 * size)


def spreading_code(user: int, chips: Integers, lengths: Integers) -> Complexes:
    """A user's code in a long bundle, at the given chips of codes of the given lengths."""
    return np.exp(2j * np.pi * user * chips / lengths)


PAGING_SEGMENTS = 8
"""The M-TMSI's segments, highest bits first. Figure 1.21 shows numbers of 3 bits."""

PAGING_LENGTH = 139
"""Of the Zadoff-Chu sequence, which is extended cyclically to the 144 elements of a half frame."""

PAGING_REPEATS = 4
"""The half frames of a segment, which are adjacent. A page begins where the time is a multiple of
its duration. It is sent on port 0. Pilots puncture it, and PDSCH leaves its blocks free."""

PAGING_BOOST_DB = 3.0
"""The E-PPCH's elements over the pilots."""


def paging_root(number: int, value: int) -> int:
    """The Zadoff-Chu root of a segment."""
    return 1 + (number << 32 // PAGING_SEGMENTS) + value


CODED_PADDING = 0x00
"""Network coding is the XOR of two transport blocks, each padded with this byte, under an RNTI
that both terminals hold."""
