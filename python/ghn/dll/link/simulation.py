"""Two endpoints on one simulated wire, a frame at a time. Only samples pass between them."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ...adaptation.capacity import capacity_bps
from ...bandplan import BandPlan
from ...channel.mains import Mains
from ...channel.noise import Noise
from ...channel.wire import Wire
from ...channel.wiring import CyclicWiring, Wiring
from ...pcs.header import MapHeader, MsgHeader
from ...receiver.reception import Reception
from ..mac.connections import DATA_CONNECTION
from ..mac.modem import Sent
from ..mac.settings import GAP_S
from .endpoint import Endpoint

_STEP_S = 1e-3  # an end with nothing to send is asked again so much later


class Crossing(NamedTuple):
    """A frame as it was sent and as it arrived. `reception` is None where it was missed."""

    time_s: float
    sender: Endpoint
    burst: Sent
    arrived: Samples
    reception: Reception | None

    @property
    def carries_data(self) -> bool:
        header = self.burst.header
        return isinstance(header, MsgHeader) and header.connection_id == DATA_CONNECTION


class SimulatedLink:
    """`wiring` leads from the leader to the follower, whose clock runs `ppm` faster.

    An end hears the line all the time, gaps and noise too, except in its own TXOPs.

    ports: of both ends, or of the leader and of the follower.
    latency_s: how long each end takes to answer.
    mains_hz: as for `Wire`. `options` go to both endpoints.
    """

    def __init__(
        self,
        band: BandPlan,
        wiring: Wiring | CyclicWiring,
        noise: Noise | float | None = -120.0,
        ppm: float = 0.0,
        *,
        ports: int | tuple[int, int] = 2,
        seed: int = 0,
        latency_s: float = 0.0,
        mains_hz: float | None = None,
        **options: Any,
    ) -> None:
        self.band, self.time_s = band, 0.0
        self.cycle_began_s: float | None = None
        """When the last frame began, if it was a MAP."""
        self._ports = (ports, ports) if isinstance(ports, int) else ports
        self._latency_s, self._options = latency_s, options
        wiring = wiring.with_ports(self._ports[1], self._ports[0])
        faster = 1 + 1e-6 * ppm
        self._rates = (band.sample_rate, band.sample_rate * faster)
        self.wires = (
            Wire(band, wiring, noise, ppm, 2 * seed),
            Wire(band, wiring.reversed(), noise, 1e6 * (1 / faster - 1), 2 * seed + 1),
        )
        if mains_hz is not None:
            self.wires[0].mains = Mains.of_grid(mains_hz)
            self.wires[1].mains = Mains.of_grid(mains_hz, ppm=ppm)
        self.ends = [self._new_end(0), self._new_end(1)]
        self._origins = [0, 0]  # of each end's positions, in samples of its clock
        self._now_s = 0.0  # when an end was last asked what it sends
        self._unread: deque[tuple[float, Endpoint, list[Reception]]] = deque()

    @property
    def leader(self) -> Endpoint:
        return self.ends[0]

    @property
    def follower(self) -> Endpoint:
        return self.ends[1]

    def rewire(self, wiring: Wiring | CyclicWiring) -> None:
        wiring = wiring.with_ports(self._ports[1], self._ports[0])
        self.wires[0].wiring, self.wires[1].wiring = wiring, wiring.reversed()

    def shannon_bps(self) -> float:
        """The bound from leader to follower with a guard of N/4, in the background noise alone."""
        wire, band = self.wires[0], self.band
        noise = wire.noise if isinstance(wire.noise, Noise) else Noise(wire.noise or -300.0)
        covariance = noise.covariance(band, wire.ports[0])
        states = wire.wiring.cycle
        bounds = [capacity_bps(band, wiring.on(band), covariance) for _, wiring in states]
        return float(np.diff([*(start for start, _ in states), 1]) @ bounds)

    def restart(self, index: int) -> None:
        """Replaces the leader (0) or the follower (1) with one that knows nothing."""
        self.ends[index] = self._new_end(index)
        self._origins[index] = self.wires[1 - index].received

    def step(self) -> Crossing:
        """Goes on until one end has sent a frame."""
        while True:
            starts = [self._next_start(index) for index in (0, 1)]
            times_s = [start / rate for start, rate in zip(starts, self._rates, strict=True)]
            if self._unread and self._unread[0][0] <= min(times_s):
                self._now_s, end, receptions = self._unread.popleft()
                end.modem.hear(receptions)
                continue
            index = int(times_s[1] < times_s[0])
            self._now_s, origin, rate = times_s[index], self._origins[index], self._rates[index]
            ahead_s = min(max(times_s[1 - index] - self._now_s, GAP_S), _STEP_S)
            start = int(starts[index])
            until = start + round(ahead_s * rate)
            self._quiet(1 - index, round((self._now_s - GAP_S / 2) * self._rates[1 - index]))
            if burst := next(self.ends[index].modem.bursts(start - origin, until - origin), None):
                return self._cross(index, burst)

    def _next_start(self, index: int) -> float:
        due = self.ends[index].modem.due + self._origins[index]
        return max(due, math.floor(self._now_s * self._rates[index]))

    def _quiet(self, index: int, stop: int) -> None:
        """That end sends nothing up to there."""
        wire, modem = self.wires[index], self.ends[1 - index].modem
        while (count := stop - wire.sent) > 0:
            position = modem.position
            end, listening = modem.stretch(position + count)
            if listening:
                self._arrive(1 - index, modem.receive(wire.silence(end - position)))
            else:
                modem.idle(wire.idle(end - position))

    def _cross(self, index: int, burst: Sent) -> Crossing:
        wire, listener = self.wires[index], self.ends[1 - index]
        start = burst.start + self._origins[index]
        self._quiet(index, start)
        # What the other end has been told of the line cannot be taken back.
        missed = wire.sent - start
        arrived = wire.push(np.pad(burst.samples[:, missed:], ((0, 0), (0, wire.tail))))
        receptions = listener.modem.receive(arrived)
        self._arrive(1 - index, receptions)
        self.time_s = max(self.time_s, wire.sent / self._rates[index])
        reception = next((r for r in receptions if r.header == burst.header), None)
        start_s = start / self._rates[index]
        self.cycle_began_s = start_s if isinstance(burst.header, MapHeader) else None
        return Crossing(start_s, self.ends[index], burst, arrived, reception)

    def _arrive(self, index: int, receptions: list[Reception]) -> None:
        if receptions and self._latency_s:
            heard_s = self.wires[1 - index].received / self._rates[index]
            self._unread.append((heard_s + self._latency_s, self.ends[index], receptions))
        else:
            self.ends[index].modem.hear(receptions)

    def _new_end(self, index: int) -> Endpoint:
        ports, latency_s = self._ports[index], self._latency_s
        return Endpoint(
            self.band, leader=not index, ports=ports, latency_s=latency_s, **self._options
        )
