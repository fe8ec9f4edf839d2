"""One terminal's blocks in either direction, for the studies of BMSat."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Samples
from numpy.random import Generator

from ... import ofdm
from ...bmsat import pusch
from ...bmsat.mode import Mode
from ...bmsat.pdsch import Assignment
from ...bmsat.virtual_harq import Rate
from ...cell import Cell
from ...downlink import transmitter
from ...downlink.dci import Dci
from ...downlink.estimator import Estimator
from ...downlink.user import User
from ...mac.amc import CqiScale
from ...uplink.config import Uplink
from ...uplink.grant import Grant
from ._uplink import RESIDUAL_HZ, Air

CELL = Cell(1, 25)
NARROW_CELL = Cell(1, 6)
CFI = 2
TTI = 1
"""Of a block's first subframe: one without PSS, SSS and PBCH."""

_LTE_SCALE = CqiScale(4)


@dataclass(frozen=True)
class Bearer:
    """A fixed grant, which the receiver knows. A downlink's DCI is sent all the same."""

    rate: Rate
    prbs: int
    mode: Mode = field(default_factory=Mode)
    cell: Cell = CELL
    user: int = 0
    uplink_bits: int | None = None
    """In place of the block size of the rate."""

    @property
    def size_bits(self) -> int:
        return self.uplink_bits or self.rate.size_bits(self.prbs)

    @cached_property
    def grant(self) -> Grant:
        fields = self.rate.modulation, self.size_bits, self.rate.rv, self.user
        return Grant(70 + self.user, 0, self.prbs, *fields)

    @cached_property
    def _dci(self) -> tuple[User, Dci]:
        return User(70 + self.user), Dci("1A", range(self.prbs), self.rate.mcs, rv=self.rate.rv)

    @cached_property
    def assignment(self) -> Assignment:
        return Assignment(self.cell, TTI, CFI, *self._dci, self.mode, apsk=self.rate.apsk)

    @property
    def elements(self) -> int:
        """For data, in the first subframe."""
        return 144 * self.prbs if self.rate.uplink else len(self.assignment.plans[0].elements)

    def idle(self) -> list[Samples]:
        """The downlink's subframes without the PDSCH."""
        return [grid.copy() for grid in _idle(self.cell, self.mode, transmitter.Grant(*self._dci))]

    def transmit(self, block: bytes) -> list[Samples]:
        if self.rate.uplink:
            return pusch.transmit(block, Uplink(self.cell), TTI, self.grant, self.mode)
        self.assignment.place(grids := self.idle(), [block])
        return grids

    def block(self, random: Generator) -> bytes:
        return random.bytes(self.size_bits // 8)


@lru_cache(64)
def _idle(cell: Cell, mode: Mode, grant: transmitter.Grant) -> list[Samples]:
    grants = [[grant], *[[]] * (mode.subframes - 1)]
    return [transmitter.subframe_grid(cell, TTI + n, CFI, own) for n, own in enumerate(grants)]


class Way(Air):
    """One direction and its receiver, which has one antenna. `snr_db` is that of an element."""

    def __init__(
        self, cell: Cell, uplink: bool, channel: str, snr_db: float, random: Generator
    ) -> None:
        super().__init__(cell, channel, snr_db, random, residual_hz=RESIDUAL_HZ)
        self.uplink, self.estimator = uplink, Estimator(cell)
        self.cqi = 0
        """Of the last reception, by the receiver's own measurement."""

    def carry(self, grids: Sequence[Samples]) -> list[Samples]:
        return self.demodulate(self.samples(self.modulate(grids)))

    def modulate(self, grids: Sequence[Samples]) -> Samples:
        return np.hstack([ofdm.modulate(grid, self.cell, self.uplink) for grid in grids])

    def demodulate(self, samples: Samples) -> list[Samples]:
        parts = np.hsplit(samples, samples.shape[1] // self.cell.subframe_samples)
        return [ofdm.demodulate(part, self.cell, self.uplink) for part in parts]

    def receive(self, bearer: Bearer, grids: Sequence[Samples], users: int = 1) -> bytes | None:
        """`users` share the bearer's resource blocks by code, and the downlink's power too."""
        if self.uplink:
            others = [user for user in range(users) if users > 1 and user != bearer.user]
            common = Uplink(self.cell), TTI, bearer.grant, bearer.mode
            block, _, measurement = pusch.receive(grids, *common, other_fields=others)
            self.cqi = cqi_of(measurement.snr_db)
            return block
        if len(grids) > 1:
            return bearer.assignment.decode(grids, gain=users**-0.5)[0]
        channel = self.estimator.estimate(grids[0], TTI)
        self.cqi = cqi_of(channel.snr_db)
        return bearer.assignment.decode(grids, [channel])[0]

    def relay(self, bearer: Bearer, block: bytes) -> bytes | None:
        return self.receive(bearer, self.carry(bearer.transmit(block)))

    def delivers(self, bearer: Bearer, random: Generator) -> bool:
        block = bearer.block(random)
        return self.relay(bearer, block) == block


def cqi_of(snr_db: float) -> int:
    return _LTE_SCALE.report(snr_db)


def lost(
    bearer: Bearer, channel: str, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    """Blocks, each in fading of its own."""
    way, failures = Way(bearer.cell, bearer.rate.uplink, channel, snr_db, random), 0
    for _ in range(count):
        way.next_trial()
        failures += not way.delivers(bearer, random)
    return failures, count


def direction(uplink: bool) -> str:
    return "up" if uplink else "down"
