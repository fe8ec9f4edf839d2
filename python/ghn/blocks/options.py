"""Turns the blocks' parameters into the objects that the layers below take."""

from os import PathLike
from typing import Any

import numpy as np
from gnuradio.modemkit.text import read_octets

from ..bandplan import BandPlan
from ..conversion import Sampling
from ..dll.mce.param_update import MAX_BMAT_OCTETS, read_bmat
from ..errors import GhnError
from ..pmd.bmat import Tables

TablesOption = Tables | str | PathLike[str] | None


def load_tables(tables: TablesOption) -> Tables:
    """The tables given, which then stay shared, or those of a .bmat file, or none."""
    if isinstance(tables, Tables):
        return tables
    if not tables:
        return Tables()
    octets = read_octets(tables, MAX_BMAT_OCTETS)
    try:
        return read_bmat(octets)
    except GhnError as error:
        raise GhnError(f"{tables}: {error}") from None


def sampling_of(band: BandPlan, sample_rate: float, real: bool) -> Sampling:
    """A rate of 0 is the band's own, or 2.5 times that for the real line signal."""
    sampling = Sampling.of(band, sample_rate or None, real=real)
    sampling.check(band)
    return sampling


def port_types(ports: int, real: bool = False) -> list[Any]:
    if ports not in (1, 2):
        raise GhnError(f"there are 1 or 2 ports, not {ports!r}")
    return [np.float32 if real else np.complex64] * ports
