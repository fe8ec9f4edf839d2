"""What each subcarrier of a symbol carries, and through which ports. G.9963 7.1.4.2 and 7.1.4.4."""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Reals

from ..bandplan import BandPlan
from ..errors import GhnError
from ..native import kernels
from . import mapper
from .bmat import OFF, Bat, Bmat
from .constellation import constellation_kernel, scrambler_turns
from .ofdm import layout

PREDEFINED_BMAT_IDS = range(12)
PREDEFINED_BAT_IDS = range(4)


@dataclass(frozen=True, eq=False)
class Loading:
    """bits: (2 streams, N), 0 where there is fill or nothing. matrices: (N, 2 ports, 2 streams)."""

    band: BandPlan
    bits: Integers
    matrices: Complexes
    ceiling_dbm_hz: float = math.inf

    @cached_property
    def bits_per_symbol(self) -> int:
        """kP of both streams together."""
        return int(self.bits.sum())

    @cached_property
    def gains(self) -> Complexes:
        """(2, N): shaping and scrambling of each point; zero where a stream reaches no port."""
        turns = scrambler_turns(self.band.subcarriers, self.band.profile.symbol_seed)
        return self.band.amplitudes(self.ceiling_dbm_hz) * turns * self.matrices.any(axis=1).T

    @cached_property
    def kernel(self) -> Any:
        points = constellation_kernel(self.band.profile.three_bit_points)
        return kernels.Loading(layout(self.band), points, self.bits, self.gains, self.matrices)


def predefined_bat(band: BandPlan, bat_type: int) -> Integers:
    """Types 0 and 1 load regionally masked subcarriers too, which are then sent at zero power."""
    subcarriers = band.permitted if bat_type < 2 else band.supported
    return subcarriers * np.uint8(2 if bat_type in (1, 2) else 1)


@lru_cache(maxsize=32)
def one_stream_loading(
    band: BandPlan, bat_type: int | None, ports: int, ceiling_dbm_hz: float = math.inf
) -> Loading:
    """A predefined BAT, or only fill, through TPM #1 or the one port of a G.9960 transmitter."""
    bits = _no_bits(band)
    if bat_type is not None:
        bits[0] = predefined_bat(band, bat_type)
    return Loading(band, bits, _one_stream(band, ports), ceiling_dbm_hz)


@lru_cache(maxsize=16)
def negated_loading(band: BandPlan, ceiling_dbm_hz: float) -> Loading:
    """Fill through TPM #2: an odd ACE symbol before two streams."""
    matrices = _uniform(band, mapper.DUPLICATE_NEGATED)
    return Loading(band, _no_bits(band), matrices, ceiling_dbm_hz)


@cache
def silent_loading(band: BandPlan) -> Loading:
    return Loading(band, _no_bits(band), _uniform(band, np.zeros((2, 2))))


@lru_cache(maxsize=32)
def predefined_loading(band: BandPlan, bmat_id: int, ceiling_dbm_hz: float = math.inf) -> Loading:
    """Table 7-3."""
    mat_type, row = divmod(bmat_id, 4)
    matrix = (mapper.PORT_1, mapper.PORT_2, mapper.DIRECT)[mat_type]
    bits = np.outer(matrix.any(axis=0), predefined_bat(band, (0, 1, 3, 2)[row]))
    return Loading(band, bits, _uniform(band, matrix), ceiling_dbm_hz)


@lru_cache(maxsize=64)
def runtime_loading(
    band: BandPlan, table: Bat | Bmat, ceiling_dbm_hz: float = math.inf, ports: int = 2
) -> Loading:
    """A runtime table on the subcarriers of a band plan. It loads no masked subcarrier."""
    bits, count = _no_bits(band), band.subcarriers
    stop = len(table.bits) if isinstance(table, Bat) else table.stop
    if stop > count:
        raise GhnError(f"the table reaches subcarrier {stop - 1}; {band.name} ends at {count - 1}")
    if isinstance(table, Bat):
        bits[0, :stop] = table.bits
        matrices = _one_stream(band, ports)
    else:
        bits[:, table.first : stop] = np.repeat(table.bits * (table.bits != OFF), table.group, 1)
        matrices = _uniform(band, mapper.DIRECT)
        matrices[table.first : stop] = mapper.port_mapping(band, table)
    return Loading(band, bits * band.supported, matrices, ceiling_dbm_hz)


@lru_cache(maxsize=16)
def probe_loading(loading: Loading) -> Loading:
    """Fill through the port mapping of another loading (7.1.4.4.4.3)."""
    return Loading(loading.band, _no_bits(loading.band), loading.matrices, loading.ceiling_dbm_hz)


def _no_bits(band: BandPlan) -> Integers:
    return np.zeros((2, band.subcarriers), np.uint8)


def _one_stream(band: BandPlan, ports: int) -> Complexes:
    return _uniform(band, mapper.DUPLICATE if ports == 2 else mapper.PORT_1)


def _uniform(band: BandPlan, matrix: Reals) -> Complexes:
    return np.tile(matrix.astype(complex), (band.subcarriers, 1, 1))
