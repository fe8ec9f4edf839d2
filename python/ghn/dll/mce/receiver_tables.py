"""The tables that a receiver has given one transmitter. G.9963 8.11.1.3 and 8.11.1.5."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import cycle

from ...bandplan import BandPlan
from ...pcs import codes
from ...pmd.bmat import Bmat, Tables
from ..management import Message
from . import messages as m
from .partial_update import PartialBmatUpdateReq
from .settings import Setting
from .subfields import id_map
from .timers import Retries

MAX_REGIONS = len(codes.RUNTIME_BMAT_IDS) // 2
"""So many tables leave an identifier for the successor of each."""

Spare = Callable[[], dict[str, int]]


class ReceiverTables:
    """Names each table, and repeats it until the transmitter has it.

    Identifiers are taken in turn, and an invalid one's table stays with the PHY until its turn
    comes again: frames that were already scheduled with it can still be read.

    spare: gives NUM_TX_AVAIL_BMATS, which is about the tables of the opposite direction.
    """

    def __init__(
        self, band: BandPlan, link: tuple[int, int], tables: Tables, mimo: bool, spare: Spare
    ) -> None:
        self.spare = spare
        self._band, self._link, self._tables, self._mimo = band, link, tables, mimo
        self.settings: dict[int, Setting] = {}  # the valid ones
        self.changed_s = -math.inf
        self._ids = cycle(codes.RUNTIME_BMAT_IDS)
        self._unconfirmed: Retries[int] = Retries()
        self._parts: dict[int, PartialBmatUpdateReq] = {}

    @property
    def delivering(self) -> bool:
        return bool(self._unconfirmed)

    def valid_map(self) -> int:
        return id_map([*self.settings, *(part.o_bmat_id for part in self._parts.values())])

    def free_id(self) -> int:
        if len(self.settings) + len(self._parts) >= len(codes.RUNTIME_BMAT_IDS):
            self._parts.clear()  # they go whole instead, which frees the old identifiers
        taken = self.valid_map()
        return next(i for i in self._ids if not id_map([i]) & taken)

    def replace(self, settings: list[Setting], now_s: float, first_id: int | None = None) -> None:
        """Makes these the valid tables. Without `first_id` they may go as partial updates."""
        earlier = {} if first_id or self.delivering else self.settings
        old = {setting.windows: (bmat_id, setting) for bmat_id, setting in earlier.items()}
        self.invalidate(now_s)
        # The old identifiers stay taken while the new ones are chosen.
        self.settings = dict(old[s.windows] for s in settings[:MAX_REGIONS] if s.windows in old)
        for setting in settings[:MAX_REGIONS]:
            old_id, old_setting = old.get(setting.windows, (0, None))
            if old_setting and old_setting.update(bmat_id=16) == setting.update(bmat_id=16):
                continue
            new_id, first_id = first_id or self.free_id(), None
            self.settings.pop(old_id, None)
            if old_setting and (part := _partial(old_setting, setting, old_id, new_id)):
                self._parts[new_id] = part
            self._offer(new_id, setting, now_s)

    def invalidate(self, now_s: float) -> None:
        self.settings, self._parts, self._unconfirmed = {}, {}, Retries()
        self.changed_s = now_s

    def resend(self, bmat_id: int, now_s: float) -> None:
        """Sends a valid table whole."""
        self._parts.pop(bmat_id, None)
        self._unconfirmed.open(bmat_id, now_s)

    def confirm(self, bmat_id: int, now_s: float) -> None:
        """The transmitter has the table: it said so, or a frame with it came through."""
        if self._unconfirmed.close(bmat_id):
            self._parts.pop(bmat_id, None)
            self.changed_s = now_s

    def receive(self, answer: m.ParamUpdateCnf | m.PartialBmatUpdateCnf, now_s: float) -> None:
        bmat_id, partial = answer.bmat_id, isinstance(answer, m.PartialBmatUpdateCnf)
        if bmat_id not in self._unconfirmed or partial != (bmat_id in self._parts):
            return
        self.confirm(bmat_id, now_s)
        if answer.status == (
            m.PartialStatus.NEW_ID_EXISTS if partial else m.UpdateStatus.ID_EXISTS
        ):
            other_id = self.free_id()
            self._offer(other_id, self.settings.pop(bmat_id), now_s)
        elif partial and answer.status != m.PartialStatus.UPDATED:
            self.resend(bmat_id, now_s)
        elif answer.status != m.UpdateStatus.UPDATED:
            del self.settings[bmat_id]

    def poll(self, now_s: float) -> list[Message]:
        due, failed = self._unconfirmed.poll(now_s)
        for bmat_id in failed:  # it stays valid: a transmitter that comes back asks for it
            self._parts.pop(bmat_id, None)
        return [self._parts.get(bmat_id) or self._whole(bmat_id) for bmat_id in due]

    def close(self) -> None:
        for bmat_id in codes.RUNTIME_BMAT_IDS:
            self._tables.remove(bmat_id, self._link, mimo=self._mimo)

    def _offer(self, bmat_id: int, setting: Setting, now_s: float) -> None:
        self.settings[bmat_id] = setting
        self._tables.add(bmat_id, setting.table, self._link)
        self._unconfirmed.open(bmat_id, now_s)

    def _whole(self, bmat_id: int) -> Message:
        spare = self.spare() if self._mimo else {}
        return self.settings[bmat_id].update(
            bmat_id=bmat_id, ofb_id=self._band.ofb_id, valid_bmat_id=self.valid_map(), **spare
        )


def _partial(old: Setting, new: Setting, old_id: int, new_id: int) -> PartialBmatUpdateReq | None:
    """The partial update, where only the table changes and that is the shorter message."""
    if not (isinstance(old.table, Bmat) and isinstance(new.table, Bmat)):
        return None
    if replace(old, table=new.table) != new:
        return None
    part = PartialBmatUpdateReq.between(old.table, new.table, o_bmat_id=old_id, n_bmat_id=new_id)
    shorter = part and len(part.pack()) < len(new.update(bmat_id=new_id).pack())
    return part if shorter else None
