"""The transmitting half of a radio: native-rate samples, and the C++ stream that takes them."""

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ...bandplan import BandPlan
from ...errors import GhnError
from ..front_end import Drive, RadioCounters, Tuning
from ..settings import RadioSettings
from .device import Device, streams
from .manners import Manners

MOST_BACKLOG_SAMPLES = 1 << 24
AHEAD_S = 0.1
"""How much may wait on the host before a writer that has no deadline is held up."""


class Writer:
    """With a clock, a thread feeds the device. Without, `pump` does.

    reads_time: no receive stream keeps the clock.
    """

    def __init__(
        self,
        device: Device,
        band: BandPlan,
        settings: RadioSettings,
        tuning: Tuning,
        counters: RadioCounters,
        clock: streams.Clock | None,
        manners: Manners,
        reads_time: bool,
    ) -> None:
        self.drive = Drive(band, tuning, settings.ports, settings.backoff_db, counters)
        self.ahead = min(round(AHEAD_S * tuning.rate_hz), MOST_BACKLOG_SAMPLES // 4) * bool(clock)
        self._ports, self._counters = settings.ports, counters
        self._timed = device.hasHardwareTime()
        self._time_ns: int | None = None  # of a burst whose first samples have yet to come
        self._in_burst = False
        self.stream = streams.Writer(
            device,
            settings.ports,
            tuning.rate_hz,
            clock,
            settings.lead_s,
            reads_time,
            manners.idle_underflows,
            manners.longest_pause_s * bool(clock),
        )

    def add(
        self,
        samples: Samples,
        time_ns: int | None,
        end: bool,
        taken_over: bool = False,
        endless: bool = False,
    ) -> None:
        """taken_over: the caller leaves the array alone, so it is scaled only as it is written.
        endless: a burst whose start is late loses only that.
        """
        if np.ndim(samples) != 2 or len(samples) != self._ports:
            raise GhnError(
                f"the radio sends arrays of shape ({self._ports}, n), not {np.shape(samples)}"
            )
        if time_ns is not None and not self._timed:
            raise GhnError("the device keeps no time, so it cannot send timed bursts")
        if self.stream.backlog > MOST_BACKLOG_SAMPLES:
            raise GhnError(f"more than {MOST_BACKLOG_SAMPLES} samples wait to be sent")
        samples = (self.drive.convert if taken_over else self.drive.push)(np.asarray(samples), end)
        if samples.strides[1] != samples.itemsize:
            samples = np.ascontiguousarray(samples)
        if time_ns is not None:
            self._time_ns = time_ns
        if end and self._in_burst and not samples.size:  # UHD calls an empty write a time-out
            samples = np.zeros((self._ports, 1), np.complex64)
        if samples.size:
            gain = self.drive.gain if taken_over else None
            self.stream.add(samples, self._time_ns, end, gain, endless)
            self._in_burst = not end
        if samples.size or end:
            self._time_ns = None

    def count(self) -> None:
        """Brings the counters up to date."""
        bursts, late, missed, underflows, clipped = self.stream.take_counts()
        counters = self._counters
        counters.bursts += bursts
        counters.late_bursts += late
        counters.missed_bursts += missed
        counters.underflows += underflows
        counters.clipped_samples += clipped

    def close(self) -> None:
        try:
            self.stream.close()
        finally:
            self.count()
