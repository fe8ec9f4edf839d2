"""Narrow uplink blocks, for PUSCH and PUCCH. M.2047 2.4.6.5.

What LTE sends in one resource block goes on 12 / F subcarriers in F subframes. The terminal's power
stays the same, so each element has a power of F. `tti` is always that of the first subframe, and
`grids` holds one grid for each.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Integers, Samples
from gnuradio.modemkit.errors import InputError

from ..assumed import uplink as assumed
from ..coding.transport import SoftBuffer
from ..uplink import pucch, pucch_receiver, pusch, pusch_receiver
from ..uplink.config import NO_CONTROL, NO_SIZES, Control, ControlSizes, Uplink, require
from ..uplink.grant import Grant
from ..uplink.pilots import pusch_pilots

SUBFRAMES = (1, 2, 4, 6)
"""F, for each value of the grant's indicator."""


@dataclass(frozen=True)
class Narrow:
    indicator: int = 0
    place: int = assumed.NARROW_PLACE
    """F terminals share a resource block."""

    def __post_init__(self) -> None:
        require("the narrow-block indicator", self.indicator, range(len(SUBFRAMES)))
        require("the place in the resource block", self.place, range(self.subframes))

    @property
    def subframes(self) -> int:
        return SUBFRAMES[self.indicator]

    @property
    def subcarriers(self) -> slice:
        """Within the resource block."""
        width = 12 // self.subframes
        return slice(width * self.place, width * (self.place + 1))

    def cut(self, sequences: Samples) -> list[Samples]:
        """Subframe j carries piece j of each 12-point sequence."""
        return np.split(sequences, self.subframes, axis=-1)

    def widen(self, elements: Samples) -> Samples:
        """(symbols, 12 / F) in its place in (symbols, 12), at the terminal's whole power."""
        block = np.zeros((len(elements), 12), np.complex64)
        block[:, self.subcarriers] = elements * self.subframes**0.5
        return block

    def check(self, grids: Sequence[Samples]) -> None:
        if len(grids) != self.subframes:
            raise InputError(f"the narrow block takes {self.subframes} subframes, not {len(grids)}")


def _data_symbols(uplink: Uplink, tti: int, grant: Grant, narrow: Narrow) -> list[Integers]:
    if grant.prbs != 1 or len(set(grant.first_prbs)) > 1:
        raise InputError("a narrow PUSCH lies in one resource block, and does not hop")
    return [grant.data_symbols(uplink, tti + j) for j in range(narrow.subframes)]


def transmit_pusch(
    block: bytes,
    uplink: Uplink,
    tti: int,
    grant: Grant,
    narrow: Narrow,
    control: Control = NO_CONTROL,
) -> list[Samples]:
    columns = tuple(map(len, _data_symbols(uplink, tti, grant, narrow)))
    symbols = pusch.encode(block, uplink, tti, grant, control, columns=columns)
    parts = np.split(pusch.transform_precode(symbols), np.cumsum(columns)[:-1])
    pilots = narrow.cut(pusch_pilots(uplink, tti, 12, grant.dmrs_field))
    return [
        pusch.to_grid(narrow.widen(part), uplink, tti + j, grant, narrow.widen(pilots[j]))
        for j, part in enumerate(parts)
    ]


def receive_pusch(
    grids: Sequence[Samples],
    uplink: Uplink,
    tti: int,
    grant: Grant,
    narrow: Narrow,
    expected: ControlSizes = NO_SIZES,
    buffer: SoftBuffer | None = None,
) -> pusch_receiver.Reception:
    """The measured SNR is that of an element, with its gain of F."""
    narrow.check(grids)
    used = _data_symbols(uplink, tti, grant, narrow)
    data = np.concatenate([symbols + j * uplink.cell.symbols for j, symbols in enumerate(used)])
    own = np.hstack([pusch_receiver.from_grid(grid, uplink, grant) for grid in grids])
    own = own[..., narrow.subcarriers]
    pilots = np.vstack(narrow.cut(pusch_pilots(uplink, tti, 12, grant.dmrs_field)))
    channel, variance, measurement = pusch_receiver.estimate_channel(own, pilots, uplink)
    elements = pusch_receiver.combine(own[:, data], channel[0][:, data], variance)
    symbols, weights = pusch_receiver.transform_decode(*elements)
    decoded = pusch_receiver.decode(
        symbols, weights, uplink, tti, grant, expected, buffer, columns=tuple(map(len, used))
    )
    return pusch_receiver.reception(*decoded, measurement)


def transmit_pucch(
    control: Control, uplink: Uplink, tti: int, resource: pucch.Resource, narrow: Narrow
) -> list[Samples]:
    """Each subframe hops between the band's edges, as LTE's does."""
    planned = pucch.plan(uplink, tti % 10, resource, control.sizes)
    pieces = narrow.cut(planned.elements(control))
    return [pucch.to_grid(narrow.widen(piece), uplink, planned.prbs) for piece in pieces]


def receive_pucch(
    grids: Sequence[Samples],
    uplink: Uplink,
    tti: int,
    resource: pucch.Resource,
    narrow: Narrow,
    expected: ControlSizes,
    *,
    false_alarm: float = pucch_receiver.FALSE_ALARM,
    max_offset_hz: float = pucch_receiver.MAX_OFFSET_HZ,
) -> pucch_receiver.Report:
    """A frequency error of 1 / F kHz looks like the next cyclic shift, so keep well below that."""
    narrow.check(grids)
    planned = pucch.plan(uplink, tti % 10, resource, expected)
    blocks = [pucch_receiver.from_grid(grid, uplink, planned.prbs) for grid in grids]
    return pucch_receiver.detect(
        np.concatenate([block[..., narrow.subcarriers] for block in blocks], axis=-1),
        uplink,
        planned,
        expected,
        false_alarm=false_alarm,
        max_offset_hz=max_offset_hz,
        subframes=narrow.subframes,
    )
