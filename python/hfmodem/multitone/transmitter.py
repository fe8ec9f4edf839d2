"""Bits to samples: the code, in-band diversity, the tones and the band filter."""

import numpy as np
from gnuradio.modemkit.resampling import Fir, windowed_sinc

from ..intake import Samples
from ..message import END_WORD, NO_BITS, START_WORD, checked_bits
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


class MultitoneTransmitter:
    """`copies`: on how many tones of a symbol each pair of bits is sent, as far apart as can be."""

    def __init__(self, grid: Grid, code: Code, copies: int, raw: bool) -> None:
        self._grid, self._code, self._copies, self._raw = grid, code, copies, raw
        self._symbol_bits = grid.symbol_bits // copies
        self._taps = _band_filter(grid)
        self._reset()

    def _reset(self) -> None:
        self._under_way = False
        self._encoder, self._filter = Encoder(self._code), Fir(self._taps, 0)
        self._held, self._turns = NO_BITS, self._grid.preamble_turns[-1]

    def push(self, bits: Bits) -> Signal:
        bits = checked_bits(bits)
        preamble = np.zeros(0, np.complex128)
        if not self._under_way:
            self._under_way = True
            preamble = self._grid.modulate(self._grid.preamble_turns)
            bits = bits if self._raw else np.concatenate([START_WORD, bits])
        return self._filtered(preamble, self._symbols(self._encoder.push(bits)))

    def end(self) -> Signal:
        if not self._under_way:
            return np.zeros(0, np.complex64)
        last = self._encoder.push(NO_BITS if self._raw else END_WORD)
        last = np.concatenate([last, self._encoder.flush()])
        fill = np.zeros(-(len(self._held) + len(last)) % self._symbol_bits, np.uint8)
        symbols = self._symbols(np.concatenate([last, fill]))
        samples = self._filtered(symbols, np.zeros(2 * _FILTER_REACH, np.complex128))
        self._reset()
        return samples

    def _symbols(self, bits: Bits) -> Samples:
        bits = np.concatenate([self._held, bits])
        whole, self._held = np.split(bits, [len(bits) - len(bits) % self._symbol_bits])
        spread = np.tile(whole.reshape(-1, self._symbol_bits), self._copies)
        turns = self._grid.phases(self._turns, spread)
        if len(turns):
            self._turns = turns[-1]
        return self._grid.modulate(turns)

    def _filtered(self, *parts: Samples) -> Signal:
        return self._filter.push(np.concatenate(parts)).astype(np.complex64)
