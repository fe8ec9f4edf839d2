"""The bit scrambler. G.9963 7.1.3.1."""

import numpy as np

from ..arrays import Octets
from ..native import kernels

HEADER_SEED = 0x2AAAAA


def scramble(octets: Octets, header_octets: int, si: int = 0) -> Octets:
    """Scrambles, or descrambles, a header and the payload after it.

    With SI = 0 the register runs on from the header; any other SI restarts it for the payload.
    """
    if si == 0:
        return kernels.scramble(octets, HEADER_SEED)
    header = kernels.scramble(octets[:header_octets], HEADER_SEED)
    return np.concatenate([header, kernels.scramble(octets[header_octets:], 0x7FFFF0 | si)])
