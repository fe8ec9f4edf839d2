"""The tables that a transmitter holds for one receiver. G.9963 8.11.1.3 and 8.11.1.5."""

from dataclasses import replace

import numpy as np

from ...bandplan import BandPlan
from ...errors import GhnError
from ...pmd.bmat import OFF, Bat, Bmat, Tables
from ..management import Message
from . import messages as m
from .partial_update import PartialBmatUpdateReq
from .settings import Setting, Update
from .subfields import mapped_ids
from .timers import RETRY_S, Retries


class TransmitterTables:
    """Takes updates, drops what the receiver calls invalid, and asks for what is missing."""

    def __init__(
        self, band: BandPlan, link: tuple[int, int], tables: Tables, mimo: bool, capacity: int
    ) -> None:
        self._band, self._link, self._tables = band, link, tables
        self._mimo, self._capacity = mimo, capacity
        self.settings: dict[int, Setting] = {}  # the newest last
        self._sources: dict[int, Message] = {}
        self._missing: Retries[int] = Retries()

    def spare(self) -> dict[str, int]:
        """The NUM_AVAIL_BMATS fields. A table takes the same room with or without precoding."""
        return dict.fromkeys(("avail_no_prec", "avail_prec"), self._capacity - len(self.settings))

    def update(self, request: Update, now_s: float) -> m.ParamUpdateCnf:
        bmats = [s.table for s in self.settings.values() if isinstance(s.table, Bmat)]
        # Other tables that this message calls valid may be on their way.
        self.keep(mapped_ids(request.valid_bmat_id) | {request.bmat_id}, now_s + RETRY_S)
        status = m.UpdateStatus.UPDATED
        try:
            setting = Setting.of(request, bmats[-1] if bmats else None)
            if request.bmat_id not in self.settings:
                self._add(request.bmat_id, setting, request)
            elif not _equal(setting, self.settings[request.bmat_id]):
                self.drop(request.bmat_id)  # the two ends mean different tables by it
                status = m.UpdateStatus.ID_EXISTS
        except GhnError:
            status = m.UpdateStatus.NO_RESOURCES
        self._missing.close(request.bmat_id)
        return m.ParamUpdateCnf(bmat_id=request.bmat_id, status=status, **self.spare())

    def update_part(self, request: PartialBmatUpdateReq) -> m.PartialBmatUpdateCnf:
        status = self._apply(request)
        return m.PartialBmatUpdateCnf(bmat_id=request.n_bmat_id, status=status, **self.spare())

    def keep(self, valid: set[int], ask_s: float) -> None:
        """Drops all other tables, and asks at `ask_s` for those of `valid` that are not here."""
        for bmat_id in {*self.settings, *self._missing.keys()} - valid:
            self.drop(bmat_id)
        for bmat_id in sorted(valid - set(self.settings)):
            if bmat_id not in self._missing:
                self._missing.open(bmat_id, ask_s)

    def drop(self, bmat_id: int) -> None:
        self.settings.pop(bmat_id, None)
        self._sources.pop(bmat_id, None)
        self._missing.close(bmat_id)
        self._tables.remove(bmat_id, self._link, mimo=self._mimo)

    def poll(self, now_s: float) -> list[Message]:
        return [m.ParamUpdateRequestInd(bmat_id=i) for i in self._missing.poll(now_s)[0]]

    def _apply(self, request: PartialBmatUpdateReq) -> m.PartialStatus:
        if request.n_bmat_id in self.settings:
            repeated = self._sources[request.n_bmat_id] == request
            return m.PartialStatus.UPDATED if repeated else m.PartialStatus.NEW_ID_EXISTS
        old = self.settings.get(request.o_bmat_id)
        if old is None or isinstance(old.table, Bat):
            return m.PartialStatus.OLD_ID_UNKNOWN
        try:
            new = replace(old, table=request.apply(old.table))
            self._add(request.n_bmat_id, new, request, replacing=True)
        except GhnError:
            return m.PartialStatus.NO_RESOURCES
        self.drop(request.o_bmat_id)
        return m.PartialStatus.UPDATED

    def _add(
        self, bmat_id: int, setting: Setting, source: Message, replacing: bool = False
    ) -> None:
        table = setting.table
        stop = table.stop if isinstance(table, Bmat) else len(table.bits)
        if isinstance(table, Bmat) != self._mimo or stop > self._band.subcarriers:
            raise GhnError("the table does not suit this link")
        if not _carries_data(table, self._band):
            raise GhnError("the table loads no subcarrier")
        if len(self.settings) - replacing >= self._capacity:
            raise GhnError("no room for another table")
        self.settings[bmat_id], self._sources[bmat_id] = setting, source
        self._missing.close(bmat_id)
        self._tables.add(bmat_id, table, self._link)


def _equal(a: Setting, b: Setting) -> bool:
    return a.update(bmat_id=16) == b.update(bmat_id=16)


def _carries_data(table: Bat | Bmat, band: BandPlan) -> bool:
    if isinstance(table, Bat):
        return bool(table.bits[band.supported[: len(table.bits)]].any())
    loaded = np.any((table.bits > 0) & (table.bits != OFF), axis=0).repeat(table.group)
    return bool(loaded[band.supported[table.first : table.stop]].any())
