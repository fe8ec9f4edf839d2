"""What the blocks that take PDUs to send share: a bounded queue, headers and bursts."""

from collections import deque
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio.modemkit.arrays import Octets
from gnuradio.modemkit.blocks.base import WORK_DONE, Block
from gnuradio.modemkit.blocks.outbox import Outbox, Piece, Ports, Silence, Tag
from gnuradio.modemkit.blocks.pdu import Pmt, view_pdu

from ..bandplan import BandPlan, band_plan
from ..dll.mce.table import Table
from ..errors import GhnError
from ..frame import cache
from ..frame.plan import FramePlan
from ..pcs.header import HEADER_TYPES, Header, MsgHeader, ProbeHeader
from ..pmd.fill import DEFAULT_SEEDS, Seeds
from ..transmitter import Transmitter
from . import tags
from .options import TablesOption, load_tables
from .table_pdu import read_table_pdu, table_entry

MOST_FRAMES = 4096
MOST_OCTETS = 32 << 20
GAP_S = 50e-6
MOST_GAP_S = 10.0

_TYPES = {kind.NAME: kind for kind in HEADER_TYPES.values()}
_NO_MPDU = np.zeros(0, np.uint8)
_READY = pmt.intern("ready")


class Waiting(NamedTuple):
    plan: FramePlan
    mpdu: Octets
    tx_time: Pmt | None
    message: Pmt  # which owns the octets
    tables: dict[str, bytes] | None = None  # for the tag
    answered: bool = True  # at `ready`


class FrameSender(Block):
    """Has the inputs `pdu` and `table`, and the output `ready` with a message for each PDU used.

    frames: how many it has begun to send.
    """

    def __init__(
        self,
        name: str,
        outputs: Sequence[Any],
        band: str | BandPlan,
        *,
        ports: int = 2,
        header: Header | None = None,
        tables: TablesOption = None,
        fill_seeds: Seeds = DEFAULT_SEEDS,
    ) -> None:
        # A call covers the same time in every band plan, or Python's share would grow with it.
        chunks = round(band_plan(band).sample_rate / 25e6)
        super().__init__(name, [], outputs, chunks_a_call=chunks)
        self.transmitter = Transmitter(band, ports, load_tables(tables), fill_seeds)
        self.band, self.outbox, self.frames = self.transmitter.band, Outbox(self), 0
        loaded = self.transmitter.tables
        # A header that comes with a file says itself which table it uses, and how.
        leads = isinstance(tables, Table) or (header is None and ports == 2)
        self._table = loaded if leads and isinstance(loaded, Table) else None
        self._given = header
        self._header = self._checked(header, self._table)
        self._queue: deque[Waiting] = deque()
        self._octets = 0
        self.listen("pdu", self._add)
        self.listen("table", self._take_table)
        self.message_port_register_out(_READY)

    def put(self, frame: Waiting) -> None:
        """Puts a frame into the outbox."""
        raise NotImplementedError

    def set_header(self, header: Header | None) -> None:
        """Changes the default header of the PDUs that come from now on."""
        try:
            self._header, self._given = self._checked(header, self._table), header
        except GhnError as error:
            self.report(f"the header stays as it was: {error}")

    def set_table(self, table: Table | None) -> None:
        """The PDUs that come from now on use this table; with None, the header as it was given."""
        try:
            header = self._checked(self._given, table)
        except GhnError as error:
            return self.report(f"the table stays as it was: {error}")
        if table is not None:
            self.transmitter.tables.add(table.id, table.entry)
        self._header, self._table = header, table

    def general_work(self, _: Ports, outputs: Ports) -> int:
        if ending := self.gateway.finished():
            self.drain()
        written = self.outbox.write(outputs)
        while self._queue and not self.outbox:
            frame = self._queue.popleft()
            self._octets -= len(frame.mpdu)
            if frame.answered:
                self.gateway.message_port_pub(_READY, pmt.PMT_T)
            self.put(frame)
            self.frames += 1
            written = self.outbox.write(outputs, written)
        return WORK_DONE if ending and not written else written

    def _checked(self, header: Header | None, table: Table | None) -> Header:
        if header is None:
            one_port = self.transmitter.ports == 1
            header = MsgHeader(mimo_ind=0, bat_id=2, ace_sym=0) if one_port else MsgHeader()
        if not isinstance(header, Header):
            raise GhnError(f"the header must be a ghn.MsgHeader or the like, not {header!r}")
        if not isinstance(table, Table | None):
            raise GhnError(f"the table must come from ghn.bit_table, and not be {table!r}")
        tx = self.transmitter
        header = table.header(header) if table else header
        # Refuses now what every frame would be refused for.
        cache.plan(tx.band, header, table or tx.tables, tx.ports, tx.fill_seeds, 0)
        return header

    def _take_table(self, message: Pmt) -> None:
        meta, _ = view_pdu(message)
        if "probe" not in meta:
            return self.set_table(read_table_pdu(message, self.band))
        if not isinstance(header := cache.unpacked(_octets(meta, "probe")), ProbeHeader):
            raise GhnError("probe is not the header of a PROBE frame")
        if len(self._queue) < MOST_FRAMES:
            header = replace(header, sid=self._header.sid, did=self._header.did)
            plan = self.transmitter.plan(header)
            self._queue.appendleft(Waiting(plan, _NO_MPDU, None, message, answered=False))

    def _add(self, message: Pmt) -> None:
        try:
            meta, mpdu = view_pdu(message)
            header, tx = header_from(meta, self._header, self.band), self.transmitter
            plan = cache.plan(tx.band, header, tx.tables, tx.ports, tx.fill_seeds, len(mpdu))
            if len(self._queue) >= MOST_FRAMES or self._octets + len(mpdu) > MOST_OCTETS:
                raise GhnError("the queue is full; let the source wait for 'ready'")
            named = table_entry(header, tx.tables)
            self._queue.append(Waiting(plan, mpdu, _tx_time(meta), message, named))
            self._octets += len(mpdu)
        except GhnError as error:
            self.gateway.message_port_pub(_READY, pmt.PMT_F)
            raise GhnError(f"a PDU was dropped: {error}") from None


def header_from(meta: dict[str, Any], default: Header, band: BandPlan) -> Header:
    """The header that a PDU's metadata asks for: `header` or `type`, then single fields."""
    header = default
    if "header" in meta:
        header = cache.tagged(band, _octets(meta, "header"))
    elif "type" in meta:
        if not isinstance(meta["type"], str) or meta["type"] not in _TYPES:
            raise GhnError(f"type is {meta['type']!r:.40}, not one of {', '.join(_TYPES)}")
        if meta["type"] != default.NAME:
            header = _TYPES[meta["type"]](dod=default.dod, sid=default.sid, did=default.did)
    if not meta:
        return header
    changes = {field.name: meta[field.name] for field in fields(header) if field.name in meta}
    for name, value in changes.items():
        if name == "extension":
            changes[name] = _octets(meta, name)
        elif isinstance(value, np.ndarray):
            changes[name] = int.from_bytes(_octets(meta, name)[:32], "little")
    return replace(header, **changes) if changes else header


def gap_items(gap_s: float, rate_hz: float) -> int:
    if not 0 <= gap_s <= MOST_GAP_S:
        raise GhnError(f"the gap between frames is from 0 to {MOST_GAP_S:g} s, not {gap_s:g}")
    return max(round(gap_s * rate_hz), 2)  # an item for each of the burst's tags


def put_burst(
    outbox: Outbox, frame: Piece, tag: Tag, gap: int, marked: bool, tx_time: Pmt | None
) -> None:
    """A frame with half the gap on each side, `marked` with the tags that radios take."""
    before, after = gap // 2, gap - gap // 2
    first = [(0, tags.TX_SOB, pmt.PMT_T)] if marked else []
    if marked and tx_time is not None:
        first.append((0, tags.TX_TIME, tx_time))
    outbox.put(Silence(before), first)
    outbox.put(frame, [tag])
    outbox.put(Silence(after), [(after - 1, tags.TX_EOB, pmt.PMT_T)] if marked else [])


def _octets(meta: dict[str, Any], key: str) -> bytes:
    if not (isinstance(meta[key], np.ndarray) and meta[key].dtype == np.uint8):
        raise GhnError(f"{key} is not a u8vector")
    return meta[key].tobytes()


def _tx_time(meta: dict[str, Any]) -> Pmt | None:
    if (time := meta.get("tx_time")) is None:
        return None
    if not (isinstance(time, tuple) and list(map(type, time)) == [int, float] and time[0] >= 0):
        raise GhnError("tx_time is not a tuple of whole seconds and their fraction")
    return pmt.make_tuple(pmt.from_uint64(time[0]), pmt.from_double(time[1]))
