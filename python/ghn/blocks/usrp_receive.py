"""What follows gr-uhd's USRP Source."""

from collections.abc import Sequence
from dataclasses import replace

import pmt
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.blocks.base import CHUNK_ITEMS

from ..bandplan import BandPlan
from ..radio.front_end import JITTER_SAMPLES, Intake
from . import tags
from .radio_tags import NS, ChunkOutput, read_time_ns
from .usrp_base import UsrpBlock

RX_RATE = pmt.intern("rx_rate")


class usrp_receive(UsrpBlock):
    """Brings samples to the native rate, and measures each overflow by the next `rx_time` tag.

    lead_s: what its first item's `ghn_lead` tag says, if not 0. `usrp_start` sets it.
    """

    def __init__(
        self,
        band: str | BandPlan = "pb25",
        ports: int = 2,
        clock_scale: float = 1.0,
        device_rate: float = 0,
        correct_iq: bool = False,
    ) -> None:
        super().__init__("usrp_receive", band, ports, clock_scale, device_rate)
        self._intake = Intake(self.band, self.tuning, ports, correct_iq, self.counters)
        self._output = ChunkOutput(self._intake.chunks)
        self._native_rate = self.band.sample_rate * clock_scale
        self.lead_s = 0.0
        self._start_ns: int | None = None
        self._count = 0  # the USRP's samples so far, lost ones too

    def start(self) -> bool:
        self._output.lead = round(self.lead_s * self._native_rate)
        return super().start()

    def forecast(self, _: int, inputs: int) -> list[int]:
        return [0 if self._output.chunks else 1] * inputs

    def general_work(self, inputs: Sequence[Samples], outputs: Sequence[Samples]) -> int:
        count = min(CHUNK_ITEMS, *map(len, inputs))
        if count and not self._output.chunks:
            count, lost = self._read_tags(count)
            before = replace(self.counters)
            self._intake.push([port[:count] for port in inputs], lost)
            self._count += lost + count
            self.consume_each(count)
            if self.counters != before:
                self.report(str(self.counters))
        return self._output.write(self, outputs, self._time_ns) if self._output.chunks else 0

    def _time_ns(self, position: int) -> int:
        return (self._start_ns or 0) + round(position * NS / self._native_rate)

    def _read_tags(self, count: int) -> tuple[int, int]:
        """The items before the next time tag, and the samples lost before the first of them."""
        lost, rate_hz = 0, self.tuning.rate_hz
        for tag in self.get_tags_in_window(0, 0, count):
            at = tag.offset - self.nitems_read(0)
            if pmt.eq(tag.key, RX_RATE) and pmt.is_real(tag.value) and not at:
                if abs((actual := pmt.to_double(tag.value)) - rate_hz) > 1:
                    self.report(f"the USRP runs at {actual:.9g} S/s: make that the device rate")
            elif pmt.eq(tag.key, tags.RX_TIME) and at:
                count = min(count, at)
            elif pmt.eq(tag.key, tags.RX_TIME):
                lost = self._lost_before(read_time_ns(self, tag.value))
        return count, lost

    def _lost_before(self, time_ns: int | None) -> int:
        if time_ns is None:
            return 0
        start_ns = time_ns - round(self._count * NS / self.tuning.rate_hz)
        if self._start_ns is not None:
            ahead = round((start_ns - self._start_ns) * self.tuning.rate_hz / NS)
            if ahead > JITTER_SAMPLES:
                return ahead
        self._start_ns = start_ns
        return 0
