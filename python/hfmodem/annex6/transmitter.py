"""Annex 6's transmitter."""

import numpy as np

from ..message import END_WORD, NO_BITS, checked_bits
from ..serial_tone.modulator import Modulator
from ..serial_tone.symbols import Symbols
from ..waveform import Bits, Signal
from .coding import encode
from .layout import ROLL_OFF, SYNC, Layout, preamble
from .settings import DATA_SYMBOLS, Settings


class Transmitter:
    """raw: without the end word. Either way, zeros fill the last block. 1.5.2."""

    def __init__(self, settings: Settings, raw: bool = False) -> None:
        self._mode, self._raw = settings.mode(), raw
        self._layout = Layout(self._mode, opening=True)
        self._opening = [*[SYNC.conj()] * settings.agc_blocks, preamble(self._mode)]
        self._reset()

    def _reset(self) -> None:
        self._modulator = Modulator(ROLL_OFF, self._layout.mapping.sent_power)
        self._waiting = NO_BITS
        self._frames = 0
        self._begun = False

    def push(self, bits: Bits) -> Signal:
        """The preamble waits for the first whole block, so that the signal has no gap. 1.5.1."""
        bits = np.concatenate([self._waiting, checked_bits(bits)])
        self._begun = True
        size = self._mode.block_bits
        whole, self._waiting = np.split(bits, [len(bits) // size * size])
        blocks = [self._modulator.push(self._block(block)) for block in whole.reshape(-1, size)]
        return np.concatenate([np.zeros(0, np.complex64), *blocks])

    def end(self) -> Signal:
        """Nothing, unless a transmission is under way."""
        word = END_WORD if self._begun and not self._raw else NO_BITS
        zeros = -(len(self._waiting) + len(word)) % self._mode.block_bits
        samples = self.push(np.pad(word, (0, zeros)))
        if self._frames:
            samples = np.concatenate([samples, self._modulator.end()])
        self._reset()
        return samples

    def _block(self, bits: Bits) -> Symbols:
        """From the end of the last mini-probe, so with any preamble that is due. 1.5.3."""
        layout = self._layout
        parts = [] if self._frames else list(self._opening)
        for frame_bits in encode(self._mode, bits).reshape(self._mode.frames, -1):
            first = layout.probe(self._frames - 1).stop if self._frames else 0
            symbols = layout.known(first, layout.probe(self._frames).stop - first)
            symbols[layout.start(self._frames) - first :][:DATA_SYMBOLS] = layout.mapping.symbols(
                frame_bits
            )
            parts.append(symbols)
            self._frames += 1
        return np.concatenate(parts)
