"""The frames of runtime tables that a receiver was not given: when to estimate, and with what.

Estimating takes far longer than receiving. So it ends as soon as blocks decode by the estimate,
and where none do, it is repeated ever more seldom.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Mask

from ..bandplan import BandPlan
from ..errors import GhnError
from ..frame import cache
from ..frame.plan import FramePlan, plan_uncoded
from ..pcs import codes
from ..pcs.header import DataHeader
from ..pmd.bmat import Bat, Bmat, Tables
from ..pmd.fill import Seeds
from ..pmd.loading import one_stream_loading, predefined_loading, probe_loading, runtime_loading
from . import stages
from .reception import Reception
from .table_estimator import TableEstimator

_EAGER_SYMBOLS = 256
_RESTS_S = (0.125, 8.0)
_MOST_TABLES = 64


def decodes(blocks_ok: Mask) -> bool:
    """A wrong table spares only blocks that lie before its first error, in the first symbol."""
    return bool(len(blocks_ok) and blocks_ok[len(blocks_ok) // 2 :].any())


@dataclass
class UnknownTable:
    """proven: blocks have decoded by `table`. due: the position from which it is studied again."""

    estimator: TableEstimator
    table: Bat | Bmat | None = None
    tables: Tables = field(default_factory=Tables)
    proven: bool = False
    due: float = 0
    rest_s: float = _RESTS_S[0]

    @property
    def bits(self) -> Integers | None:
        """Shape (2, N)."""
        if isinstance(self.table, Bat):
            return np.stack([self.table.bits, np.zeros_like(self.table.bits)])
        return None if self.table is None else self.table.bits

    def study(self, plan: FramePlan, frame: Reception, symbols: Complexes) -> Reception:
        """Improves the estimate by a frame's symbols, and gives the frame as it then reads."""
        assert isinstance(plan.header, DataHeader)
        if frame.estimate is None or not len(symbols):
            return frame
        found = self.estimator.add(plan, frame.estimate, symbols)
        self.table, self.tables = found.table if found else None, Tables()
        self._rest(frame.position, plan.band.sample_rate)
        if found is None or not (loaded := found.payload.bits > 0).any():
            return frame
        self.tables.add(plan.header.bat_id, found.table)
        errors = (row[on] for row, on in zip(found.payload.error_power, loaded, strict=True))
        frame = replace(
            frame,
            payload=found.payload,
            evm_db=tuple(float(10 * np.log10(row.mean() + 1e-12)) for row in errors if len(row)),
            snr_db=float(10 * np.log10(found.payload.snr[loaded]).mean()),
        )
        coded = self.coded(plan.band, plan.header, plan.fill_seeds)
        if not (coded and coded.blocks and len(symbols) == coded.symbols):
            return frame
        soft = stages.deparse(coded, stages.equalise(coded, frame.estimate, found.symbols))
        scrambled, ok = stages.decode(coded, soft)
        mpdu = stages.descramble(coded, scrambled).tobytes()
        return replace(frame, mpdu=mpdu, blocks_ok=ok) if decodes(ok) else frame

    def _rest(self, position: int, rate: float) -> None:
        if self.estimator.symbols < _EAGER_SYMBOLS:
            self.rest_s = _RESTS_S[0]
        else:
            self.due = position + self.rest_s * rate
            self.rest_s = min(2 * self.rest_s, _RESTS_S[1])

    def coded(self, band: BandPlan, header: DataHeader, seeds: Seeds) -> FramePlan | None:
        try:
            return cache.received(band, header, self.tables, seeds)
        except GhnError:
            return None

    def plan(self, band: BandPlan, header: DataHeader, seeds: Seeds, at: int) -> FramePlan | None:
        """For the next frame: with a code once proven, and with no bits if it is to be studied."""
        if self.proven and (plan := self.coded(band, header, seeds)):
            return plan
        self.proven, ports = False, 1 + header.mimo_ind
        ceiling = codes.CEILINGS_DBM_HZ[header.apsd_max]
        if at >= self.due:
            loading = one_stream_loading(band, None, 1, ceiling)
            if header.mimo_ind:
                loading = probe_loading(predefined_loading(band, 11, ceiling))
        elif self.table is not None:
            loading = runtime_loading(band, self.table, ceiling, ports)
        else:
            return None
        return plan_uncoded(band, header, loading, ports, seeds)


class UnknownTables:
    def __init__(self, band: BandPlan) -> None:
        self._band = band
        self._known: dict[tuple[int, ...], UnknownTable] = {}

    def __getitem__(self, header: DataHeader) -> UnknownTable:
        key = (header.dod, header.sid, header.did, header.mimo_ind, header.bat_id)
        if key not in self._known:
            if len(self._known) >= _MOST_TABLES:
                del self._known[next(iter(self._known))]
            self._known[key] = UnknownTable(TableEstimator(self._band, bool(header.mimo_ind)))
        return self._known[key]
