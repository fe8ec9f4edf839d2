"""The LDPC codes of the header and the payload. G.9963 7.1.3.2, by way of G.9960.

A code has `info_bits`, `coded_bits`, `encode(octets)` and `decode(soft, max_iterations)`.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
from gnuradio.modemkit.arrays import Integers

from ..errors import GhnError
from ..native import kernels
from ..pcs.codes import BLOCK_OCTETS, FEC_RATES

MAX_ITERATIONS: int = kernels.LdpcCode.MAX_ITERATIONS
SOFT_STEPS: float = kernels.SOFT_STEPS

PUNCTURED = {
    (960, Fraction(16, 18)): (*range(720, 756), *range(1116, 1152)),
    (960, Fraction(20, 21)): (*range(720, 768), *range(1008, 1104)),
    (4320, Fraction(16, 18)): (*range(3240, 3402), *range(4374, 4536)),
    (4320, Fraction(20, 21)): (*range(216), *range(4536, 4968)),
}
"""The bits of the rate 5/6 word that the two higher rates leave out."""


@dataclass(frozen=True)
class Definition:
    """Check k of block row r takes bit (k + shifts[r, c]) mod expansion of block column c."""

    shifts: Integers
    expansion: int
    punctured: tuple[int, ...]

    def compile(self) -> kernels.LdpcCode:
        return kernels.LdpcCode(self.shifts.tolist(), self.expansion, self.punctured)


def _definition(info_bits: int, rate: Fraction) -> Definition:
    mother = min(rate, Fraction(5, 6))
    name = f"r{mother.numerator}_{mother.denominator}_K{info_bits}.txt"
    shifts = np.loadtxt(Path(__file__).with_name("matrices") / name, dtype=int)
    rows, columns = shifts.shape
    return Definition(shifts, info_bits // (columns - rows), PUNCTURED.get((info_bits, rate), ()))


def header_definition() -> Definition:
    return _definition(168, Fraction(1, 2))


def payload_definition(blksz: int, fec_rate: int) -> Definition:
    if blksz not in BLOCK_OCTETS:
        raise GhnError(f"BLKSZ is {blksz}; it must be 0 or 1")
    if fec_rate not in FEC_RATES:
        raise GhnError(f"FEC_RATE is {fec_rate}; it must be 1 to 5")
    return _definition(8 * BLOCK_OCTETS[blksz], FEC_RATES[fec_rate])


@cache
def header_code() -> kernels.LdpcCode:
    """168 bits to 336."""
    return header_definition().compile()


@cache
def payload_code(blksz: int, fec_rate: int) -> kernels.LdpcCode:
    """The code that the header fields BLKSZ and FEC_RATE name."""
    return payload_definition(blksz, fec_rate).compile()
