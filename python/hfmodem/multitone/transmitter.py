"""Bits to samples: the code, in-band diversity, the tones and the band filter."""

import numpy as np
from gnuradio.modemkit.resampling import Fir, windowed_sinc

from ..intake import Samples
from ..sender import Sender
from ..waveform import SAMPLE_RATE_HZ, Bits, Signal
from .code import Code, Encoder
from .grid import Grid

FILTER_EDGES_HZ = (350.0, 3130.0)
"""6 dB down here, flat 125 Hz within, and 80 dB down 125 Hz without."""
_FILTER_REACH = 96


def _band_filter(grid: Grid) -> Samples:
    """It makes up for the power that it takes from the tones' skirts."""
    low, high = (edge_hz / SAMPLE_RATE_HZ for edge_hz in FILTER_EDGES_HZ)
    time = np.arange(-_FILTER_REACH, _FILTER_REACH + 1)
    taps = windowed_sinc(time * (high - low), _FILTER_REACH * (high - low))
    shifted = taps * np.exp(1j * np.pi * (low + high) * time)
    energy = sum(np.sum(np.abs(np.convolve(shape, shifted)) ** 2) for shape in grid.shapes)
    return shifted * np.sqrt(grid.symbol_samples / energy)


class MultitoneTransmitter(Sender):
    """`copies`: on how many tones of a symbol each pair of bits is sent, as far apart as can be."""

    def __init__(self, grid: Grid, code: Code, copies: int, raw: bool) -> None:
        super().__init__(raw)
        self._grid, self._code, self._copies = grid, code, copies
        self._symbol_bits = grid.symbol_bits // copies
        self._taps = _band_filter(grid)

    def _begin(self) -> Signal:
        self._encoder, self._filter = Encoder(self._code), Fir(self._taps, 0)
        self._turns = self._grid.preamble_turns[-1]
        return self._filtered(self._grid.modulate(self._grid.preamble_turns))

    def _send(self, bits: Bits) -> Signal:
        return self._filtered(self._symbols(self._encoder.push(bits)))

    def _finish(self, last: Bits) -> Signal:
        coded = np.concatenate([self._encoder.push(last), self._encoder.flush()])
        symbols = self._symbols(self._filled(coded, self._symbol_bits))
        return self._filtered(symbols, np.zeros(2 * _FILTER_REACH, np.complex128))

    def _symbols(self, bits: Bits) -> Samples:
        spread = np.tile(self._rows(bits, self._symbol_bits), self._copies)
        turns = self._grid.phases(self._turns, spread)
        if len(turns):
            self._turns = turns[-1]
        return self._grid.modulate(turns)

    def _filtered(self, *parts: Samples) -> Signal:
        return self._filter.push(np.concatenate(parts)).astype(np.complex64)
