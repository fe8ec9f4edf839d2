"""A SoapySDR transmitter of one or two coherent channels."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from weakref import WeakValueDictionary

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.blocks.base import CHUNK_ITEMS, WORK_DONE

from ..bandplan import BandPlan
from ..errors import GhnError
from ..radio.front_end import BACKOFF_DB
from ..radio.radio import Radio
from ..radio.settings import Antennas, Gains, RadioSettings
from .radio_base import POLL_S, RadioBlock
from .radio_delay import MOST_RAISED_S, Delay
from .radio_tags import next_stretch

MOST_LEAD_S = 0.04

FOLLOWERS: WeakValueDictionary[str, "radio_sink"] = WeakValueDictionary()
"""Sinks with a lead, by device, until the source on that device has its first samples."""


class radio_sink(RadioBlock):
    """Sends native-rate samples: continuously, or as bursts between `tx_sob` and `tx_eob` tags,
    each at its `tx_time` if it has one.

    lead_s: for a flowgraph that gives one sample for each that the source on this device receives
        or loses. Each goes out so long after that came in, at the native rate, or not at all.
    fixed_lead: the lead stays, however often samples are late. The other parameters are those of
        RadioSettings.
    """

    def __init__(
        self,
        band: str | BandPlan = "pb25",
        device: str = "driver=ghnwire",
        ports: int = 2,
        gain_db: Gains = None,
        antenna: Antennas = "",
        clock_scale: float = 1.0,
        device_rate: float = 0,
        backoff_db: float = BACKOFF_DB,
        lead_s: float = 0.0,
        *,
        fixed_lead: bool = False,
        if_hz: float = 0,
        subdev: str = "",
        clock_source: str = "",
        time_source: str = "",
    ) -> None:
        if not 0 <= lead_s <= MOST_LEAD_S:
            raise GhnError(f"the lead must be from 0 to {MOST_LEAD_S:g} s, not {lead_s:g}")
        settings = RadioSettings(
            device,
            ports,
            clock_scale,
            backoff_db,
            device_rate=device_rate,
            if_hz=if_hz,
            clock_source=clock_source,
            time_source=time_source,
        )
        super().__init__("radio_sink", band, settings, "tx", gain_db, antenna, subdev)
        self._lead = round(lead_s * self.band.sample_rate)
        self._most_lead = 0 if fixed_lead else round(MOST_RAISED_S * self.band.sample_rate)
        self._lock = threading.Lock()

    def start(self) -> bool:
        self._begun, self._in_hand, self._skipped = not self._lead, 0, 0
        self._delay = Delay(self._lead, self._most_lead)
        if self._lead:
            FOLLOWERS[self.settings.device] = self
        return super().start()

    def stop(self) -> bool:
        with self._lock, suppress(GhnError):
            self._begun = True
            # With a lead, the source may hold the time of a wire that waits.
            if self.radio and not (self._lead and self.radio.waits):
                self.radio.drain()
                self.tell_of_trouble()
        return super().stop()

    def follow(self, source: Radio | None) -> Delay | None:
        """Begins the stream with silence, up to the lead beyond the source's first sample."""
        with self._lock, suppress(GhnError):  # the next call of general_work meets it too
            if self._begun or not (radio := self.radio):
                return None
            self._begun, delay = True, self._delay
            first, time_ns = 0, None
            if source and radio.device.hasHardwareTime():
                # A wire that waits must be held from the first moment that it has not passed.
                first = source.position + source.lead if radio.waits else delay.wanted - 1
                delay.wanted, time_ns = max(delay.wanted, first + 1), source.time_ns(first)
            self._send_zeros(radio, delay.wanted - first, time_ns)
            radio.pump(0)
            return delay
        return None

    def general_work(self, inputs: Sequence[Samples], _: Sequence[Samples]) -> int:
        self.follow(None)
        if (radio := self.radio) is None:
            return WORK_DONE
        try:
            self._in_hand = self._in_hand or self._send(radio, inputs)
            # Items stay at the input until there is room, or no call might follow.
            if radio.pump(POLL_S, ahead=True):
                self.consume_each(self._in_hand)
                self._in_hand = 0
        except GhnError as error:
            self.fail(error)
            return WORK_DONE
        if (skipped := radio.writer.stream.skipped) > self._skipped:
            self._skipped = skipped
            self._delay.was_late()
        self.tell_of_trouble()
        return 0

    def _send(self, radio: Radio, inputs: Sequence[Samples]) -> int:
        available, changes = min(CHUNK_ITEMS, *map(len, inputs)), self._delay.changes
        while changes and changes[0][0] <= self.nitems_read(0):
            self._send_zeros(radio, changes.popleft()[1])
            self.report(f"samples keep coming late: the lead is now {self._lead_ms:.3g} ms")
        if changes:
            available = min(available, changes[0][0] - self.nitems_read(0))
        stretch = next_stretch(self, available)
        samples = np.array([port[: stretch.count] for port in inputs])
        if stretch.starts:
            radio.enqueue(samples[:, :0], None, end=True)
        radio.writer.add(samples, stretch.time_ns, stretch.ends, taken_over=True)
        return stretch.count

    def _send_zeros(self, radio: Radio, count: int, time_ns: int | None = None) -> None:
        zeros = np.zeros((self.settings.ports, count), np.complex64)
        radio.writer.add(zeros, time_ns, end=False, taken_over=True, endless=True)

    @property
    def _lead_ms(self) -> float:
        return 1e3 * self._delay.told / self.band.sample_rate
