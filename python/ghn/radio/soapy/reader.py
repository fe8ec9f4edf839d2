"""The receiving half of a radio: the C++ stream, and its samples at the native rate."""

import math
from weakref import WeakValueDictionary

from ...bandplan import BandPlan
from ..front_end import Chunk, Intake, RadioCounters, Tuning
from ..settings import RadioSettings
from .device import RX, Device, streams

READ_SAMPLES = 36_000
"""Of the device's, at most. A little over a step of ghnwire, which one read then takes whole."""

BORROW_S = 0.004
RING_S = 0.3
MOST_RING_SAMPLES = 1 << 23

RECEIVING: WeakValueDictionary[int, "Reader | IdleReader"] = WeakValueDictionary()
"""What holds each device's one receive stream. Radios with equal arguments share a device."""


class Reader:
    """With a clock, a thread fills a ring. Without, `take` reads no more than it gives."""

    def __init__(
        self,
        device: Device,
        band: BandPlan,
        settings: RadioSettings,
        tuning: Tuning,
        counters: RadioCounters,
        clock: streams.Clock | None,
    ) -> None:
        self._clock, self._device, self._counters = clock, device, counters
        self._raw = settings.correct_iq  # the balance is learnt from the converter's own samples
        self._intake = Intake(band, tuning, settings.ports, settings.correct_iq, counters)
        converter, rate_hz = self._intake.converter, tuning.rate_hz
        self.chunk = math.ceil((READ_SAMPLES + converter.latency) * converter.ratio) + 1
        self.held_back = math.ceil(converter.latency * converter.ratio) + 2
        self._longest, capacity = READ_SAMPLES, 1
        if clock:
            self._longest = max(READ_SAMPLES, round(BORROW_S * rate_hz))
            capacity = min(round(RING_S * rate_hz), MOST_RING_SAMPLES)
        if isinstance(idle := RECEIVING.get(int(device.this)), IdleReader):
            idle.close()
        self.stream = streams.Reader(
            device, settings.ports, rate_hz, self._clock, self._longest, capacity
        )
        RECEIVING[int(device.this)] = self

    def start(self) -> None:
        self.take_out_gains()
        self.stream.start()
        self.take_out_gains()  # ghnwire chooses its own as the stream starts

    def take_out_gains(self) -> None:
        ports = range(len(self._intake.gains))
        self._intake.gains = [10 ** (-self._device.getGain(RX, port) / 20) for port in ports]
        self.stream.set_gains([] if self._raw else self._intake.gains)

    def take(self, timeout_s: float, least: int, borrow: bool) -> Chunk | None:
        intake = self._intake
        if not intake.chunks:
            least = math.ceil(least / intake.converter.ratio)
            least = max(least, 0 if self._clock else READ_SAMPLES // 2)
            if run := self.stream.take(timeout_s, least, self._longest if borrow else READ_SAMPLES):
                samples, lost = run
                lent = borrow or intake.converter.latency
                if self._raw:
                    intake.push(samples, lost, out=samples if lent else None)
                else:
                    intake.push_scaled(samples if lent else samples.copy(), lost)
                    self._counters.rx_clipped_samples += self.stream.take_clipped()
        return intake.chunks.popleft() if intake.chunks else None

    def close(self) -> None:
        RECEIVING.pop(int(self._device.this), None)
        self.stream.close()


class IdleReader:
    """Receives and throws away, for a device whose time runs only then."""

    def __init__(self, device: Device, rate_hz: float, clock: streams.Clock) -> None:
        self._key = int(device.this)
        device.setSampleRate(RX, 0, rate_hz)  # the stamps of bursts count at this rate
        self.stream = streams.Reader(device, 1, rate_hz, clock, READ_SAMPLES, 0)
        RECEIVING[self._key] = self

    def close(self) -> None:
        if RECEIVING.get(self._key) is self:
            del RECEIVING[self._key]
        self.stream.close()
