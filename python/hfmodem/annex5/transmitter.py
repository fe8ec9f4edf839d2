"""Annex 5's transmitter."""

import numpy as np
from gnuradio.modemkit.errors import InputError

from ..intake import Samples
from ..sender import Sender
from ..waveform import Bits, Signal
from . import frame
from .pulse import TAIL_SAMPLES, frame_pulses
from .settings import RATES, Settings

_IDLE_FRAME = np.concatenate([frame.SYNCS[frame.IDLE], frame.IDLE_SYMBOLS])


class Transmitter(Sender):
    """Idle frames, the data, and an idle frame and a synchronising sequence to end them."""

    def __init__(self, settings: Settings, raw: bool = False) -> None:
        super().__init__(raw)
        self._tail = np.zeros(TAIL_SAMPLES, np.complex64)
        self.switch(settings.rate)

    def switch(self, rate: int | None) -> None:
        """The frames from the next one on have this rate."""
        if rate is None:
            raise InputError(f"a transmitter needs a rate: {', '.join(map(str, RATES))} bit/s")
        Settings(rate)
        self._rate, self._frame_bits = rate, frame.DATA_SYMBOLS * frame.bits_per_symbol(rate)

    def _begin(self) -> Signal:
        return self._audio([_IDLE_FRAME] * frame.LEAD_IN_FRAMES)

    def _send(self, bits: Bits) -> Signal:
        whole = self._rows(bits, self._frame_bits).ravel()
        rows = frame.to_symbols(whole, self._rate).reshape(-1, frame.DATA_SYMBOLS)
        return self._audio([np.concatenate([frame.SYNCS[self._rate], row]) for row in rows])

    def _finish(self, last: Bits) -> Signal:
        data = self._send(self._filled(last, self._frame_bits))
        closing = np.pad(frame.SYNCS[frame.IDLE], (0, frame.DATA_SYMBOLS))
        return np.trim_zeros(np.concatenate([data, self._audio([_IDLE_FRAME, closing])]), "b")

    def _audio(self, frames: list[Samples]) -> Signal:
        audio = np.empty((len(frames), frame.FRAME_SAMPLES), np.complex64)
        for row, symbols in zip(audio, frames, strict=True):
            samples = symbols.astype(np.complex64) @ frame_pulses()
            samples[:TAIL_SAMPLES] += self._tail
            row[:], self._tail = np.split(samples, [frame.FRAME_SAMPLES])
        return audio.ravel()
