"""One radio, through SoapySDR: native-rate samples in and out, on one sample count."""

import math
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Self

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ..bandplan import BandPlan
from ..errors import GhnError
from .front_end import BACKOFF_DB, Chunk, Drive, Intake, RadioCounters, Tuning, check_clock_scale
from .soapy import device as soapy
from .soapy.reader import START_DELAYS_S, Reader
from .soapy.writer import LEAD_S, POLL_S, Writer

READ_SAMPLES = 36_000
"""Of the device's, at most. A little over a step of ghnwire, which one read then takes whole."""

MOST_BACKLOG_SAMPLES = 1 << 24
HARDWARE_PATIENCE_S = 2.0
WIRE_PATIENCE_S = 30.0


@dataclass(frozen=True)
class RadioSettings:
    """How to use a device.

    clock_scale: runs the same waveform at this fraction of its rate. Both ends must agree.
    backoff_db: of a port's rms, at the band plan's PSD, below the converter's full scale.
    tx_gain_db, rx_gain_db: None leaves the device's own; on ghnwire, that gives the plan's PSD.
    device_rate: samples a second. None takes the native rate, or the next that the device has.
    """

    device: str = "driver=ghnwire"
    ports: int = 2
    clock_scale: float = 1.0
    backoff_db: float = BACKOFF_DB
    tx_gain_db: float | None = None
    rx_gain_db: float | None = None
    device_rate: float | None = None
    correct_iq: bool = False
    tx_antenna: str = ""
    rx_antenna: str = ""

    def __post_init__(self) -> None:
        check_clock_scale(self.clock_scale)
        if self.ports not in (1, 2):
            raise GhnError(f"a radio has 1 or 2 ports, not {self.ports}")
        if not all(math.isfinite(gain or 0) for gain in (self.tx_gain_db, self.rx_gain_db)):
            raise GhnError("a gain must be a finite number of dB")
        if not 0 <= (self.device_rate or 0) < math.inf:
            raise GhnError(f"a device cannot run at {self.device_rate:g} samples a second")


class Radio:
    """A running device. Positions count native-rate samples from its start. For one thread.

    position: the end of the last chunk read.
    lead: a burst this far beyond `position` is in time: surely on ghnwire, likely on hardware.
    chunk: the most samples that one read gives.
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
        self.counters = RadioCounters()
        self.position = 0
        self.chunk = READ_SAMPLES
        self.lead = round(LEAD_S * self.sample_rate)
        self._reader: Reader | None = None
        self._writer: Writer | None = None
        self._start_ns = 0
        with ExitStack() as stack, soapy.explained(f"cannot use {settings.device!r}"):
            self.device = soapy.open_device(settings.device)
            stack.callback(self.device.close)
            self.simulated = self.device.getDriverKey() == "ghnwire"
            self._timed = self.device.hasHardwareTime()
            if self.simulated:
                self.device.writeSetting("band", band.name)
                self.device.writeSetting("clock_scale", repr(float(settings.clock_scale)))
                self.lead = int(self.device.getHardwareInfo()["horizon"])
            # Both ways are tuned before either runs: they may share a clock.
            if transmit:
                self._prepare_transmit(stack)
            if receive:
                self._prepare_receive(stack)
            if start:
                self.start()
            self._closing = stack.pop_all()

    def _tune(self, direction: int, gain_db: float | None, antenna: str) -> Tuning:
        device, settings = self.device, self.settings
        soapy.check_channels(device, direction, settings.ports)
        if antenna and antenna not in (antennas := device.listAntennas(direction, 0)):
            raise GhnError(f"the device has no antenna {antenna!r}: choose {', '.join(antennas)}")
        tuning = soapy.tune(
            device, direction, self.band, settings.ports, settings.clock_scale, settings.device_rate
        )
        for channel in range(settings.ports):
            if antenna:
                device.setAntenna(direction, channel, antenna)
            if not self.simulated and device.hasGainMode(direction, channel):
                device.setGainMode(direction, channel, False)  # it would move within a frame
            if gain_db is not None:
                device.setGain(direction, channel, float(gain_db))
        return tuning

    def _prepare_transmit(self, stack: ExitStack) -> None:
        settings = self.settings
        self.tuning = self._tune(soapy.TX, settings.tx_gain_db, settings.tx_antenna)
        self._drive = Drive(
            self.band, self.tuning, settings.ports, settings.backoff_db, self.counters
        )
        if self.simulated and settings.tx_gain_db is None:
            self.set_gain(tx_db=-20 * math.log10(self._drive.gain))
        align = self._timed and settings.ports > 1 and not self.simulated
        self._writer = Writer(
            self.device, settings.ports, self.tuning.rate_hz, self.counters, align
        )
        stack.callback(self._writer.close)

    def _prepare_receive(self, stack: ExitStack) -> None:
        settings = self.settings
        self.tuning = self._tune(soapy.RX, settings.rx_gain_db, settings.rx_antenna)
        self._intake = Intake(
            self.band, self.tuning, settings.ports, settings.correct_iq, self.counters
        )
        converter = self._intake.converter
        self.chunk = math.ceil((READ_SAMPLES + converter.latency) * converter.ratio) + 1
        self.lead += math.ceil(converter.latency * converter.ratio) + 2
        self._reader = Reader(self.device, settings.ports, self.tuning.rate_hz, READ_SAMPLES)
        stack.callback(self._reader.close)

    def start(self) -> None:
        """Starts the streams, if the constructor was told not to."""
        with soapy.explained(f"cannot start {self.settings.device!r}"):
            if self._writer:
                self._writer.start()
            if self._reader:
                self._reader.start()
                self._take_out_gain()
            elif self._timed:
                self._start_ns = self.device.getHardwareTime() + round(START_DELAYS_S[0] * 1e9)

    def set_gain(self, tx_db: float | None = None, rx_db: float | None = None) -> None:
        with soapy.explained("cannot set the gain"):
            for direction, gain_db in ((soapy.TX, tx_db), (soapy.RX, rx_db)):
                for channel in range(self.settings.ports) if gain_db is not None else ():
                    self.device.setGain(direction, channel, float(gain_db or 0))
        if self._reader:
            self._take_out_gain()

    def _take_out_gain(self) -> None:
        self._intake.gain = 10 ** (-self.device.getGain(soapy.RX, 0) / 20)

    def time_ns(self, position: int) -> int:
        """The device's time at a position."""
        start_ns = self._reader.start_ns if self._reader else self._start_ns
        return start_ns + round(position * 1e9 / self.sample_rate)

    def read(self, timeout_s: float = 0.1) -> Chunk | None:
        """The next samples, with the receive gain taken out; None if none came in time."""
        if not self._reader:
            raise GhnError("this radio is not receiving")
        if self._writer:
            self._writer.pump(0)
        chunks = self._intake.chunks
        if not chunks and (run := self._reader.read(timeout_s)):
            self._intake.push(run.samples, run.lost)
        if not chunks:
            return None
        self.position = chunks[0].end
        return chunks.popleft()

    def write(self, samples: Samples, position: int | None = None, end: bool = True) -> None:
        """Sends (ports, n) samples at a position, or else after what went before.

        Without `end` the burst goes on with the next write. A radio that only transmits waits for
        room. One that also receives does not: what is left goes out during the next reads.
        """
        self.enqueue(samples, None if position is None else self.time_ns(position), end)
        if self._reader:
            self.pump(0)
        else:
            while not self.pump(POLL_S):
                pass

    def enqueue(self, samples: Samples, time_ns: int | None, end: bool) -> None:
        """The half of `write` that never waits, with the device's own time. `pump` is the other."""
        writer, ports = self._transmitting(), self.settings.ports
        if np.ndim(samples) != 2 or len(samples) != ports:
            raise GhnError(f"the radio sends arrays of shape ({ports}, n), not {np.shape(samples)}")
        if time_ns is not None and not self._timed:
            raise GhnError("the device keeps no time, so it cannot send timed bursts")
        if writer.backlog > MOST_BACKLOG_SAMPLES:
            raise GhnError(f"more than {MOST_BACKLOG_SAMPLES} samples wait to be sent")
        writer.add(self._drive.push(samples, end), time_ns, end)

    def pump(self, timeout_s: float) -> bool:
        """Gives the device what waits, until it takes that long to make room. True once all is."""
        return self._transmitting().pump(timeout_s)

    def drain(self) -> bool:
        """Ends any burst, and waits until all has been sent. False if the device never said so.

        A radio that also receives should read instead: ghnwire waits for it to.
        """
        self.enqueue(np.zeros((self.settings.ports, 0), np.complex64), None, end=True)
        patience_s = WIRE_PATIENCE_S if self.simulated else HARDWARE_PATIENCE_S
        return self._transmitting().drain(patience_s)

    def _transmitting(self) -> Writer:
        if not self._writer:
            raise GhnError("this radio is not transmitting")
        return self._writer

    def close(self) -> None:
        self._reader = self._writer = None
        self._closing.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        try:
            if self._writer and not self._reader and error_type is None:
                self.drain()
        finally:
            self.close()
