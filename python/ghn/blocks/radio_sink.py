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
from ..radio.radio import RadioSettings
from .radio_base import POLL_S, RadioBlock
from .radio_tags import next_stretch

MOST_LEAD_S = 0.04

FOLLOWERS: WeakValueDictionary[str, "radio_sink"] = WeakValueDictionary()
"""Sinks with a lead, by device, until the source on that device has its first samples. Their
zeros go out then, so the lead does not depend on how long samples take through the flowgraph."""


class radio_sink(RadioBlock):
    """Sends native-rate samples: continuously, or as bursts between `tx_sob` and `tx_eob` tags,
    each at its `tx_time` if it has one.

    lead_s: silence to send first, at the native rate. A flowgraph that gives one sample for each
        that it receives has that long to do so. The other parameters are those of RadioSettings.
    """

    def __init__(
        self,
        band: str | BandPlan = "pb25",
        device: str = "driver=ghnwire",
        ports: int = 2,
        gain_db: float | None = None,
        antenna: str = "",
        clock_scale: float = 1.0,
        device_rate: float = 0,
        backoff_db: float = BACKOFF_DB,
        lead_s: float = 0.0,
    ) -> None:
        if not 0 <= lead_s <= MOST_LEAD_S:
            raise GhnError(f"the lead must be from 0 to {MOST_LEAD_S:g} s, not {lead_s:g}")
        settings = RadioSettings(
            device,
            ports,
            clock_scale,
            backoff_db,
            tx_gain_db=gain_db,
            tx_antenna=antenna,
            device_rate=device_rate,
        )
        super().__init__("radio_sink", band, settings, transmit=True)
        self._lead = round(lead_s * self.band.sample_rate)
        self._lock = threading.Lock()

    def start(self) -> bool:
        self._zeros_due, self._in_hand = self._lead, 0
        if self._lead:
            FOLLOWERS[self.settings.device] = self
        return super().start()

    def stop(self) -> bool:
        with self._lock, suppress(GhnError):
            self._zeros_due = 0
            if self.radio and not self._lead:  # with a lead, the source may hold time still
                self.radio.drain()
                self.tell_of_trouble()
        return super().stop()

    def take_the_lead(self) -> None:
        with self._lock, suppress(GhnError):  # the next call of general_work meets it too
            if self.radio and self._zeros_due:
                zeros = np.zeros((self.settings.ports, self._zeros_due), np.complex64)
                self._zeros_due = 0
                self.radio.enqueue(zeros, None, end=False)
                self.radio.pump(0)

    def general_work(self, inputs: Sequence[Samples], _: Sequence[Samples]) -> int:
        self.take_the_lead()
        if self.radio is None:
            return WORK_DONE
        try:
            if not self._in_hand:
                stretch = next_stretch(self, min(CHUNK_ITEMS, *map(len, inputs)))
                samples = np.array([port[: stretch.count] for port in inputs])
                if stretch.starts:
                    self.radio.enqueue(samples[:, :0], None, end=True)
                self.radio.enqueue(samples, stretch.time_ns, stretch.ends)
                self._in_hand = stretch.count
            # Items stay at the input until the device has them, or no call might follow.
            if self.radio.pump(POLL_S):
                self.consume_each(self._in_hand)
                self._in_hand = 0
        except GhnError as error:
            self.fail(error)
            return WORK_DONE
        self.tell_of_trouble()
        return 0
