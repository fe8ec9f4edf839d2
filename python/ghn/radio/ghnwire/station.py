"""One device as the wire sees it: its clock, its two streams, and how long they let time run."""

import math
import time
from collections.abc import Callable

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ...bandplan import BandPlan
from ...channel.noise_source import NoiseSource
from ...conversion import Converter, Sampling, from_native, to_native
from .outbox import Outbox
from .settings import DeviceSettings

STEP = 1 << 15
"""Native samples that the wire advances at a time, at most."""

HORIZON = 2 * STEP
"""How far it runs beyond what a host has dealt with: enough for the two to work side by side."""

HOLD_S = 2.0


class Station:
    """Times called `now` are the wire's, in native samples of a perfect clock."""

    def __init__(self, settings: DeviceSettings, number: int, tell: Callable[..., object]) -> None:
        self.settings, self.number, self.tell = settings, number, tell
        self.pace = 1 + 1e-6 * settings.ppm
        self.outbox = Outbox(tell)
        self.transmitter: Converter | None = None
        self.receiver: Converter | None = None
        self.noise: NoiseSource | None = None
        self.deaf = False  # its host has stopped reading, and the wire has stopped waiting
        self._ticks_per_sample = self.pace
        self._first_tick = self._next_tick = self._heard = 0
        self._read_limit = self._resumed = 0
        self._timed = False  # the last burst had a time
        self._hold = 0, 0.0  # a time not to pass, and until when by the wall clock
        self._arrivals: list[tuple[int, Samples]] = []

    def tick(self, now: int) -> int:
        return math.floor(now * self._ticks_per_sample)

    def position(self, now: int) -> int:
        """The same instant in native samples of this device's clock."""
        return math.floor(now * self.pace)

    def _instant(self, tick: int) -> int:
        """The last time whose tick is not beyond that one."""
        now = math.ceil((tick + 1) / self._ticks_per_sample)
        while self.tick(now) > tick:
            now -= 1
        return now

    def limit(self) -> float:
        """The time beyond which the wire must wait for this host."""
        limit = self._read_limit if self.receiver and not self.deaf else math.inf
        if self.outbox.open:
            return min(limit, self._instant(self.outbox.cursor))
        if not self.receiver and time.monotonic() < self._hold[1]:
            return self._hold[0]
        return limit

    def hold(self, instant: int) -> None:
        """No reads pace a host that does not receive, so it gets a while to make its next move."""
        self._hold = instant, time.monotonic() + HOLD_S

    def give_up(self, now: int) -> None:
        """Time goes on without this host: it meets an overflow and an underflow."""
        self.deaf = self.receiver is not None and self._read_limit <= now + STEP
        self.outbox.underflow()
        self._hold = 0, 0.0

    def start_transmitting(self, band: BandPlan, sampling: Sampling) -> None:
        self.transmitter = to_native(band, sampling, self.settings.ports)
        self._ticks_per_sample = self.pace * sampling.rate_hz / band.sample_rate

    def stop_transmitting(self) -> Samples | None:
        """Drops what has not been sent. Returns what has, and is still in the converter."""
        rest = self.transmitter.flush() if self.transmitter else None
        self.outbox.clear()
        self.transmitter, self._hold = None, (0, 0.0)
        return rest

    def write(self, samples: Samples, tick: int | None, end: bool, now: int) -> None:
        was_idle = not self.outbox.open
        self.outbox.write(samples, tick, end, self.tick(now))
        self._timed = tick is not None or (self._timed and not was_idle)
        if self._timed:
            self.hold(self._instant(self.outbox.cursor))
        else:
            self._hold = 0, 0.0

    def send(self, start: int, stop: int) -> tuple[Samples | None, int]:
        """What it sends between two times: native samples, if any, and the silence after them."""
        assert self.transmitter
        first, last = self.tick(start), self.tick(stop)
        block = self.outbox.take(first, last)
        if block is not None:
            return self.transmitter.push(block), 0
        rest, silence = self.transmitter.skip(last - first)
        return (rest, silence) if rest.any() else (None, rest.shape[1] + silence)

    def start_receiving(
        self, band: BandPlan, sampling: Sampling, noise: NoiseSource, now: int, tick: int | None
    ) -> int | None:
        """Returns the first tick, or None if the one asked for has passed."""
        self._ticks_per_sample = self.pace * sampling.rate_hz / band.sample_rate
        if tick is not None and tick < self.tick(now):
            return None
        self.receiver, self.noise = from_native(band, sampling, self.settings.ports), noise
        self._first_tick = self.tick(now) if tick is None else tick
        self._read_limit = self._instant(self._first_tick)
        self._listen_from(now, self.tick(now))
        return self._first_tick

    def stop_receiving(self) -> None:
        self.receiver = self.noise = None
        self._hold = 0, 0.0

    def read(self, tick: int, now: int) -> None:
        self._read_limit = self._instant(tick) + HORIZON
        if self.deaf and self.receiver:
            rest, skipped = self.receiver.skip(self.position(now) - self._heard)
            self._listen_from(now, self._next_tick + rest.shape[1] + skipped)
        # After an overflow the host goes on from where samples start again.
        self._read_limit = max(self._read_limit, self._resumed + HORIZON)

    def _listen_from(self, now: int, tick: int) -> None:
        self._resumed, self._next_tick, self._heard = now, tick, self.position(now)
        self._arrivals, self.deaf = [], False

    def arrive(self, position: int, samples: Samples) -> None:
        self._arrivals.append((position, samples))

    def hear(self, now: int) -> None:
        """Sends the device all that has arrived until now, with its noise."""
        assert self.receiver and self.noise
        start, stop = self._heard, self.position(now)
        block = np.zeros((self.settings.ports, stop - start), np.complex64)
        later = []
        for position, samples in self._arrivals:
            due = max(stop - position, 0)
            part = samples[:, max(start - position, 0) : due]
            block[:, max(position - start, 0) :][:, : part.shape[1]] += part
            if due < samples.shape[1]:
                later.append((position + due, samples[:, due:]))
        self._arrivals, self._heard = later, stop
        self.noise.position = start  # the mains goes on while nobody listens
        self.noise.add_to(block)
        block = np.ascontiguousarray(self.receiver.push(block))
        tick, self._next_tick = self._next_tick, self._next_tick + block.shape[1]
        if block.size and self._next_tick > self._first_tick:
            self.tell("samples", block, tick=tick)
