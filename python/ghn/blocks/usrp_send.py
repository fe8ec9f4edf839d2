"""What goes before gr-uhd's USRP Sink."""

from collections.abc import Sequence

import numpy as np
import pmt
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.blocks.base import CHUNK_ITEMS
from gnuradio.modemkit.blocks.pdu import Pmt

from ..bandplan import BandPlan
from ..radio.front_end import BACKOFF_DB, Drive
from . import tags
from .radio_tags import next_stretch, time_tag
from .usrp_base import UsrpBlock


class usrp_send(UsrpBlock):
    """Brings samples to the USRP's rate and level, and moves their burst tags with them."""

    def __init__(
        self,
        band: str | BandPlan = "pb25",
        ports: int = 2,
        clock_scale: float = 1.0,
        device_rate: float = 0,
        backoff_db: float = BACKOFF_DB,
    ) -> None:
        super().__init__("usrp_send", band, ports, clock_scale, device_rate)
        self._drive = Drive(self.band, self.tuning, ports, backoff_db, self.counters)
        self._waiting = np.zeros((ports, 0), np.complex64)
        self._opening: list[tuple[Pmt, Pmt]] = []  # tags for the next item out
        self._ends = False

    def forecast(self, _: int, inputs: int) -> list[int]:
        return [0 if self._waiting.size else 1] * inputs

    def general_work(self, inputs: Sequence[Samples], outputs: Sequence[Samples]) -> int:
        if not self._waiting.size and (available := min(CHUNK_ITEMS, *map(len, inputs))):
            self._take(inputs, available)
        count = min(self._waiting.shape[1], len(outputs[0]))
        if not count:
            return 0
        for port, output in enumerate(outputs):
            output[:count] = self._waiting[port, :count]
            first = self.nitems_written(port)
            for key, value in self._opening:
                self.add_item_tag(port, first, key, value)
            if self._ends and count == self._waiting.shape[1]:
                self.add_item_tag(port, first + count - 1, tags.TX_EOB, pmt.PMT_T)
        self._waiting, self._opening = self._waiting[:, count:], []
        return count

    def _take(self, inputs: Sequence[Samples], available: int) -> None:
        stretch = next_stretch(self, available)
        if stretch.starts:
            self._opening = [(tags.TX_SOB, pmt.PMT_T)]
        if stretch.time_ns is not None:
            self._opening.append((tags.TX_TIME, time_tag(stretch.time_ns)))
        clipped = self.counters.clipped_samples
        samples = np.array([port[: stretch.count] for port in inputs])
        self._waiting, self._ends = self._drive.push(samples, stretch.ends), stretch.ends
        self.consume_each(stretch.count)
        if self.counters.clipped_samples > clipped:
            self.report(f"{self.counters}: raise the back-off")
