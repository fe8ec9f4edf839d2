"""What a cell broadcasts about its uplink, and the control information that a terminal sends."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.errors import InputError

from ..cell import Cell


def require(name: str, value: object, valid: Collection[object]) -> None:
    """Refuses a setting that is not among the valid ones."""
    if value in valid:
        return
    if isinstance(valid, range) and valid.step == 1 and len(valid) > 2:
        raise InputError(f"{name} is {valid[0]} to {valid[-1]}, not {value}")
    raise InputError(f"{name} is one of {', '.join(map(str, valid))}, not {value}")


@dataclass(frozen=True)
class Uplink:
    """The settings that all of a cell's terminals share. Indices are the signalled ones."""

    cell: Cell = field(default_factory=Cell)
    group_hopping: bool = False
    sequence_hopping: bool = False
    delta_ss: int = 0
    cyclic_shift: int = 0
    delta_pucch_shift: int = 2
    n_rb_2: int = 1
    """The resource blocks of PUCCH format 2."""
    n_cs_1: int = 0
    """The cyclic shifts of PUCCH format 1 in the block that it shares with format 2."""
    beta_ack_index: int = 9
    beta_ri_index: int = 5
    beta_cqi_index: int = 6
    srs_subframe_config: int | None = None
    """None if no terminal sounds."""
    srs_bandwidth_config: int = 7

    def __post_init__(self) -> None:
        require("delta_ss", self.delta_ss, range(30))
        require("the pilots' cyclic shift", self.cyclic_shift, range(8))
        require("delta_pucch_shift", self.delta_pucch_shift, (1, 2, 3))
        require("n_rb_2", self.n_rb_2, range(self.cell.prbs + 1))
        require("n_cs_1", self.n_cs_1, range(0, 8, self.delta_pucch_shift))
        require("the index of ACK's offset", self.beta_ack_index, range(15))
        require("the index of RI's offset", self.beta_ri_index, range(13))
        require("the index of CQI's offset", self.beta_cqi_index, range(2, 16))
        require("sounding's bandwidth configuration", self.srs_bandwidth_config, range(8))
        if self.srs_subframe_config is not None:
            require("sounding's subframe configuration", self.srs_subframe_config, range(15))

    @property
    def slot_symbols(self) -> int:
        return self.cell.symbols // 2

    @property
    def slots(self) -> tuple[slice, slice]:
        """The symbols of each."""
        return slice(self.slot_symbols), slice(self.slot_symbols, None)

    def empty_grid(self) -> Samples:
        return np.zeros((1, self.cell.symbols, self.cell.subcarriers), np.complex64)

    def check_grid(self, grid: Samples) -> None:
        shape = (self.cell.symbols, self.cell.subcarriers)
        if grid.ndim != 3 or grid.shape[1:] != shape or not len(grid):
            raise InputError(
                f"a subframe's grid has the shape (antennas, {shape[0]}, {shape[1]}), "
                f"not {grid.shape}"
            )


class ControlSizes(NamedTuple):
    """How many bits of each kind the receiver expects."""

    ack: int = 0
    cqi: int = 0
    ri: int = 0


@dataclass(frozen=True)
class Control:
    """Uplink control information, as tuples of bits, highest first. An ACK is 1, a NACK 0."""

    ack: tuple[int, ...] = ()
    cqi: tuple[int, ...] = ()
    ri: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if not {*self.ack, *self.cqi, *self.ri} <= {0, 1}:
            raise InputError(f"control information is made of 0 and 1, not {self}")
        for name, bits in vars(self).items():
            object.__setattr__(self, name, tuple(map(int, bits)))

    @property
    def sizes(self) -> ControlSizes:
        return ControlSizes(len(self.ack), len(self.cqi), len(self.ri))


NO_CONTROL = Control()
NO_SIZES = ControlSizes()
