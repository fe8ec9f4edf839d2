"""Many nodes on one wire, frame by frame, with no samples: to try the protocol itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ...adaptation.advisor import Advisor
from ...bandplan import BandPlan
from ...errors import GhnError
from ...frame.plan import plan_frame
from ...pcs.header import DataHeader, MapHeader
from ...pmd.bmat import Tables
from ...receiver.reception import Reception
from ...transmitter import Transmitter
from .bridge import Bridge
from .flat_advisor import FlatAdvisor
from .node import Node
from .settings import Counters, NodeSettings
from .station import Station
from .turn import Burst

_STEP_S = 1.5e-3


class Site:
    """A node with a clock of its own, which began to count at the wire's sample `origin`."""

    def __init__(self, node: Node, bridge: Bridge, ppm: float, origin: float) -> None:
        self.node, self.bridge, self._ratio, self._origin = node, bridge, 1 + 1e-6 * ppm, origin
        self.block_loss = 0.0
        self._random = np.random.default_rng(list(node.station.settings.mac))

    def position(self, time: float) -> int:
        return round((time - self._origin) * self._ratio)

    def time(self, position: int) -> float:
        return self._origin + position / self._ratio

    def transmit(self, now: int, earliest: int, until: int) -> Iterator[tuple[int, int, Any]]:
        """The position and length of each frame, and what `receive` is to get of it."""
        for burst in self.node.poll(now, earliest, until):
            yield burst.position, burst.length, burst

    def receive(self, sender: "Site", position: int, content: Any) -> None:
        burst: Burst = content
        header, station = burst.header, self.node.station
        mpdu, good, fault = b"", np.zeros(0, bool), ""
        if isinstance(header, DataHeader | MapHeader) and self.node.wants(header):
            try:
                ports = station.transmitter.ports
                plan = plan_frame(station.band, header, station.receive_tables, ports)
                if plan.mpdu_octets != len(burst.mpdu):
                    raise GhnError("the two ends hold different tables")
            except GhnError as error:
                fault = str(error)
            else:
                good = self._random.random(plan.blocks) >= self.block_loss
                rows = np.frombuffer(burst.mpdu, np.uint8).reshape(plan.blocks, -1)
                mpdu = burst.mpdu if good.all() else (rows * good[:, None]).tobytes()
        self.node.hear(Reception(header, b"", position, burst.length, mpdu, good, fault=fault))


@dataclass
class Flight:
    """A frame on the wire, from `start` to `stop` in the wire's samples."""

    start: float
    stop: float
    sender: Site
    content: Any
    collided: bool = False


class Simulation:
    """Every node hears every other, and frames that overlap are lost to all.

    latency_s: how far ahead each host must hand over its frames.
    cut: nothing crosses the wire while it is set.
    """

    def __init__(self, band: BandPlan, latency_s: float = 3e-3) -> None:
        self.band = band
        self.sites: list[Site] = []
        self.time = 0
        self.cut = False
        self._lead, self._step = (
            round(latency_s * band.sample_rate),
            round(_STEP_S * band.sample_rate),
        )
        self._flights: list[Flight] = []

    @property
    def time_s(self) -> float:
        return self.time / self.band.sample_rate

    def add(self, settings: NodeSettings, ports: int = 2, ppm: float = 0.0) -> Site:
        def advisor(band: BandPlan, streams: int, _: float | None) -> Advisor:
            return cast(Advisor, FlatAdvisor(band, streams))

        bridge = Bridge(counters := Counters())
        transmitter = Transmitter(self.band, ports)
        station = Station(settings, transmitter, Tables(), advisor, counters=counters)
        self.sites.append(Site(Node(station, bridge), bridge, ppm, self.time))
        return self.sites[-1]

    def launch(self, flight: Flight) -> None:
        for other in self._flights:
            if other.start < flight.stop and flight.start < other.stop:
                other.collided = flight.collided = True
        self._flights.append(flight)

    def step(self) -> list[Flight]:
        """Goes on by a moment, and gives the frames that ended in it."""
        self.time += self._step
        ended = sorted((f for f in self._flights if f.stop <= self.time), key=lambda f: f.start)
        self._flights = [flight for flight in self._flights if flight.stop > self.time]
        for flight in ended:
            for site in [] if self.cut or flight.collided else self.sites:
                position = site.position(flight.start)
                if site is not flight.sender and position >= 0:
                    site.receive(flight.sender, position, flight.content)
        for site in self.sites:
            now, until = site.position(self.time), site.position(self.time + self._step)
            for position, length, content in site.transmit(
                now, now + self._lead, until + self._lead
            ):
                self.launch(
                    Flight(site.time(position), site.time(position + length), site, content)
                )
        return ended
