"""A node with its transmitter and receiver: a service on one side, samples on the other."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Samples

from ...bandplan import BandPlan
from ...conversion import Sampling, from_native
from ...pcs.header import Header, MsgHeader
from ...receiver.receiver import Receiver
from ...receiver.reception import Reception
from ...transmitter import Transmitter
from .connections import DATA_CONNECTION
from .node import Node, Service
from .settings import NodeSettings
from .station import Station

_CLOSE_ENOUGH_PPM = 0.25
_MARGIN = 16  # a filter rings for less than this part of a symbol before and after a frame


class Sent(NamedTuple):
    """A frame's samples, which are to begin at `start`."""

    start: int
    samples: Samples
    header: Header
    mpdu: bytes


class Modem:
    """Positions count this node's own samples at the native rate. `parts` go to the `Station`.

    Its frames are resampled to the master's clock, which G.9960 wants kept within 0.5 ppm.

    half_duplex: it does not listen where no frame can come, as in its own TXOPs.
    overloaded: while it is set, data frames are not decoded. They will be sent again.
    """

    def __init__(
        self,
        band: BandPlan,
        settings: NodeSettings,
        service: Service,
        ports: int = 2,
        threads: int = 1,
        **parts: Any,
    ) -> None:
        self.band = band
        self.transmitter = Transmitter(band, ports)
        self.receiver = Receiver(band, ports, threads=threads)
        self.node = Node(
            Station(settings, self.transmitter, self.receiver.tables, **parts), service
        )
        self.receiver.accept = self._wants
        self.half_duplex, self.overloaded = True, False
        self._unheard = 0  # samples that the receiver has yet to jump over
        self._margin = band.subcarriers // _MARGIN
        self._ppm = 0.0
        self._converter = from_native(band, Sampling.native(band), ports)

    @property
    def position(self) -> int:
        """How far it has had the wire."""
        return self.receiver.position + self._unheard

    def push(self, samples: Samples | Sequence[Complexes]) -> list[Reception]:
        return self.hear(self.receive(samples))

    def skip(self, count: int) -> list[Reception]:
        """Samples were lost."""
        return self.hear(self._catch_up() + self.receiver.skip(count))

    def idle(self, count: int) -> None:
        """Samples that are known to hold nothing."""
        self._unheard += count

    def receive(self, samples: Samples | Sequence[Complexes]) -> list[Reception]:
        """The first half of `push`: the frames, of which the node knows nothing yet."""
        first, receptions = self.position, []
        end = first + len(samples[0])
        while (position := self.position) < end:
            stop, listening = self.stretch(end)
            if listening:
                ports = [port[position - first : stop - first] for port in samples]
                receptions += self._catch_up() + self.receiver.push(ports)
            else:
                self.idle(stop - position)
        return receptions

    def stretch(self, end: int) -> tuple[int, bool]:
        """Up to where, but not past `end`, the receiver goes on as now; and whether it listens."""
        position = self.position
        ahead = (stretch for stretch in self.node.quiet if stretch[1] > position)
        start, stop = next(ahead, (end, end)) if self.half_duplex else (end, end)
        if position < start:
            return min(start, end), True
        return min(stop, end), self.receiver.within_frame and not self._unheard

    def hear(self, receptions: list[Reception]) -> list[Reception]:
        """The second half of `push`."""
        for reception in receptions:
            self.node.hear(reception)
        if receptions and (domain := self.node.domain):
            seeds = (domain.mimo.seed_1, domain.mimo.seed_2)
            self.transmitter.fill_seeds = self.receiver.fill_seeds = seeds
        return receptions

    def bursts(self, earliest: int, until: int) -> Iterator[Sent]:
        """Each frame that is to start in that time."""
        margin = self._margin
        polled = self.node.poll(self.position, earliest + margin, until + margin)
        for position, length, header, mpdu, _ in polled:
            self._follow_master()
            if not self._ppm:
                yield Sent(position, self.transmitter.send(header, mpdu), header, mpdu)
                continue
            samples = np.zeros((self.transmitter.ports, length + 2 * margin), np.complex64)
            self.transmitter.start(header, mpdu).read(list(samples[:, margin:-margin]))
            resampled = np.hstack([self._converter.push(samples), self._converter.flush()])
            yield Sent(position - margin, resampled, header, mpdu)

    @property
    def due(self) -> float:
        """No frame can begin before this position, unless a MAP is heard."""
        return self.node.due - self._margin

    def _catch_up(self) -> list[Reception]:
        count, self._unheard = self._unheard, 0
        return self.receiver.idle(count) if count else []

    def _wants(self, header: Header) -> bool:
        data = isinstance(header, MsgHeader) and header.connection_id == DATA_CONNECTION
        return self.node.wants(header) and not (data and self.overloaded)

    def _follow_master(self) -> None:
        ppm = self.node.domain.clock.ppm if self.node.domain else 0.0
        ppm *= abs(ppm) > _CLOSE_ENOUGH_PPM
        if abs(ppm - self._ppm) > _CLOSE_ENOUGH_PPM:
            self._ppm, band, ratio = ppm, self.band, 1 + ppm * 1e-6
            own = Sampling(band.sample_rate * ratio, band.centre_hz * ratio)
            self._converter = from_native(band, own, self.transmitter.ports)
