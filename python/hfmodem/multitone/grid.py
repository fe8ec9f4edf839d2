"""A set of orthogonal tones, and the way from bits to their samples and back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..intake import Samples
from ..waveform import SAMPLE_RATE_HZ, Bits

Floats = NDArray[np.float64]

QUARTER_TURNS = np.array([[0, 3], [1, 2]])
"""Of each pair of bits. An eighth of a turn on, the bits are the signs of the two components."""


@dataclass(frozen=True)
class Pilot:
    """A tone without data. `gain_db` is against a data tone; it gains `step_turns` a symbol."""

    hz: float
    gain_db: float
    step_turns: float


@dataclass(frozen=True, eq=False)
class Grid:
    """Every tone is an odd multiple of half the spacing, so the guard repeats with a minus sign.

    step_turns: what each data tone's phase at the start of a symbol gains on the symbol before,
        beside the quarter turns of its bits.
    preamble: bits, shape (symbols, 2 * tones). They follow one reference symbol.
    band_hz: where the power is.
    """

    tones_hz: Floats
    symbol_samples: int
    step_turns: Floats
    preamble: Bits
    band_hz: tuple[float, float]
    pilots: tuple[Pilot, ...] = ()

    @property
    def symbol_bits(self) -> int:
        return 2 * len(self.tones_hz)

    @property
    def spacing_hz(self) -> float:
        return float(self.tones_hz[1] - self.tones_hz[0])

    @property
    def guard_samples(self) -> float:
        return self.symbol_samples - SAMPLE_RATE_HZ / self.spacing_hz

    @property
    def window_samples(self) -> int:
        return int(np.ceil(SAMPLE_RATE_HZ / self.spacing_hz))

    @cached_property
    def shapes(self) -> Samples:
        """One symbol of each data tone, then of each pilot. Together they have a power of 1."""
        hz = [*self.tones_hz, *(pilot.hz for pilot in self.pilots)]
        gains_db = np.array([0.0] * len(self.tones_hz) + [pilot.gain_db for pilot in self.pilots])
        powers = 10 ** (gains_db / 10)
        turns = np.outer(hz, np.arange(self.symbol_samples)) / SAMPLE_RATE_HZ
        return np.sqrt(powers / powers.sum())[:, None] * np.exp(2j * np.pi * turns)

    @cached_property
    def reference_turns(self) -> Floats:
        """Newman's phases, which keep the peaks low where all tones carry the same bits."""
        tones = len(self.tones_hz)
        return np.append(np.arange(tones) ** 2 / (2 * tones), np.zeros(len(self.pilots)))

    def phases(self, before_turns: Floats, bits: Bits) -> Floats:
        """In turns, shape (symbols, tones + pilots), from bits of shape (symbols, 2 * tones)."""
        data = QUARTER_TURNS[bits[:, ::2], bits[:, 1::2]] / 4 + self.step_turns
        pilots = np.tile([pilot.step_turns for pilot in self.pilots], (len(bits), 1))
        return (before_turns + np.cumsum(np.hstack([data, pilots]) % 1, axis=0)) % 1

    @cached_property
    def preamble_turns(self) -> Floats:
        return np.vstack([self.reference_turns, self.phases(self.reference_turns, self.preamble)])

    def modulate(self, turns: Floats) -> Samples:
        """With fewer columns than tones, the last tones are left out."""
        return (np.exp(2j * np.pi * turns) @ self.shapes[: turns.shape[1]]).ravel()

    @cached_property
    def _correlators(self) -> Samples:
        """By least squares, since the interval of orthogonality is no whole number of samples."""
        inverse = np.linalg.pinv(self.shapes[:, : self.window_samples])
        return inverse[:, : len(self.tones_hz)]

    def tones(self, symbols: Samples) -> Samples:
        """The data tones in the window that begins each symbol: (.., samples) to (.., tones)."""
        return symbols[..., : self.window_samples] @ self._correlators

    def differences(self, tones: Samples) -> Samples:
        """Each tone against the symbol before: (.., n + 1, tones) to (.., n, tones).

        The real part is positive where the tone's first bit is 0; the imaginary part, its second.
        """
        turn = np.exp(2j * np.pi * (1 / 8 - self.step_turns))
        return tones[..., 1:, :] * tones[..., :-1, :].conj() * turn

    @cached_property
    def tone_gain(self) -> float:
        """A data tone's SNR in its window, over the whole signal's in 3 kHz."""
        return float(abs(self.shapes[0, 0]) ** 2 * self.window_samples * 3000 / SAMPLE_RATE_HZ)
