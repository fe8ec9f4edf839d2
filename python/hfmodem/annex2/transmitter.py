"""Annex 2's transmitter in the FEC mode, and without a code."""

import numpy as np

from ..sender import NO_SIGNAL, Sender
from ..serial_tone.modulator import Modulator
from ..waveform import Bits, Signal
from .coding import FrameEncoder
from .layout import ROLL_OFF, frame_symbols
from .settings import Settings


class Transmitter(Sender):
    def __init__(self, settings: Settings, raw: bool = False) -> None:
        super().__init__(raw)
        self._settings = settings

    def _begin(self) -> Signal:
        self._modulator = Modulator(ROLL_OFF)
        self._encoder = FrameEncoder(self._settings) if self._settings.coded else None
        return NO_SIGNAL

    def _send(self, bits: Bits) -> Signal:
        frames = self._rows(bits, self._settings.bits_per_frame)
        symbols = [frame_symbols(self._encoder.push(f) if self._encoder else f) for f in frames]
        return self._modulator.push(np.array(symbols, np.complex64).ravel())

    def _finish(self, last: Bits) -> Signal:
        flushed = np.pad(last, (0, self._encoder.flush_bits if self._encoder else 0))
        samples = self._send(self._filled(flushed, self._settings.bits_per_frame))
        return np.concatenate([samples, self._modulator.end()])
