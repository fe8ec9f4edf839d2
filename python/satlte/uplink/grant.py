"""What a terminal was told about one PUSCH transmission. TS 36.213 8.1, 8.6."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Integers
from gnuradio.modemkit.errors import InputError

from ..modulation import Modulation
from ..sizes import uplink_mcs
from .config import Uplink, require
from .pilots import pilot_symbol
from .sounding import reserved_prbs

PRB_COUNTS = tuple(n for n in range(1, 101) if 30**6 % n == 0)
"""The widths that PUSCH may have: products of 2, 3 and 5. TS 36.211 5.3.3."""


@dataclass(frozen=True)
class Grant:
    rnti: int
    first_prb: int
    prbs: int
    modulation: Modulation
    size_bits: int
    """Of the transport block. 0 sends control information alone."""
    rv: int = 0
    dmrs_field: int = 0
    second_prb: int | None = None
    """Where the second slot begins, if it hops."""
    sounds: bool = False
    """The terminal itself sounds in this subframe, wherever in the band."""
    codeword: int = 0
    initial_elements: int | None = None
    """Data elements of the block's first transmission, if not as many as now."""

    def __post_init__(self) -> None:
        require("an RNTI", self.rnti, range(1 << 16))
        require("PUSCH's number of resource blocks", self.prbs, PRB_COUNTS)
        require("a redundancy version", self.rv, range(4))
        require("the pilots' cyclic shift field", self.dmrs_field, range(8))
        require("a codeword's number", self.codeword, range(2))
        if self.size_bits < 0 or self.size_bits % 8:
            raise InputError(f"a transport block is whole bytes, not {self.size_bits} bits")

    @classmethod
    def of(cls, rnti: int, first_prb: int, prbs: int, mcs: int, **others: Any) -> "Grant":
        """With the modulation and the size of an MCS."""
        scheme = uplink_mcs(mcs)
        return cls(rnti, first_prb, prbs, scheme.modulation, scheme.block_size(prbs), **others)

    @property
    def first_prbs(self) -> tuple[int, int]:
        """In each slot."""
        return self.first_prb, self.first_prb if self.second_prb is None else self.second_prb

    def subcarriers(self, uplink: Uplink) -> list[slice]:
        """In each slot."""
        for first in self.first_prbs:
            if not 0 <= first <= uplink.cell.prbs - self.prbs:
                raise InputError(
                    f"resource blocks {first} to {first + self.prbs - 1} are not all among "
                    f"the cell's {uplink.cell.prbs}"
                )
        return [slice(12 * first, 12 * (first + self.prbs)) for first in self.first_prbs]

    def data_symbols(self, uplink: Uplink, tti: int) -> Integers:
        """All of the subframe but the pilots, and the last if that is for sounding."""
        reserved, first = reserved_prbs(uplink, tti), self.first_prbs[1]
        overlaps = first < reserved.stop and reserved.start < first + self.prbs
        symbols = np.arange(uplink.cell.symbols - (self.sounds or overlaps))
        return symbols[symbols % uplink.slot_symbols != pilot_symbol(uplink)]

    def c_init(self, uplink: Uplink, tti: int) -> int:
        """Of the scrambler. TS 36.211 5.3.1."""
        return (self.rnti << 14) + (self.codeword << 13) + (tti % 10 << 9) + uplink.cell.cell_id
