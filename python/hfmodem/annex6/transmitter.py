"""Annex 6's transmitter."""

import numpy as np

from ..message import NO_BITS
from ..sender import NO_SIGNAL, Sender
from ..serial_tone.modulator import Modulator
from ..serial_tone.symbols import Symbols
from ..waveform import Bits, Signal
from .coding import encode
from .layout import ROLL_OFF, SYNC, Layout, preamble
from .settings import DATA_SYMBOLS, Settings


class Transmitter(Sender):
    """Zeros fill the last block. 1.5.2."""

    start_word = NO_BITS

    def __init__(self, settings: Settings, raw: bool = False) -> None:
        super().__init__(raw)
        self._mode = settings.mode()
        self._layout = Layout(self._mode, opening=True)
        self._opening = [*[SYNC.conj()] * settings.agc_blocks, preamble(self._mode)]

    def _begin(self) -> Signal:
        """The preamble waits for the first whole block, so that the signal has no gap. 1.5.1."""
        self._modulator, self._frames = Modulator(ROLL_OFF, self._layout.mapping.sent_power), 0
        return NO_SIGNAL

    def _send(self, bits: Bits) -> Signal:
        blocks = map(self._block, self._rows(bits, self._mode.block_bits))
        return np.concatenate([NO_SIGNAL, *map(self._modulator.push, blocks)])

    def _finish(self, last: Bits) -> Signal:
        samples = self._send(self._filled(last, self._mode.block_bits))
        return np.concatenate([samples, self._modulator.end()]) if self._frames else samples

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
