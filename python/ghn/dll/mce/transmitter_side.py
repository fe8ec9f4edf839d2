"""Channel estimation at the node that sends the data. G.9963 8.11.1.1 to 8.11.1.6."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

from ...bandplan import BandPlan
from ...fields import FieldError
from ...pcs import codes
from ...pcs.header import MsgHeader, ProbeHeader
from ...pmd.bmat import Tables
from ..management import Message
from . import messages as m
from .partial_update import PartialBmatUpdateReq
from .probe_slots import ProbeSlots
from .settings import Setting, Update, robust_fields, robust_mode
from .subfields import AckCeCtrl, CeControl, ProbeParameters, Window, mapped_ids
from .timers import ESTIMATION_S, RETRY_S, Outgoing, Retries
from .transmitter_tables import TransmitterTables

SLOT_WAIT_S = 0.16
"""How long the master is waited for: polled each 40 ms, the answer still leaves within 200 ms."""
REST_S = 2.0
"""After a cancellation, `request` lets this time pass before it asks again."""


_header = lru_cache(maxsize=64)(MsgHeader)  # the same few are asked for again and again


class Probe(NamedTuple):
    header: ProbeHeader
    window: Window


@dataclass
class _Estimation:
    request: m.InitiationReq
    ends_s: float
    confirmed: bool = False
    answer_s: float = math.inf  # while the master is waited for
    reminder_s: float = math.inf


class TransmitterSide:
    """Sends the PROBE frames that one receiver asks for, and uses the tables that it sends back.

    With `master_id` it asks that node for PROBE slots, unless `has_time` says that its own
    transmit time reaches into the window. `capacity` is the number of tables it can hold.
    """

    def __init__(
        self,
        band: BandPlan,
        own_id: int,
        peer_id: int,
        tables: Tables,
        *,
        streams: int = 2,
        master_id: int | None = None,
        has_time: Callable[[Window], bool] | None = None,
        priority: int = 0,
        capacity: int = len(codes.RUNTIME_BMAT_IDS),
    ) -> None:
        self.priority = priority
        self._band, self._link, self._mimo = band, (own_id, peer_id), streams == 2
        self._master_id = master_id
        self._has_time = has_time or (lambda _: master_id is None)
        self._tables = TransmitterTables(band, self._link, tables, self._mimo, capacity)
        self._slots = ProbeSlots(self._link)
        self._estimations: dict[int, _Estimation] = {}
        self._probes: deque[tuple[ProbeParameters, Window]] = deque(maxlen=32)
        self._default_probe = ProbeParameters()
        self._requests: Retries[m.RequestInd] = Retries()
        self._rest_until_s = -math.inf
        self._rcm, self._ace_symbols = robust_mode(band), 1
        self._outbox: list[Message] = []

    @property
    def settings(self) -> dict[int, Setting]:
        return self._tables.settings

    @property
    def loaded(self) -> bool:
        return bool(self.settings)

    @property
    def estimating(self) -> bool:
        return bool(self._estimations or self._requests)

    def spare(self) -> dict[str, int]:
        return self._tables.spare()

    def data_header(self, phase: float, **fields: Any) -> MsgHeader:
        """The header for a data frame that begins at `phase`, with `fields` on top."""
        chosen: dict[str, Any] = robust_fields(self._rcm)
        if found := self._table_at(phase):
            chosen = self.settings[found[0]].header_fields() | {"bat_id": found[0]}
            if self._mimo:
                chosen["ace_sym"] = self._ace_symbols
        chosen |= {"sid": self._link[0], "did": self._link[1], "ofb_id": self._band.ofb_id}
        return _header(**chosen | fields)

    def span(self, phase: float) -> float:
        """The cycles from `phase` for which its header holds."""
        if found := self._table_at(phase):
            return found[1].left(phase)
        waits = (w.wait(phase) for setting in self.settings.values() for w in setting.windows)
        return min(waits, default=math.inf)

    @property
    def probe(self) -> Probe | None:
        """The next PROBE frame to send, and where in the cycle it is to begin."""
        if not self._probes:
            return None
        wanted, window = self._probes[0]
        if not self._mimo and wanted.prbtype == codes.TWO_STREAM_PROBE:
            wanted = replace(wanted, prbtype=codes.ONE_STREAM_PROBE)
        if wanted.prb_bmat_id in set(codes.RUNTIME_BMAT_IDS) - set(self.settings):
            wanted = replace(wanted, prb_bmat_id=ProbeParameters().prb_bmat_id)
        sid, did = self._link
        return Probe(wanted.header(self._ace_symbols, sid=sid, did=did), window)

    def probe_sent(self, now_s: float) -> None:
        if self._probes:
            self._probes.popleft()

    def request(self, now_s: float) -> None:
        """There is data to send: asks for an estimation if there is no table and none is coming."""
        if not (self.loaded or self.estimating) and now_s >= self._rest_until_s:
            self.request_estimation(now_s)

    def request_estimation(self, now_s: float, window: Window | None = None) -> None:
        """8.11.1.2."""
        chosen = {"window_sel": 1, **vars(window)} if window else {}
        self._requests = Retries()
        self._requests.open(m.RequestInd(**chosen), now_s)

    def receive(self, message: Message, now_s: float) -> None:
        match message:
            case m.InitiationReq():
                self._requests = Retries()
                self._initiate(message, now_s)
            case m.SlotMessage():
                self._take_slot(message, now_s)
            case m.ProbeRequestInd():
                self._take_probe_request(message, now_s)
            case _ if isinstance(message, Update):
                self._requests = Retries()
                self._end(message.bmat_id, now_s)
                self._outbox.append(self._tables.update(message, now_s))
            case PartialBmatUpdateReq():
                self._outbox.append(self._tables.update_part(message))
            case m.CancellationReq():
                self._cancel(message, now_s)
            case m.BmatIdMaintainInd():
                self._tables.keep(mapped_ids(message.valid_bmat_id), now_s)
                self._rcm = message.rcm if message.rcm.proposed else self._rcm
            case m.AceSymbolsInd():
                self._ace_symbols = message.ace_symbols

    def control(self, ack_ce_ctrl: int, now_s: float) -> None:
        """Takes ACK_CE_CTRL from the receiver's ACK header. Reserved values are ignored."""
        try:
            control = AckCeCtrl.unpack(bytes([ack_ce_ctrl]))
        except FieldError:
            return
        if control.bmat_id_ind != self._mimo:
            return
        if control.ctrl_type == CeControl.INVALID_ID:
            self._tables.drop(control.runtime_id)
        elif control.ctrl_type == CeControl.PROBE_REQUEST:
            for estimation in self._estimations.values():
                estimation.reminder_s = math.inf
            if not self._probes:
                self._queue(self._default_probe, Window())

    def poll(self, now_s: float) -> list[Outgoing]:
        for bmat_id, estimation in list(self._estimations.items()):
            if now_s >= estimation.answer_s:
                estimation.answer_s = math.inf
                self._confirm(estimation.request, m.InitiationStatus.BANDWIDTH_PENDING)
            if now_s >= estimation.ends_s:
                self._end(bmat_id, now_s)
            elif now_s >= estimation.reminder_s:
                estimation.reminder_s = math.inf
                self._outbox.append(m.ParamUpdateRequestInd(bmat_id=bmat_id))
        messages = self._outbox + self._tables.poll(now_s) + [*self._requests.poll(now_s)[0]]
        self._outbox = []
        outgoing = [Outgoing(self._link[1], message) for message in messages]
        if self._master_id is not None:
            outgoing += [Outgoing(self._master_id, message) for message in self._slots.poll(now_s)]
        return outgoing

    def close(self) -> None:
        """Takes this link's tables out of the transmitter's."""
        self._tables.keep(set(), 0)

    def _table_at(self, phase: float) -> tuple[int, Window] | None:
        for bmat_id, setting in reversed(self.settings.items()):
            for window in setting.windows:
                if window.contains(phase):
                    return bmat_id, window
        return None

    def _initiate(self, request: m.InitiationReq, now_s: float) -> None:
        if request.bmat_id in self.settings:
            return self._confirm(request, m.InitiationStatus.ID_IN_USE)
        own_time = self._has_time(request.window)
        if not own_time and self._master_id is None:
            return self._confirm(request, m.InitiationStatus.WINDOW_UNAVAILABLE)
        if not request.prb_rqst:
            request = replace(request, probe=ProbeParameters())
        estimation = self._estimations[request.bmat_id] = _Estimation(request, now_s + ESTIMATION_S)
        if own_time:
            return self._begin(estimation, now_s)
        estimation.answer_s = now_s + SLOT_WAIT_S
        self._slots.ask(request, self.priority, now_s)

    def _take_slot(self, answer: m.SlotMessage, now_s: float) -> None:
        granted, estimation = self._slots.receive(answer), self._estimations.get(answer.bmat_id)
        if granted is None or estimation is None or estimation.confirmed:
            return
        if granted:
            self._begin(estimation, now_s)
        else:
            self._confirm(estimation.request, m.InitiationStatus.NO_BANDWIDTH)
            self._end(answer.bmat_id, now_s)

    def _begin(self, estimation: _Estimation, now_s: float) -> None:
        request = estimation.request
        estimation.confirmed, estimation.answer_s = True, math.inf
        estimation.reminder_s, estimation.ends_s = now_s + RETRY_S, now_s + ESTIMATION_S
        self._default_probe = request.probe
        self._confirm(request, m.InitiationStatus.CONFIRMED)
        if request.prb_rqst:
            self._queue(request.probe, request.window)

    def _confirm(self, request: m.InitiationReq, status: m.InitiationStatus) -> None:
        same = {name: getattr(request, name) for name in ("bmat_id", "bat_grp", "pr_grp")}
        self._outbox.append(m.InitiationCnf(status=status, **same, **self._tables.spare()))

    def _take_probe_request(self, request: m.ProbeRequestInd, now_s: float) -> None:
        if request.prb_default_ind:
            self._default_probe = request.probe
        estimation = self._estimations.get(request.bmat_id)
        self._queue(request.probe, estimation.request.window if estimation else Window())
        if estimation is None:
            return
        estimation.reminder_s = math.inf
        if self._slots.holds(request.bmat_id) and request.probe != estimation.request.probe:
            estimation.request = replace(estimation.request, probe=request.probe)
            self._slots.ask(estimation.request, self.priority, now_s)  # it may need a longer one

    def _queue(self, probe: ProbeParameters, window: Window) -> None:
        if (probe, window) not in self._probes:  # 8.11.1.4
            self._probes.extend([(probe, window)] * probe.frames)

    def _cancel(self, request: m.CancellationReq, now_s: float) -> None:
        known = self._end(request.bmat_id, now_s)
        self._tables.drop(request.bmat_id)
        self._requests, self._rest_until_s = Retries(), now_s + REST_S
        self._rcm = request.rcm if request.use_rcm else self._rcm
        status = (
            m.CancellationStatus.CANCELLED if known else m.CancellationStatus.NO_SUCH_ESTIMATION
        )
        self._outbox.append(m.CancellationCnf(bmat_id=request.bmat_id, status=status))

    def _end(self, bmat_id: int, now_s: float) -> bool:
        """Whether that estimation was under way."""
        self._slots.release(bmat_id, now_s)
        known = self._estimations.pop(bmat_id, None) is not None
        if known and not self._estimations:
            self._probes.clear()
        return known
