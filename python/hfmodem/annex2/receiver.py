"""Annex 2's receiver in the FEC mode, and without a code."""

from collections import deque
from copy import copy
from dataclasses import dataclass

import numpy as np

from ..message import Finder
from ..serial_tone.tracker import mean_snr_db
from ..waveform import Bits, Data, End, Event, Signal, Start
from .coding import FrameDecoder
from .frames import FRAME_S, Frame, FrameReceiver, Lost
from .settings import Settings

_SNR_FRAMES = 16
# A signal that is away for longer has ended. The long interleaver spans 10 s.
_CODED_HOLD_S, _UNCODED_HOLD_S = 10.0, 2.0


@dataclass
class Counters:
    transmissions: int = 0
    frames: int = 0
    faded_frames: int = 0


class Receiver:
    """raw: every decoded bit, not just those between the start and end words.

    A transmission may hold several messages: each after the first has a `Start` of its own.
    """

    def __init__(self, settings: Settings, raw: bool = False) -> None:
        self.counters = Counters()
        self._settings, self._raw = settings, raw
        hold_s = _CODED_HOLD_S if settings.coded else _UNCODED_HOLD_S
        self._frames = FrameReceiver(settings.bits_per_symbol, hold_s)
        self._decoder: FrameDecoder | None = None
        self._finder = Finder()
        self._snrs_db: deque[float] = deque(maxlen=_SNR_FRAMES)
        self._anticipated = 0  # bits that were delivered before the decoder gave them
        self._open = False  # whether a Start awaits its End
        self._events: list[Event] = []

    def push(self, samples: Signal) -> list[Event]:
        return self._take(self._frames.push(samples))

    def flush(self) -> list[Event]:
        return self._take(self._frames.flush())

    def _take(self, frames: list[Frame | Lost]) -> list[Event]:
        for frame in frames:
            if isinstance(frame, Lost):
                self._finish(frame.time_s)
            else:
                self._decode(frame)
        events, self._events = self._events, []
        return events

    def _decode(self, frame: Frame) -> None:
        self._latest = frame
        if frame.index == 0:
            self.counters.transmissions += 1
            self._decoder = FrameDecoder(self._settings) if self._settings.coded else None
            self._finder = Finder()
            self._anticipated = 0
            self._snrs_db.clear()
            self._start()
        self.counters.frames += 1
        self.counters.faded_frames += not frame.present
        self._snrs_db.append(frame.snr_db)
        soft = frame.soft(self._settings.bits_per_symbol)
        self._deliver(self._decoder.push(soft) if self._decoder else (soft < 0).astype(np.uint8))
        if self._decoder and not self._raw:
            self._anticipate(self._decoder.peek())

    def _anticipate(self, undecided: Bits) -> None:
        """An end word vouches for the bits before it, which might else wait out a whole fade."""
        trial = copy(self._finder)
        trial.push(undecided[self._anticipated :])
        if trial.ended:
            count = len(undecided) - len(trial.rest)
            self._deliver(undecided[:count])
            self._anticipated = count

    def _deliver(self, bits: Bits) -> None:
        given = min(self._anticipated, len(bits))
        bits, self._anticipated = bits[given:], self._anticipated - given
        if self._raw:
            self._data(bits)
            return
        while True:
            message = self._finder.push(bits)
            if self._finder.started and not self._open:
                self._start()
            self._data(message)
            if not self._finder.ended:
                return
            self._end(self._latest.time_s + FRAME_S, complete=True)
            bits, self._finder = self._finder.rest, Finder()

    def _finish(self, time_s: float) -> None:
        if self._decoder:
            self._deliver(self._decoder.flush())
        self._data(self._finder.flush())
        if self._open:
            self._end(time_s, complete=False)

    def _start(self) -> None:
        rate, interleaver = self._settings.rate, self._settings.interleaver
        self._events.append(Start(self._latest.time_s, rate, interleaver, self._latest.offset_hz))
        self._open = True

    def _data(self, bits: Bits) -> None:
        if len(bits):
            self._events.append(Data(bits, mean_snr_db(self._snrs_db)))

    def _end(self, time_s: float, complete: bool) -> None:
        self._events.append(End(time_s, complete))
        self._open = False
