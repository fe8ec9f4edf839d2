"""The uplink's blocks, plain, narrow or bundled: which to choose, and their way into grids."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import log10
from typing import NamedTuple

from gnuradio.modemkit.arrays import Samples

from ..assumed.link import BUNDLES
from ..bmsat import pusch as bundled
from ..bmsat.mode import Mode
from ..coding.transport import SoftBuffer
from ..mac.amc import block_snr_db, suits
from ..modulation import Modulation
from ..sat_ofdm import narrow
from ..sizes import HIGHEST_UPLINK_MCS, uplink_mcs
from ..uplink import pusch, pusch_receiver
from ..uplink.config import Control, ControlSizes
from ..uplink.grant import PRB_COUNTS, Grant
from .beam import Beam

HEADER_BYTES = 4
"""Of MAC and RLC, in a block with one piece of data."""

_SMALLEST_BYTES = 9  # holds a segment of a repeat, or a status with one gap


@dataclass(frozen=True)
class Shape:
    first_prb: int
    prbs: int
    mcs: int
    subframes: int = 1

    @property
    def size(self) -> int:
        """In bytes."""
        return uplink_mcs(self.mcs).block_size(self.prbs) // 8

    def valid(self, beam: Beam) -> bool:
        narrow_block = beam.features.sat_ofdm and self.subframes > 1
        return self.prbs in ((1,) if narrow_block else PRB_COUNTS)

    def gain_db(self, beam: Beam) -> float:
        """Of an element's SNR, over that of the same power in one whole resource block."""
        return 10 * log10((self.subframes if beam.features.sat_ofdm else 1) / self.prbs)

    def elements(self, beam: Beam) -> int:
        return 144 * self.prbs * (1 if beam.features.sat_ofdm else self.subframes)

    def wanted_db(self, beam: Beam) -> float:
        """The power that it needs with the margin, as the SNR that one resource block has."""
        needed_db = block_snr_db(8 * self.size, self.elements(beam))
        return needed_db + beam.features.margin - self.gain_db(beam)


class Order(NamedTuple):
    """What an uplink grant says."""

    shape: Shape
    repeat: bool = False
    rv: int = 0


def first_shape(beam: Beam, prb: int | None = None) -> Shape:
    """Of a terminal's first block: its request and a buffer report, and in a bundle some data."""
    mcs = 10 if beam.features.long_blocks and not beam.features.sat_ofdm else 5
    return Shape(beam.first_prb(1) if prb is None else prb, 1, mcs, beam.first_subframes)


@lru_cache(8)
def _shapes(beam: Beam) -> list[tuple[float, int, Shape]]:
    """Each with its power and its size, the most robust first."""
    features, found = beam.features, []
    lengths = (narrow.SUBFRAMES if features.sat_ofdm else BUNDLES) if features.long_blocks else (1,)
    for subframes in lengths:
        widest = beam.cell.prbs - 2 if subframes == 1 else 1 if features.sat_ofdm else 4
        for prbs in (count for count in PRB_COUNTS if count <= widest):
            for mcs in range(HIGHEST_UPLINK_MCS + 1):
                shape = Shape(beam.first_prb(prbs), prbs, mcs, subframes)
                fits = suits(uplink_mcs(mcs).modulation, 8 * shape.size, shape.elements(beam))
                if fits and shape.size >= _SMALLEST_BYTES:
                    found.append((shape.wanted_db(beam), shape.size, shape))
    return sorted(found, key=lambda row: row[0])


@lru_cache(4096)
def choose(beam: Beam, full_db: float, waiting: int, longest: int) -> Shape | None:
    """For a terminal whose whole power gives one block `full_db`, in at most `longest` subframes.

    It carries the most of the `waiting` bytes for each subframe, and then takes the fewest resource
    blocks and the least power.
    """
    shapes = _shapes(beam)
    possible = [row for row in shapes if row[0] <= full_db] or shapes[:1]

    def merit(row: tuple[float, int, Shape]) -> tuple[float, int]:
        return min(row[1] - HEADER_BYTES, waiting) / row[2].subframes, -row[2].prbs

    best = max((row for row in possible if row[2].subframes <= longest), key=merit, default=None)
    return best[2] if best else None


def _grant(beam: Beam, rnti: int, order: Order) -> Grant:
    shape, modulation = order.shape, uplink_mcs(order.shape.mcs).modulation
    if beam.features.apsk and modulation is Modulation.QAM16:
        modulation = Modulation.APSK16
    return Grant(rnti, shape.first_prb, shape.prbs, modulation, 8 * shape.size, order.rv)


def transmit(
    block: bytes, beam: Beam, tti: int, rnti: int, order: Order, ack: tuple[int, ...] = ()
) -> list[Samples]:
    """A grid for each subframe, at the terminal's whole power."""
    subframes, common = order.shape.subframes, (beam.uplink, tti, _grant(beam, rnti, order))
    if subframes == 1:
        grids = [pusch.transmit(block, *common, Control(ack))]
    elif beam.features.sat_ofdm:
        width = narrow.Narrow(narrow.SUBFRAMES.index(subframes))
        grids = narrow.transmit_pusch(block, *common, width)
    else:
        grids = bundled.transmit(block, *common, Mode(subframes=subframes))
    return [grid / order.shape.prbs**0.5 for grid in grids]


def receive(
    grids: Sequence[Samples],
    beam: Beam,
    tti: int,
    rnti: int,
    order: Order,
    ack_bits: int = 0,
    buffer: SoftBuffer | None = None,
) -> pusch_receiver.Reception:
    common = beam.uplink, tti, _grant(beam, rnti, order)
    if len(grids) == 1:
        return pusch_receiver.receive(grids[0], *common, ControlSizes(ack_bits), buffer)
    if beam.features.sat_ofdm:
        width = narrow.Narrow(narrow.SUBFRAMES.index(len(grids)))
        return narrow.receive_pusch(grids, *common, width, buffer=buffer)
    return bundled.receive(grids, *common, Mode(subframes=len(grids)))
