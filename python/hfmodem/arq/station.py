"""A half-duplex ARQ station on samples, whose count is its clock."""

from collections.abc import Sequence

import numpy as np

from ..annex2.frames import Frame, FrameReceiver, burst
from ..waveform import SAMPLE_RATE_HZ, Signal, to_bits, to_octets
from .adaptation import DEFAULT_RATES
from .bursts import Assembler, Heard
from .events import ArqEvent, Counters
from .link import RESUME_AFTER_S, Link

STEP = 1024
"""The station acts once in so many samples, however they are cut."""

FRAME_DELAY_S = 0.45
"""After a burst's end its last frame is out of the receiver, and the other radio is listening."""

_HOLD_S = 0.5
_QUIET_S = 0.8  # no frame for this long, and the channel is free
_MOST_DEFERRAL_S = 10.0  # longer than any burst: what goes on is not the other station


class ArqStation:
    """rates: one to three of 600, 1200, 1800 and 2400 bit/s.

    resume_after_s: how long a suspended link rests; 0 waits for `resume`.
    seed: of call numbers and waits; two stations need different ones. None draws one.
    """

    def __init__(
        self,
        rates: Sequence[int] = DEFAULT_RATES,
        *,
        resume_after_s: float = RESUME_AFTER_S,
        seed: int | None = None,
    ) -> None:
        self._link = Link(rates, resume_after_s, seed)
        self._position = 0
        self._input: list[Signal] = []
        self._output: Signal = np.zeros(0, np.complex64)
        self._listen()

    @property
    def time_s(self) -> float:
        return self._position / SAMPLE_RATE_HZ

    @property
    def counters(self) -> Counters:
        return self._link.counters

    @property
    def unsent_octets(self) -> int:
        return self._link.outgoing.unsent_octets

    @property
    def transmitting(self) -> bool:
        return bool(len(self._output))

    @property
    def idle(self) -> bool:
        """No call is under way, and there is nothing to make one for."""
        return not (self._link.connected or self._link.outgoing or self.transmitting)

    def send(self, message: bytes) -> None:
        self._link.outgoing.add(bytes(message))

    def hold(self, busy: bool = True) -> None:
        """Flow control: stops the other station's data, or with False lets it go on."""
        self._link.busy = busy

    def suspend(self) -> None:
        self._link.suspend()

    def resume(self) -> None:
        self._link.resume()

    def take_events(self) -> list[ArqEvent]:
        events, self._link.events = self._link.events, []
        return events

    def push(self, samples: Signal) -> Signal:
        """Takes what the radio hears, and gives as many samples to send: 0 between bursts."""
        sent = np.zeros(len(samples), np.complex64)
        at = 0
        while part := min(len(samples) - at, STEP - self._position % STEP):
            out, self._output = self._output[:part], self._output[part:]
            sent[at : at + len(out)] = out
            if self._position >= self._listening_from:
                self._input.append(np.array(samples[at : at + part], np.complex64))
            at, self._position = at + part, self._position + part
            if self._position % STEP == 0 and self._input:
                self._act()
        return sent

    def _act(self) -> None:
        now_s, first_s = self.time_s, self._listening_from / SAMPLE_RATE_HZ
        samples, self._input = np.concatenate(self._input), []
        for frame in self._receiver.push(samples):
            if isinstance(frame, Frame) and frame.present:
                words = [to_octets((frame.soft(bits) < 0).astype(np.uint8)) for bits in (2, 3)]
                by_size = {len(word): word for word in words}
                self._assembler.add(Heard(first_s + frame.time_s, frame.snr_db, by_size))
                self._frame_s = now_s
        frames = []
        over = now_s >= self._assembler.end_s + FRAME_DELAY_S
        if over and (heard := self._assembler.take()):
            frames = self._link.hear(heard, now_s)
        if over or now_s - self._frame_s > _QUIET_S:
            self._free_s = now_s
        free = self._free_s == now_s or now_s - self._free_s > _MOST_DEFERRAL_S
        if not frames and free and not self._assembler.under_way:
            frames = self._link.tick(now_s)
        if frames:
            self._output = burst([to_bits(frame) for frame in frames])
            self._listen()

    def _listen(self) -> None:
        """Begins anew from the end of what is being sent: the next burst has its own timing."""
        self._listening_from = self._position + -(-len(self._output) // STEP) * STEP
        self._receiver = FrameReceiver(bits_per_symbol=3, hold_s=_HOLD_S)
        self._assembler = Assembler(self._link.awaited)
        self._frame_s, self._free_s = -_QUIET_S, self._listening_from / SAMPLE_RATE_HZ
