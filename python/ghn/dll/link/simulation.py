"""Two endpoints on one simulated wire, a frame at a time. Only samples pass between them."""

from typing import Any, NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ...adaptation.capacity import capacity_bps
from ...bandplan import BandPlan
from ...channel.noise import Noise
from ...channel.wire import Wire
from ...channel.wiring import CyclicWiring, Wiring
from ...pcs.header import MsgHeader
from ...receiver.reception import Reception
from ..management import MANAGEMENT_CONNECTION
from .endpoint import Burst, Endpoint


class Crossing(NamedTuple):
    """A frame as it was sent and as it arrived. `reception` is None where it was missed."""

    time_s: float
    sender: Endpoint
    burst: Burst
    arrived: Samples
    reception: Reception | None

    @property
    def carries_data(self) -> bool:
        header = self.burst.header
        return isinstance(header, MsgHeader) and header.connection_id != MANAGEMENT_CONNECTION


class SimulatedLink:
    """`wiring` leads from the leader to the follower, whose clock runs `ppm` faster.

    ports: of both ends, or of the leader and of the follower.
    latency_s: how long each end takes to answer. `options` go to both endpoints.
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
        **options: Any,
    ) -> None:
        self.band, self.time_s = band, 0.0
        self._ports = (ports, ports) if isinstance(ports, int) else ports
        self._latency_s, self._options = latency_s, options
        wiring = wiring.with_ports(self._ports[1], self._ports[0])
        faster = 1 + 1e-6 * ppm
        self._rates = (band.sample_rate, band.sample_rate * faster)
        self.wires = (
            Wire(band, wiring, noise, ppm, 2 * seed),
            Wire(band, wiring.reversed(), noise, 1e6 * (1 / faster - 1), 2 * seed + 1),
        )
        self._sessions = 0
        self.ends = [self._new_end(0), self._new_end(1)]
        self._origins = [0, 0]  # of each end's positions, in samples of its clock
        self._ends_s = [0.0, 0.0]  # of each end's last frame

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
        states = wire.wiring.states if isinstance(wire.wiring, CyclicWiring) else [(0, wire.wiring)]
        bounds = [capacity_bps(band, wiring.on(band), covariance) for _, wiring in states]
        return float(np.diff([*(start for start, _ in states), 1]) @ bounds)

    def restart(self, index: int) -> None:
        """Replaces the leader (0) or the follower (1) with one that knows nothing."""
        self.ends[index] = self._new_end(index)
        self._origins[index] = self.wires[1 - index].received

    def step(self) -> Crossing:
        """Lets the end that wants to speak first send one frame."""
        _, index = min(
            (max(due + self._origins[i], self._earliest(i)) / self._rates[i], i)
            for i, end in enumerate(self.ends)
            if (due := end.due) is not None
        )
        sender, listener, wire = self.ends[index], self.ends[1 - index], self.wires[index]
        burst = sender.transmit(self._earliest(index) - self._origins[index])
        start = burst.start + self._origins[index]
        start_s = start / self._rates[index]
        listener.wait(wire.idle(start - wire.tail - wire.sent))
        arrived = wire.send(burst.samples)
        if start_s < self._ends_s[1 - index]:  # an end that is speaking hears nothing
            receptions = listener.wait(arrived.shape[1])
        else:
            receptions = listener.push(arrived)
        self._ends_s[index] = self.time_s = wire.sent / self._rates[index]
        return Crossing(start_s, sender, burst, arrived, receptions[-1] if receptions else None)

    def _earliest(self, index: int) -> int:
        """Where that end's next frame can begin, in samples of its clock."""
        wire = self.wires[index]
        heard = self.wires[1 - index].received + round(self._latency_s * self._rates[index])
        return max(wire.sent + wire.tail, heard)

    def _new_end(self, index: int) -> Endpoint:
        self._sessions += 1
        return Endpoint(
            self.band,
            leader=index == 0,
            ports=self._ports[index],
            latency_s=self._latency_s,
            session=self._sessions,
            **self._options,
        )
