"""The long interleaver of PDSCH, for traffic that is not real time. M.2047 2.4.6.1.

A period of N subframes carries N codewords. Each is cut into N units, and subframe j carries unit
j of them all, oldest first. Periods follow each other from a subframe that both ends were told.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Integers, Samples
from gnuradio.modemkit.errors import InputError

from ..assumed.sat_ofdm_downlink import FILLER_TIMER
from ..cell import TTIS, Cell
from ..downlink import pdsch, regions
from ..downlink.dci import Dci
from ..downlink.estimator import Channel
from ..downlink.user import User
from ..modulation import constellation

SYMBOLS_A_BLOCK = 120
"""What a pair of resource blocks holds with 3 control symbols and 2 ports."""

DEPTHS = {6: (120, 360, 720), 15: (120, 360, 1800)}
"""N for each number of resource blocks. Any other number has 120 alone. Table 2.14."""


@dataclass(frozen=True)
class Interleaving:
    """Its size."""

    prbs: int
    depth: int = 120
    """N, in subframes."""

    def __post_init__(self) -> None:
        if self.prbs not in range(1, 101):
            raise InputError(f"the interleaver spans 1 to 100 resource blocks, not {self.prbs}")
        if self.depth not in (depths := DEPTHS.get(self.prbs, (120,))):
            raise InputError(
                f"the interleaver's depth on {self.prbs} resource blocks is "
                f"{' or '.join(map(str, depths))} subframes, not {self.depth}"
            )

    @classmethod
    def identified(cls, identifier: int) -> "Interleaving":
        """Table 2.15."""
        if identifier not in range(1, 5):
            raise InputError(f"an interleaver's identifier is 1 to 4, not {identifier}")
        return cls(identifier)

    @property
    def symbols(self) -> int:
        """Of a codeword, and of a subframe."""
        return SYMBOLS_A_BLOCK * self.prbs

    @property
    def unit(self) -> int:
        return self.symbols // self.depth


def interleave(rows: np.ndarray, size: Interleaving) -> np.ndarray:
    """(codewords, symbols) to (subframes, symbols). It is its own inverse."""
    if rows.shape != (size.depth, size.symbols):
        raise InputError(f"a period has the shape {size.depth, size.symbols}, not {rows.shape}")
    return rows.reshape(size.depth, size.depth, size.unit).swapaxes(0, 1).reshape(rows.shape)


@dataclass(frozen=True)
class LongGrant:
    """What both ends were told. It lasts, and no DCI repeats it: a shadow would hide that."""

    cell: Cell
    user: User
    blocks: Sequence[int]
    mcs: int
    depth: int = 120
    cfi: int | None = None
    """By default that of 3 control symbols."""
    first_tti: int = 0

    def __post_init__(self) -> None:
        regions.check_cfi(self.cell, self.control)
        if (room := len(self.plan(1).elements)) < self.size.symbols:
            raise InputError(
                f"the interleaver needs {self.size.symbols} elements, but this prefix, "
                f"CFI {self.control} and {self.cell.ports} ports leave {room}"
            )

    @property
    def size(self) -> Interleaving:
        return Interleaving(len(self.blocks), self.depth)

    @property
    def control(self) -> int:
        """The CFI of every subframe."""
        return 3 - regions.control_symbols(self.cell, 0) if self.cfi is None else self.cfi

    @property
    def block_bytes(self) -> int:
        return self.codeword(0).size_bits // 8

    def plan(self, tti: int) -> pdsch.Pdsch:
        return pdsch.plan(self.cell, tti, self.control, self.user, Dci("1", self.blocks, self.mcs))

    def codeword(self, row: int) -> pdsch.Codeword:
        """It is scrambled for the subframe in which it enters an array that fills without a gap."""
        return self.plan(self.first_tti + row).codewords[0]

    def places(self, plan: pdsch.Pdsch) -> Integers:
        """Which symbol of a column each element has. PSS, SSS and PBCH erase those under them."""
        return np.searchsorted(self.plan(1).elements, plan.elements)


class _Periods:
    """Counts subframes from the grant's first, beyond the wrap of the frame number."""

    def __init__(self, grant: LongGrant) -> None:
        self.grant, self._period = grant, 0
        self._tti, self._elapsed = grant.first_tti, 0

    def _advance(self, tti: int) -> tuple[int, int]:
        """The period of that subframe, and its column."""
        self._tti, self._elapsed = tti, self._elapsed + (tti - self._tti) % TTIS
        return divmod(self._elapsed, self.grant.depth)


class LongSender(_Periods):
    """Sends an array when it is full, or when `timer` subframes have brought no new block."""

    def __init__(self, grant: LongGrant, timer: int = FILLER_TIMER, seed: int = 0) -> None:
        super().__init__(grant)
        if timer < 0:
            raise InputError(f"the filler's timer is 0 or more subframes, not {timer}")
        self._timer, self._random = timer, np.random.default_rng(seed)
        self._waiting: deque[bytes] = deque()
        self._period, self._offered = -1, 0
        self._columns: Samples | None = None

    def offer(self, block: bytes) -> None:
        if len(block) != self.grant.block_bytes:
            raise InputError(f"a block has {self.grant.block_bytes} bytes, not {len(block)}")
        self._waiting.append(block)
        self._offered = self._elapsed

    def place(self, grid: Samples, tti: int) -> bool:
        """Adds this subframe's column to its grid, if there is one. Call it for every subframe."""
        period, column = self._advance(tti)
        if period != self._period:
            self._period, self._columns = period, None if column else self._array()
        if self._columns is None:
            return False
        plan = self.grant.plan(tti)
        plan.place(
            grid, np.append(self._columns[column], 0).take(self.grant.places(plan), mode="clip")
        )
        return True

    def _array(self) -> Samples | None:
        size, count = self.grant.size, len(self._waiting)
        if count < size.depth and not (count and self._elapsed - self._offered >= self._timer):
            return None
        points = constellation(self.grant.codeword(0).modulation)
        rows = self._random.choice(points, (size.depth, size.symbols))
        for row in range(min(count, size.depth)):
            rows[row] = self.grant.codeword(row).encode(self._waiting.popleft(), size.symbols)
        return interleave(rows, size)


class LongReceiver(_Periods):
    """A subframe that it is not given counts as erased."""

    def __init__(self, grant: LongGrant) -> None:
        super().__init__(grant)
        self._symbols = np.zeros((grant.depth, grant.size.symbols), np.complex64)
        self._weights = np.zeros(self._symbols.shape, np.float32)

    def read(self, grid: Samples, channel: Channel, tti: int) -> list[bytes | None]:
        """Nothing until a period ends, and then its N blocks. None is a lost block, or filler."""
        period, column = self._advance(tti)
        blocks = self._decoded() if period != self._period else []
        plan, self._period = self.grant.plan(tti), period
        places = self.grant.places(plan)
        places = places[places < self.grant.size.symbols]
        symbols, weights = plan.equalise(grid, channel)
        self._symbols[column, places] = symbols[0, : len(places)]
        self._weights[column, places] = weights[0, : len(places)]
        return blocks + self._decoded() if column == self.grant.depth - 1 else blocks

    def _decoded(self) -> list[bytes | None]:
        if not self._weights.any():
            return []
        size = self.grant.size
        rows = zip(interleave(self._symbols, size), interleave(self._weights, size), strict=True)
        blocks = [self.grant.codeword(row).decode(*word) for row, word in enumerate(rows)]
        self._weights[:] = 0
        return blocks
