"""Annex 2's transmitter in the FEC mode, and without a code."""

import numpy as np

from ..message import END_WORD, NO_BITS, START_WORD, checked_bits
from ..serial_tone.modulator import Modulator
from ..waveform import Bits, Signal
from .coding import FrameEncoder
from .layout import ROLL_OFF, frame_symbols
from .settings import Settings


class Transmitter:
    """raw: without the start and end words."""

    def __init__(self, settings: Settings, raw: bool = False) -> None:
        self._settings, self._raw = settings, raw
        self._reset()

    def _reset(self) -> None:
        self._modulator = Modulator(ROLL_OFF)
        self._encoder = FrameEncoder(self._settings) if self._settings.coded else None
        self._waiting = NO_BITS if self._raw else START_WORD
        self._begun = False

    def push(self, bits: Bits) -> Signal:
        bits = np.concatenate([self._waiting, checked_bits(bits)])
        self._begun = True
        size = self._settings.bits_per_frame
        whole, self._waiting = np.split(bits, [len(bits) // size * size])
        symbols = [
            frame_symbols(self._encoder.push(frame) if self._encoder else frame)
            for frame in whole.reshape(-1, size)
        ]
        return self._modulator.push(np.array(symbols, np.complex64).ravel())

    def end(self) -> Signal:
        """Nothing, unless a transmission is under way."""
        if not self._begun:
            return np.zeros(0, np.complex64)
        word = NO_BITS if self._raw else END_WORD
        zeros = self._encoder.flush_bits if self._encoder else 0
        zeros += -(len(self._waiting) + len(word) + zeros) % self._settings.bits_per_frame
        samples = np.concatenate([self.push(np.pad(word, (0, zeros))), self._modulator.end()])
        self._reset()
        return samples
