"""The bit scrambler, which is its own inverse. G.9963 7.1.3.1."""

from functools import cache

import numpy as np
from gnuradio.modemkit.arrays import Octets

from ..native import kernels

HEADER_SEED = 0x2AAAAA


def scramble(octets: Octets, after: int = 0, si: int = 0) -> Octets:
    """Scrambles what follows `after` octets of a frame's header.

    With SI = 0 the register runs on from the header; any other SI restarts it for the payload.
    """
    return kernels.scramble(octets, _seed(after, si))


def scrambled_bytes(octets: Octets, after: int = 0, si: int = 0) -> bytes:
    """`scramble(...).tobytes()` without its copy."""
    return kernels.scramble_to_bytes(octets, _seed(after, si))


def _seed(after: int, si: int) -> int:
    return 0x7FFFF0 | si if si else _register_after(after)


@cache
def _register_after(octets: int) -> int:
    """The register holds the last 23 bits of its own sequence, the latest lowest."""
    register = HEADER_SEED
    for bit in np.unpackbits(
        kernels.scramble(np.zeros(octets, np.uint8), register), bitorder="little"
    ):
        register = (register << 1 | int(bit)) & 0x7FFFFF
    return register
