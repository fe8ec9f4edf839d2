"""The four CRCs. TS 36.212 5.1.1."""

from enum import Enum

import numpy as np

from ..native import kernels
from .bits import Bits, to_bits


class Crc(Enum):
    """Each value is the generator polynomial."""

    CRC24A = 0x1864CFB
    CRC24B = 0x1800063
    CRC16 = 0x11021
    CRC8 = 0x19B

    def __init__(self, polynomial: int) -> None:
        self.bits = polynomial.bit_length() - 1
        self.kernel = kernels.Crc(polynomial)


CRC24A, CRC24B, CRC16, CRC8 = Crc


def attach(bits: Bits, crc: Crc, mask: int = 0) -> Bits:
    """The bits, then their parity XOR `mask`, which is an RNTI or PBCH's number of ports."""
    parity = to_bits(crc.kernel.of_bits(bits) ^ mask, crc.bits)
    return np.concatenate([np.asarray(bits, np.uint8), parity])


def mask_of(bits: Bits, crc: Crc) -> int:
    """The mask with which `attach` would have made these bits: 0 for a plain, good word."""
    return crc.kernel.mask_of(bits)
