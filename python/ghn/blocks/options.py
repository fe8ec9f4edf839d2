"""Turns the blocks' parameters into the objects that the layers below take."""

from copy import deepcopy
from os import PathLike
from typing import Any

import numpy as np

from ..bandplan import BandPlan
from ..conversion import Sampling
from ..dll.mce.table import Table, read_table
from ..errors import GhnError
from ..pmd.bmat import Tables

TablesOption = Tables | str | PathLike[str] | None


def load_tables(tables: TablesOption) -> Tables:
    """The tables given, which stay shared unless they are one `Table`; or a .bmat file's."""
    if isinstance(tables, Table):
        return deepcopy(tables, {id(tables.entry): tables.entry})  # the block will add to them
    if isinstance(tables, Tables):
        return tables
    return read_table(tables) if tables else Tables()


def sampling_of(band: BandPlan, sample_rate: float, real: bool) -> Sampling:
    """A rate of 0 is the band's own, or 2.5 times that for the real line signal."""
    sampling = Sampling.of(band, sample_rate or None, real=real)
    sampling.check(band)
    return sampling


def port_types(ports: int, real: bool = False) -> list[Any]:
    if ports not in (1, 2):
        raise GhnError(f"there are 1 or 2 ports, not {ports!r}")
    return [np.float32 if real else np.complex64] * ports
