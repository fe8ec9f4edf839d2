"""One end of a point-to-point link that closes the loop of G.9963 8.11."""

import time
from collections import deque

import pmt
from gnuradio.modemkit.blocks.base import WORK_DONE
from gnuradio.modemkit.blocks.outbox import Outbox, Ports, Silence, Stored
from gnuradio.modemkit.blocks.pdu import Pmt, make_pdu, read_pdu
from gnuradio.modemkit.blocks.sample_input import SampleInput

from ..bandplan import BandPlan, band_plan
from ..dll.link.endpoint import LATENCY_S, Endpoint
from ..dll.link.pipe import MOST_PDU_OCTETS
from ..errors import GhnError
from ..node.governor import Governor
from ..node.warm_up import warm_up
from ..node.worker_thread import WorkerThread
from ..receiver.reception import Counters, Reception
from ..reports.publisher import Publisher
from .monitored import Monitored
from .options import port_types
from .reception_pdu import reception_pdu
from .stream_lead import StreamLead
from .zero_crossing import crossing_in

ROLES = ("leader", "follower")
MOST_HELD = 4096
"""PDUs that may wait for room in the endpoint's own queue."""
MOST_GAP_S = 1.0
"""Of a longer gap in the input, only this much is made up for in the output."""

_READY = pmt.intern("ready")


class closed_loop(Monitored):
    """Gives a sample for each one received or lost. docs/closed-loop.md describes the ports."""

    def __init__(
        self,
        band: str | BandPlan = "pb25",
        *,
        role: str = "leader",
        ports: int = 2,
        latency_s: float = LATENCY_S,
        margin_db: float = 0.0,
        threads: int = 1,
        monitor: str = "",
    ) -> None:
        if role not in ROLES:
            raise GhnError(f"the role is 'leader' or 'follower', not {role!r}")
        super().__init__("ghn_closed_loop", port_types(ports), port_types(ports))
        self._worker = WorkerThread()
        self.endpoint = Endpoint(
            band_plan(band, deep_notches=isinstance(band, str)),
            leader=role == "leader",
            ports=ports,
            latency_s=latency_s,
            margin_db=margin_db,
            threads=threads,
            worker=self._worker,
        )
        self.endpoint.wants_table = True
        self.band, self._modem = self.endpoint.band, self.endpoint.modem
        self._modem.half_duplex = False  # its own frames may have to show the lead
        self._lead = StreamLead(self.band.sample_rate)
        self._governor, self._left_s = Governor(self._modem, self.report), 0.0
        warm_up(self.band, ports)
        self.publisher = Publisher(self.band, monitor) if monitor else None
        self._input, self._outbox = SampleInput(self, self.band.sample_rate), Outbox(self)
        self._written = self._queued = 0  # positions that the output and the outbox have reached
        self._held: deque[bytes] = deque()
        self.listen("pdu", self._hold)
        self.listen("zero_crossing", self._cross)
        for port in ("pdu", "ready", "frames"):
            self.message_port_register_out(pmt.intern(port))

    def start(self) -> bool:
        self._input.restart()
        return super().start()

    def stop(self) -> bool:
        self._worker.close()
        return super().stop()

    def totals(self) -> tuple[Counters, int]:
        return self.endpoint.receiver.counters, self.endpoint.receiver.position

    def forecast(self, _: int, ports: int) -> list[int]:
        return [0 if self._owed else self._input.needed()] * ports

    def general_work(self, inputs: Ports, outputs: Ports) -> int:
        began_s = time.monotonic()
        if not self._owed:
            if (samples := self._input.take(inputs)) is None:
                return WORK_DONE
            self._lead.read(self._input.tags())
            if self._lead.live:
                self._governor.observe(len(inputs[0]))
            self._receive(samples)
            self._input.release()
            self._offer()
        received_s = time.monotonic()
        written = self._transmit([output[: self._owed] for output in outputs])
        idle_s, self._left_s = began_s - (self._left_s or began_s), time.monotonic()
        self._governor.spent(self._left_s - received_s, received_s - began_s, idle_s)
        return written

    @property
    def _owed(self) -> int:
        return self.endpoint.receiver.position - self._written

    def _receive(self, samples: Ports) -> None:
        modem, received = self._modem, self.endpoint.received
        for lost, run in self._input.runs(samples):
            if lost is not None:
                self.report(f"{lost or 'some'} samples were lost")
                self._tell(modem.skip(min(lost, round(MOST_GAP_S * self.band.sample_rate))))
            self._tell(modem.push(run), run)
        while received:
            self.publish("pdu", make_pdu({}, received.popleft()))

    def _tell(self, receptions: list[Reception], samples: Ports | None = None) -> None:
        for reception in receptions:
            self._lead.heard(reception)
        receptions = self.endpoint.of_peer(receptions)
        for reception in receptions:
            self.publish("frames", reception_pdu(reception))
        if self.publisher:
            self.publisher.offer_beside(self._worker.submit, receptions, *self.totals(), samples)

    def _transmit(self, outputs: Ports) -> int:
        stop, lead = self._written + len(outputs[0]), self._lead.samples
        if self._queued < stop:
            for burst in self._modem.bursts(self._queued + lead, stop + lead):
                start = max(burst.start - lead, self._queued)
                self._lead.sent(burst.header, start)
                if self.publisher:
                    self.publisher.sent(self._modem.transmitter, burst.header, len(burst.mpdu))
                self._outbox.put(Silence(start - self._queued))
                self._outbox.put(Stored(burst.samples))
                self._queued = start + burst.samples.shape[1]
            self._outbox.put(Silence(max(stop - self._queued, 0)))
            self._queued = max(stop, self._queued)
        self._written = stop
        return self._outbox.write(outputs)

    def _cross(self, message: Pmt) -> None:
        item = crossing_in(message, "the number of an input item")
        self._modem.node.zero_crossing(self._modem.position + item - self.nitems_read(0))

    def _hold(self, message: Pmt) -> None:
        try:
            pdu = read_pdu(message)[1]
            if len(pdu) > MOST_PDU_OCTETS:
                raise GhnError(f"it has {len(pdu)} bytes, and the most is {MOST_PDU_OCTETS}")
            if len(self._held) >= MOST_HELD:
                raise GhnError("the queue is full; let the source wait for 'ready'")
        except GhnError as error:
            self.message_port_pub(_READY, pmt.PMT_F)
            raise GhnError(f"a PDU was dropped: {error}") from None
        self._held.append(pdu)
        self._offer()

    def _offer(self) -> None:
        while self._held and self.endpoint.offer(self._held[0]):
            self._held.popleft()
            self.message_port_pub(_READY, pmt.PMT_T)
