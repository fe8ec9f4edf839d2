"""Switches a gateway and a terminal on, joins them by the hop, and watches the files cross."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..cell import TTIS
from .end import Log, Traffic
from .gateway.gateway import Gateway
from .scenario import Path, Scenario
from .terminal.terminal import Terminal

SDU_BYTES = 500
PATIENCE_MS, PATIENCE_TRIPS = 2000, 12
"""So long, and so many round trips more, may pass without progress."""


class Source:
    """Offers a file to an end in SDUs: all at once, or each `gap_ms` once both are connected."""

    def __init__(self, data: bytes, gap_ms: float = 0) -> None:
        self.data, self._gap_ms = data, gap_ms
        self.offered_ms: list[int] = []

    def feed(self, traffic: Traffic, now: int) -> None:
        while (start := SDU_BYTES * len(self.offered_ms)) < len(self.data):
            first = self.offered_ms[0] if self.offered_ms else now
            if now < first + self._gap_ms * len(self.offered_ms):
                break
            traffic.bearer.sender.write(self.data[start : start + SDU_BYTES])
            self.offered_ms.append(now)


@dataclass
class Direction:
    """What one file went through."""

    name: str
    source: Source
    sender: Log
    receiver: Log
    sending: Traffic | None = None
    receiving: Traffic | None = None

    @property
    def received(self) -> bytes | bytearray:
        return self.receiving.received if self.receiving else b""

    @property
    def complete(self) -> bool:
        return len(self.received) >= len(self.source.data)


class Session:
    """`failure` says why the files did not arrive, and is None if they did."""

    def __init__(self, scenario: Scenario, down: bytes, up: bytes, up_gap_ms: float = 0) -> None:
        self.scenario, beam = scenario, scenario.beam
        rng = np.random.default_rng(scenario.seed)
        self.gateway = Gateway(beam, int(rng.integers(TTIS)))
        round_trip_s = 2 * scenario.conditions.delay_s + scenario.position_error_s
        self.terminal = Terminal(
            scenario.kind, beam.cell.sample_rate_hz, round_trip_s, rng, scenario.memory
        )
        ours, theirs, traffic = self.gateway.log, self.terminal.log, self.gateway.traffic
        self.down = Direction("downlink", Source(down), ours, theirs, sending=traffic)
        self.up = Direction("uplink", Source(up, up_gap_ms), theirs, ours, receiving=traffic)
        self.failure: str | None = None
        self.connected_ms: int | None = None
        self._paths = Path(scenario, uplink=False), Path(scenario, uplink=True)
        self._paced, self._patience_ms = up_gap_ms > 0, PATIENCE_MS + PATIENCE_TRIPS * beam.lag_ms

    @property
    def ms(self) -> int:
        return self.gateway.log.ms

    def run(self, limit_ms: int | None = None, watch: Callable[[int], object] = int) -> "Session":
        """Until both files have arrived, or cannot; or for `limit_ms` after the connection.

        `watch` is told of the bytes as they arrive.
        """
        progress, progressed_ms, arrived = (0, 0, 0, 0), 0, 0
        while not (self.down.complete and self.up.complete and self.connected_ms):
            if limit_ms and self.connected_ms and self.ms >= self.connected_ms + limit_ms:
                self.failure = f"the time ran out: {self._shortfall()}"
                return self
            self._step()
            if (now := self._progress()) != progress:
                progress, progressed_ms = now, self.ms
                watch(now[-1] - arrived)
                arrived = now[-1]
            self.failure = self._trouble(self.ms - progressed_ms > self._patience_ms)
            if self.failure:
                return self
        for way in (self.down, self.up):
            if way.received != way.source.data:
                self.failure = f"the file arrived changed on the {way.name}"
        return self

    def _step(self) -> None:
        gateway, terminal, (down, up) = self.gateway, self.terminal, self._paths
        self.down.source.feed(gateway.traffic, self.ms)
        if connection := terminal.connection:
            self.up.sending = self.down.receiving = connection.traffic
            if connection.rnti is not None and self.connected_ms is None:
                self.connected_ms = self.ms
            if self.connected_ms or not self._paced:
                self.up.source.feed(connection.traffic, self.ms)
        sent_down, sent_up = gateway.transmit(), terminal.transmit()
        terminal.receive(down.push(sent_down))
        gateway.receive(up.push(sent_up))

    def _progress(self) -> tuple[int, int, int, int]:
        series = self.terminal.log.series
        steps = len(series["found"]) + len(series["broadcast"]) + len(series["attempts"])
        arrived = len(self.down.received) + len(self.up.received)
        return steps, self.connected_ms or 0, len(self.up.source.offered_ms), arrived

    def _trouble(self, stuck: bool) -> str | None:
        log = self.terminal.log
        for way in (self.down, self.up):
            if way.sending and way.sending.bearer.sender.failed:
                return f"RLC gave up on the {way.name}: {self._shortfall()}"
        if self.terminal.refused:
            step = "heard its request" if self.gateway.log.series["admitted"] else "did not hear it"
            tries = len(log.series["attempts"])
            return f"the terminal gained no access in {tries} attempts: the gateway {step}"
        if not stuck:
            return None
        if not log.series["found"]:
            return "the terminal found no beam: the downlink is too weak"
        if not log.series["broadcast"]:
            return "the terminal found the beam, but could not read its broadcast"
        if not self.connected_ms:
            return "the terminal lost the beam before it gained access"
        return f"nothing arrived for {self._patience_ms / 1e3:.1f} s: {self._shortfall()}"

    def _shortfall(self) -> str:
        return " and ".join(
            f"the {way.name} delivered {len(way.received)} of {len(way.source.data)} bytes"
            for way in (self.down, self.up)
            if not way.complete
        )
