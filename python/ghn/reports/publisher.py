"""Publishes a receiver's reports over ZeroMQ, without ever making the receiver wait."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self
from weakref import WeakValueDictionary

from gnuradio.modemkit.arrays import Samples

from ..bandplan import BandPlan
from ..frame.plan import longest_frame
from ..pcs.header import Header
from ..receiver.reception import Counters, Reception
from ..transmitter import Transmitter
from .levels import SPECTRUM_SEGMENTS, Ports
from .outlet import Outlet
from .report import DEFAULT_ADDRESS
from .reporter import AROUND_SYMBOLS, DATA, Flow, Reporter, drop_oldest, flow_of, is_bad

INTERVAL_S = 0.1
IDLE_INTERVALS = 3
"""After so many with no report of a frame, one shows the idle line."""
ACTIVE_S = 2.0
CAPTURE_INTERVAL_S = 1.0
MOST_HELD = 4

Submit = Callable[[Callable[[], None]], None]


class Publisher:
    """Reports while a monitor is attached, and only counts otherwise.

    Flows of data frames share a report every `interval_s`; all others share half as many.

    address: where it listens, with the port filled in if that was given as `*`.
    """

    _sessions: ClassVar[WeakValueDictionary[str, "Publisher"]] = WeakValueDictionary()

    def __init__(
        self, band: BandPlan, address: str = DEFAULT_ADDRESS, interval_s: float = INTERVAL_S
    ) -> None:
        self.band, self.interval_s = band, interval_s
        self._outlet, self._reporter = Outlet(address), Reporter(band)
        self.address, self.session = self._outlet.address, self._reporter.session
        self._sessions[self.session] = self
        self._lock = threading.Lock()  # a chain of stages calls from two threads
        self._totals = Counters(), 0
        self._listened_s = self._reported_s = self._captured_s = -math.inf
        self._flows_s: dict[Flow, float] = {}  # when each was last reported
        self._decoded_later = False
        self._held: dict[int, tuple[Reception, Samples | None]] = {}
        self._bad: Reception | None = None

    @classmethod
    def of(cls, session: str) -> "Publisher | None":
        return cls._sessions.get(session)

    def offer(
        self,
        receptions: Sequence[Reception],
        counters: Counters,
        position: int,
        samples: Ports | None = None,
    ) -> None:
        """Call after each push, with its result and its samples, which end at `position`."""
        with self._lock:
            self.offer_beside(_at_once, receptions, counters, position, samples)

    def offer_beside(
        self,
        submit: Submit,
        receptions: Sequence[Reception],
        counters: Counters,
        position: int,
        samples: Ports | None,
    ) -> None:
        """As `offer`, with the work and the socket left to the thread that `submit` feeds."""
        reporter, now_s, self._totals = self._reporter, time.monotonic(), (counters, position)
        for frame in receptions:
            reporter.count(frame)
        if now_s >= self._listened_s + min(self.interval_s, INTERVAL_S):
            self._listened_s = now_s
            submit(self._outlet.listen)
        if not self._outlet.attached:
            return
        if samples is not None:
            if position - len(samples[0]) != reporter.samples.end:  # no more come before the gap
                for frame in receptions:
                    if frame.position < reporter.samples.end:
                        self._watch(frame)
                self._capture(submit, ended=True)
            reporter.samples.add(samples, position)
        for frame in receptions:
            self._consider(submit, frame, now_s)
        if now_s >= self._reported_s + IDLE_INTERVALS * self.interval_s and not receptions:
            self._send(submit, None, reporter.body(None))
        self._capture(submit)
        symbols = SPECTRUM_SEGMENTS + 2 * AROUND_SYMBOLS
        whole_frames = 2 * longest_frame(self.band) * self._outlet.wants_samples
        reporter.samples.keep(symbols * self.band.subcarriers + whole_frames)

    def sent(self, transmitter: Transmitter, header: Header, octets: int) -> None:
        """This end sent a frame with an MPDU of that size. Call it on the thread that offers."""
        self._reporter.sent(transmitter, header, octets)

    def decoded(self, frame: Reception) -> None:
        """Later stages have decoded a frame that was offered without its blocks."""
        with self._lock:
            self._decoded_later = True
            self._reporter.count(frame, decoded_later=True)
            self._watch(frame)
            if (held := self._held.pop(frame.position, None)) and not self.closed:
                whole = replace(held[0], mpdu=frame.mpdu, blocks_ok=frame.blocks_ok)
                self._send(_at_once, whole, held[1])

    def finish(self, counters: Counters, position: int) -> None:
        """Sends the last totals, due or not."""
        with self._lock:
            self._totals = counters, position
            self._outlet.listen()
            if self._outlet.attached:
                self._capture(_at_once, ended=True)
                self._send(_at_once, None, None)

    @property
    def closed(self) -> bool:
        return self._outlet.closed

    def close(self) -> None:
        with self._lock:
            self._outlet.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _consider(self, submit: Submit, frame: Reception, now_s: float) -> None:
        flow = flow_of(frame.header, frame.fault)
        self._reporter.note(flow, frame)
        self._watch(frame)
        if not self._due(flow, now_s):
            return
        self._flows_s[flow] = self._reported_s = now_s
        drop_oldest(self._flows_s)
        body = self._reporter.body(frame)
        if not (self._decoded_later and frame.payload):
            self._send(submit, frame, body)
            return
        self._held[frame.position] = frame, body
        if len(self._held) > MOST_HELD:  # a stage has dropped it
            self._send(submit, *self._held.pop(next(iter(self._held))))

    def _due(self, flow: Flow, now_s: float) -> bool:
        waited_s = now_s - self._flows_s.get(flow, -math.inf)
        if waited_s < self.interval_s:
            return False
        data = flow.kind == DATA
        rivals = sum(
            other != flow and (other.kind == DATA) == data and now_s - last_s < ACTIVE_S
            for other, last_s in self._flows_s.items()
        )
        return waited_s >= self.interval_s * (1 + rivals) * (1 if data else 2)

    def _watch(self, frame: Reception) -> None:
        wanted = self._outlet.wants_samples and not self._bad and is_bad(frame)
        if wanted and time.monotonic() > self._captured_s + CAPTURE_INTERVAL_S:
            self._bad = frame

    def _capture(self, submit: Submit, ended: bool = False) -> None:
        """Sends the samples around a bad frame, once those after it have come."""
        frame, recent = self._bad, self._reporter.samples
        around = AROUND_SYMBOLS * self.band.subcarriers
        if not frame or (recent.end < frame.position + frame.length + around and not ended):
            return
        self._bad, first = None, max(frame.position - around, recent.first)
        samples = recent.between(first, frame.position + frame.length + around)
        if samples is not None and first <= max(frame.position, 0):
            self._captured_s = time.monotonic()
            capture = {"first": first, "position": frame.position, "length": frame.length}
            notches = {"notches_hz": self.band.notches_hz}
            self._send(submit, frame, None, capture=capture | notches, samples=samples)

    def _send(
        self, submit: Submit, frame: Reception | None, body: Samples | None, **more: Any
    ) -> None:
        self._reported_s = time.monotonic()
        draft = self._reporter.draft(*self._totals, frame, body)
        submit(lambda: self._outlet.send(replace(draft(), **more)))


def _at_once(job: Callable[[], None]) -> None:
    job()
