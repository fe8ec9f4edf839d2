"""One radio, through SoapySDR: native-rate samples in and out, on one sample count."""

import atexit
import math
from contextlib import ExitStack
from typing import Self
from weakref import WeakSet

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ..bandplan import BandPlan
from ..errors import GhnError
from .front_end import Chunk, RadioCounters
from .settings import Gains, RadioSettings
from .soapy import device as soapy
from .soapy.manners import manners_of
from .soapy.reader import READ_SAMPLES, RECEIVING, IdleReader, Reader
from .soapy.tuning import set_up
from .soapy.writer import Writer

__all__ = ["Radio", "RadioSettings"]

POLL_S = 0.05
START_DELAY_S = 0.05
HARDWARE_PATIENCE_S = 2.0
WIRE_PATIENCE_S = 30.0

_RUNNING: WeakSet["Radio"] = WeakSet()


@atexit.register
def _close_all() -> None:
    """A thread must not be in a driver while SoapySDR unloads that."""
    for radio in list(_RUNNING):
        radio.close()


class Radio:
    """A running device. Positions count native-rate samples from its start.

    Threads of its own read and write the device, unless its time waits for the host. One thread
    may receive while another calls `submit`; `now`, `lead` and `counters` are for any.

    waits: the device's time waits for the host, as only ghnwire's does.
    position: the end of the last chunk read.
    chunk: the most samples that one `read` gives.
    """

    def __init__(
        self,
        band: BandPlan,
        settings: RadioSettings,
        transmit: bool = True,
        receive: bool = True,
        start: bool = True,
    ) -> None:
        self.band, self.settings = band, settings
        self.sample_rate = band.sample_rate * settings.clock_scale
        self.position, self.chunk = 0, READ_SAMPLES
        self._counters = RadioCounters()
        self._reader: Reader | None = None
        self._writer: Writer | None = None
        self._start_ns: int | None = None
        with ExitStack() as self._closing, soapy.explained(f"cannot use {settings.device!r}"):
            self.device = soapy.open_device(settings.device)
            self._closing.callback(self.device.close)
            self._prepare(transmit, receive)
            if start:
                self.start()
            opened = self._closing.pop_all()
        self._closing = opened
        if not self.waits:
            _RUNNING.add(self)

    def _prepare(self, transmit: bool, receive: bool) -> None:
        device, band, settings = self.device, self.band, self.settings
        info = dict(device.getHardwareInfo())
        self.simulated = device.getDriverKey() == "ghnwire"
        self.waits = "horizon" in info
        self._horizon = int(info.get("horizon", 0))
        self._manners = manners_of(device, settings.device)
        self._clock = None if self.waits else soapy.clock_of(device)
        if self.waits:
            device.writeSetting("band", band.name)
            device.writeSetting("clock_scale", repr(float(settings.clock_scale)))
        soapy.set_sources(device, settings)
        # Both ways are tuned before either runs: they may share a clock.
        sending = set_up(device, soapy.TX, band, settings) if transmit else None
        if receive:
            self.tuning = set_up(device, soapy.RX, band, settings)
            self._reader = Reader(device, band, settings, self.tuning, self._counters, self._clock)
            self._closing.callback(self._reader.close)
            self.chunk = self._reader.chunk
        if sending:
            self.tuning = self.tuning if receive else sending
            self._writer = Writer(
                device,
                band,
                settings,
                sending,
                self._counters,
                self._clock,
                self._manners,
                reads_time=not receive,
            )
            self._closing.callback(self._writer.close)
            if self.simulated and settings.tx_gain_db is None:
                self.set_gain(tx_db=-20 * math.log10(self._writer.drive.gain))

    def start(self) -> None:
        """Starts the streams, if the constructor was told not to."""
        device = self.device
        with soapy.explained(f"cannot start {self.settings.device!r}"):
            if self._manners.needs_receiver and self._clock and int(device.this) not in RECEIVING:
                idle = IdleReader(device, self.tuning.rate_hz, self._clock)
                self._closing.callback(idle.close)
                idle.stream.start()
            if self._writer:
                self._writer.stream.start()
            if self._reader:
                self._reader.start()
            if self._clock:
                self._start_ns = self._clock.now_ns() + round(START_DELAY_S * 1e9)
            else:
                self._start_ns = 0 if self._reader else device.getHardwareTime()
                self._start_ns += round(START_DELAY_S * 1e9)

    def set_gain(self, tx_db: Gains = None, rx_db: Gains = None) -> None:
        with soapy.explained("cannot set the gain"):
            soapy.set_gains(self.device, soapy.TX, tx_db, self.settings.ports)
            soapy.set_gains(self.device, soapy.RX, rx_db, self.settings.ports)
            if self._reader:
                self._reader.take_out_gains()

    @property
    def counters(self) -> RadioCounters:
        if writer := self._writer:
            writer.count()
        return self._counters

    @property
    def now(self) -> int:
        """The position that the device's clock has reached; `position` where time waits."""
        if not (clock := self._clock) or self._start_ns is None:
            return self.position
        since_ns = clock.now_ns() - self.time_ns(0)
        return max(round(since_ns * self.sample_rate / 1e9), self.position)

    @property
    def lead(self) -> int:
        """How far beyond `now` a burst must begin, when it is handed over, to be in time."""
        reader, writer = self._reader, self._writer
        if writer and not self.waits:
            return round(writer.stream.lead_ns * self.sample_rate / 1e9)
        least = self._horizon + (reader.held_back if reader else 0)
        return max(least, round((self.settings.lead_s or 0) * self.sample_rate))

    def time_ns(self, position: int) -> int:
        """The device's time at a position."""
        start_ns = reader.stream.start_ns if (reader := self._reader) else self._start_ns or 0
        return start_ns + round(position * 1e9 / self.sample_rate)

    def read(self, timeout_s: float = 0.1) -> Chunk | None:
        """The next samples, with the receive gain taken out; None if none came in time."""
        return self._take(timeout_s, 0, borrow=False)

    def borrow(self, timeout_s: float, least: int = 0) -> Chunk | None:
        """As `read`, but up to 4 ms at once, once `least` samples have arrived, and without a copy.

        Each port's row is contiguous, and valid until the next `borrow` or `read`.
        """
        return self._take(timeout_s, least, borrow=True)

    def _take(self, timeout_s: float, least: int, borrow: bool) -> Chunk | None:
        if not (reader := self._reader):
            raise GhnError("this radio is not receiving")
        if writer := self._writer:
            self.pump(0) if self.waits else writer.stream.check()
        if chunk := reader.take(timeout_s, least, borrow):
            self.position = chunk.end
        return chunk

    def write(
        self, samples: Samples, position: int | None = None, end: bool = True, *, copy: bool = True
    ) -> None:
        """Sends (ports, n) samples at a position, or else after what went before.

        Without `end` the burst goes on with the next write. A radio that only transmits waits for
        room. One that also receives does not. Without `copy` the array must stay as it is.
        """
        time_ns = None if position is None else self.time_ns(position)
        self.writer.add(samples, time_ns, end, taken_over=not copy)
        while not self.pump(0 if self._reader else POLL_S, ahead=True) and not self._reader:
            pass

    def submit(self, samples: Samples, position: int) -> None:
        """Sends one whole burst, and never waits. The array must stay as it is: it is not copied.

        A burst that is too late when its turn comes is dropped, and counted as late and missed.
        """
        self.writer.add(samples, self.time_ns(position), end=True, taken_over=True)
        if self.waits:
            self.pump(0)
        elif reader := self._reader:
            reader.stream.check()

    def enqueue(self, samples: Samples, time_ns: int | None, end: bool) -> None:
        """The half of `write` that never waits, with the device's own time. `pump` is the other."""
        self.writer.add(samples, time_ns, end)

    def pump(self, timeout_s: float, *, ahead: bool = False) -> bool:
        """Waits so long for the device to take what waits. True once it has taken all or, with
        `ahead`, all but what is good to have in hand."""
        writer = self.writer
        done = writer.stream.pump(timeout_s, writer.ahead * ahead)
        writer.count()
        return done

    def drain(self) -> bool:
        """Ends any burst, and waits until all has been sent. False if the device never said so.

        On a wire that waits, a radio that also receives should read instead.
        """
        self.enqueue(np.zeros((self.settings.ports, 0), np.complex64), None, end=True)
        return self.writer.stream.drain(WIRE_PATIENCE_S if self.waits else HARDWARE_PATIENCE_S)

    @property
    def writer(self) -> Writer:
        if not (writer := self._writer):
            raise GhnError("this radio is not transmitting")
        return writer

    def close(self) -> None:
        self._start_ns = self.time_ns(0)
        self._reader = self._writer = self._clock = None
        self._closing.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        try:
            if self._writer and not self._reader and error_type is None:
                self.drain()
        finally:
            self.close()
