"""Annex 5's transmitter."""

import numpy as np
from gnuradio.modemkit.errors import InputError

from ..intake import Samples
from ..message import END_WORD, NO_BITS, START_WORD, checked_bits
from ..waveform import Bits, Signal
from . import frame
from .pulse import TAIL_SAMPLES, frame_pulses
from .settings import RATES, Settings

_IDLE_FRAME = np.concatenate([frame.SYNCS[frame.IDLE], frame.IDLE_SYMBOLS])


class Transmitter:
    """Idle frames, the data, and an idle frame and a synchronising sequence to end them."""

    def __init__(self, settings: Settings, raw: bool = False) -> None:
        self._raw, self._under_way = raw, False
        self._held = NO_BITS
        self._tail = np.zeros(TAIL_SAMPLES, np.complex64)
        self.switch(settings.rate)

    def switch(self, rate: int | None) -> None:
        """The frames from the next one on have this rate."""
        if rate is None:
            raise InputError(f"a transmitter needs a rate: {', '.join(map(str, RATES))} bit/s")
        Settings(rate)
        self._rate = rate

    def push(self, bits: Bits) -> Signal:
        bits = checked_bits(bits)
        if self._under_way:
            return self._audio(self._frames(bits))
        self._under_way = True
        bits = bits if self._raw else np.concatenate([START_WORD, bits])
        return self._audio([_IDLE_FRAME] * frame.LEAD_IN_FRAMES + self._frames(bits))

    def end(self) -> Signal:
        if not self._under_way:
            return np.zeros(0, np.complex64)
        self._under_way = False
        frames = self._frames(NO_BITS if self._raw else END_WORD)
        frames += self._frames(np.zeros(-len(self._held) % self._frame_bits(), np.uint8))
        closing = np.pad(frame.SYNCS[frame.IDLE], (0, frame.DATA_SYMBOLS))
        return np.trim_zeros(self._audio([*frames, _IDLE_FRAME, closing]), "b")

    def _frame_bits(self) -> int:
        return frame.DATA_SYMBOLS * frame.bits_per_symbol(self._rate)

    def _frames(self, bits: Bits) -> list[Samples]:
        bits = np.concatenate([self._held, bits])
        whole, self._held = np.split(bits, [len(bits) - len(bits) % self._frame_bits()])
        rows = frame.to_symbols(whole, self._rate).reshape(-1, frame.DATA_SYMBOLS)
        return [np.concatenate([frame.SYNCS[self._rate], row]) for row in rows]

    def _audio(self, frames: list[Samples]) -> Signal:
        audio = np.empty((len(frames), frame.FRAME_SAMPLES), np.complex64)
        for row, symbols in zip(audio, frames, strict=True):
            samples = symbols.astype(np.complex64) @ frame_pulses()
            samples[:TAIL_SAMPLES] += self._tail
            row[:], self._tail = np.split(samples, [frame.FRAME_SAMPLES])
        return audio.ravel()
