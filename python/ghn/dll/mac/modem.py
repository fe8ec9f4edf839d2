"""A node with its transmitter and receiver: Ethernet frames on one side, samples on the other."""

from collections.abc import Iterator

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ...bandplan import BandPlan
from ...conversion import Sampling, from_native
from ...receiver.receiver import Receiver
from ...receiver.reception import Reception
from ...transmitter import Transmitter
from .node import Node
from .settings import NodeSettings
from .station import Station

_CLOSE_ENOUGH_PPM = 0.2
_MARGIN = 16  # a filter rings for less than this part of a symbol before and after a frame


class Modem:
    """Positions count this node's own samples at the native rate.

    Its frames are resampled to the master's clock, which G.9960 wants kept within 0.5 ppm.
    """

    def __init__(self, band: BandPlan, settings: NodeSettings, ports: int = 2) -> None:
        self.band = band
        self.transmitter = Transmitter(band, ports)
        self.receiver = Receiver(band, ports)
        self.node = Node(Station(settings, self.transmitter, self.receiver.tables))
        self.receiver.accept = self.node.wants
        self._margin = band.subcarriers // _MARGIN
        self._ppm = 0.0
        self._converter = from_native(band, Sampling.native(band), ports)

    def push(self, samples: Samples) -> list[Reception]:
        return self._heard(self.receiver.push(samples))

    def skip(self, count: int) -> list[Reception]:
        """Samples were lost."""
        return self._heard(self.receiver.skip(count))

    def idle(self, count: int) -> list[Reception]:
        """Samples that are known to hold nothing."""
        return self._heard(self.receiver.idle(count))

    def bursts(self, earliest: int, until: int) -> Iterator[tuple[int, Samples]]:
        """The position and samples of each frame that is to start in that time."""
        margin = self._margin
        for burst in self.node.poll(self.receiver.position, earliest + margin, until + margin):
            self._follow_master()
            if not self._ppm:
                yield burst.position, self.transmitter.send(burst.header, burst.mpdu)
                continue
            samples = np.zeros((self.transmitter.ports, burst.length + 2 * margin), np.complex64)
            self.transmitter.start(burst.header, burst.mpdu).read(list(samples[:, margin:-margin]))
            resampled = [self._converter.push(samples), self._converter.flush()]
            yield burst.position - margin, np.hstack(resampled)

    def _heard(self, receptions: list[Reception]) -> list[Reception]:
        for reception in receptions:
            self.node.hear(reception)
        if receptions and (domain := self.node.domain):
            seeds = (domain.mimo.seed_1, domain.mimo.seed_2)
            self.transmitter.fill_seeds = self.receiver.fill_seeds = seeds
        return receptions

    def _follow_master(self) -> None:
        ppm = self.node.domain.clock.ppm if self.node.domain else 0.0
        if abs(ppm - self._ppm) > _CLOSE_ENOUGH_PPM:
            self._ppm, band, ratio = ppm, self.band, 1 + ppm * 1e-6
            own = Sampling(band.sample_rate * ratio, band.centre_hz * ratio)
            self._converter = from_native(band, own, self.transmitter.ports)
