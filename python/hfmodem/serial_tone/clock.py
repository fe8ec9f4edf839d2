"""The transmitter's symbol clock, as the receiver's samples see it.

Fading moves a response's centre too, so no one frame shows the clock. But a wrong clock smears each
path over more shapes: the right one is that by which the recent responses take the fewest.
"""

from typing import NamedTuple

import numpy as np

from .channel_model import NOISE_DIMENSIONS, TAPS
from .modulator import SAMPLES_PER_SYMBOL
from .symbols import Symbols

_KEPT = 24  # frames
_FIRST_FITS = (3, 4, 5, 6, 8, 11, 16, _KEPT)  # after so many frames; then one in every _EVERY
_EVERY = 16
_LIKELY_PPM, _LATER_PPM = 300.0, 10.0  # how far off the clock may be: at first, and after a fit
_STEPS_PPM = (240.0, 60.0, 15.0, 4.0, 1.0)
_TRIED = np.arange(-3, 4)
_CYCLES_PER_SYMBOL = np.fft.fftfreq(2 * TAPS, 0.5)


class _Seen(NamedTuple):
    place: float
    spectra: np.ndarray  # of the responses at a few times in the frame
    noise: float


class Clock:
    """Maps symbol numbers to places."""

    def __init__(self, symbol: int, place: float) -> None:
        self.period = float(SAMPLES_PER_SYMBOL)
        self._symbol, self._place = symbol, place
        self._seen: dict[int, _Seen] = {}
        self._frames = 0

    def place(self, symbol: int) -> float:
        return self._place + self.period * (symbol - self._symbol)

    def delay(self, symbols: int) -> None:
        self._place += symbols * SAMPLES_PER_SYMBOL

    def observe(self, symbol: int, responses: Symbols, noise: float) -> Symbols | None:
        """Takes the responses around that symbol, whose taps have errors of variance `noise`.

        While the clock is still being found, returns all so far, by frame, as the new one has them.
        """
        self._symbol, self._place = symbol, self.place(symbol)
        fresh = symbol not in self._seen
        in_order = responses.reshape(-1, 2, TAPS).transpose(0, 2, 1).reshape(len(responses), -1)
        self._seen[symbol] = _Seen(self._place, np.fft.fft(in_order, norm="ortho"), noise)
        if len(self._seen) > _KEPT:
            del self._seen[next(iter(self._seen))]
        self._frames += fresh
        if self._frames <= _KEPT:
            # The first frames are received more than once, and better each time.
            if self._frames in _FIRST_FITS and (fresh or symbol == min(self._seen)):
                self._fit(_STEPS_PPM, SAMPLES_PER_SYMBOL, _LIKELY_PPM)
                return self._responses()
        elif fresh and (self._frames - _KEPT) % _EVERY == 0:
            self._fit(_STEPS_PPM[2:], self.period, _LATER_PPM)
        return None

    def _turns(self, periods: np.ndarray) -> np.ndarray:
        """What moves each frame's spectra to where each period would have put them."""
        symbols = np.array(list(self._seen)) - self._symbol
        places = np.array([seen.place for seen in self._seen.values()]) - self._place
        late = (periods[:, None] * symbols - places) / SAMPLES_PER_SYMBOL
        angles = (2 * np.pi * late[..., None] * _CYCLES_PER_SYMBOL).astype(np.float32)
        return np.cos(angles) + 1j * np.sin(angles)

    def _fit(self, steps_ppm: tuple[float, ...], expected: float, doubt_ppm: float) -> None:
        spectra = np.array(
            [
                seen.spectra.mean(axis=0) / np.sqrt(NOISE_DIMENSIONS * seen.noise)
                for seen in self._seen.values()
            ]
        )
        for step_ppm in steps_ppm:
            periods = self.period * (1 + 1e-6 * step_ppm * _TRIED)
            moved = spectra * self._turns(periods)
            products = moved @ moved.conj().transpose(0, 2, 1)
            cost = NOISE_DIMENSIONS * np.linalg.slogdet(np.eye(len(spectra)) + products)[1]
            cost += (1e6 * (periods / expected - 1) / doubt_ppm) ** 2 / 2
            self.period = float(periods[np.argmin(cost)])

    def _responses(self) -> Symbols:
        spectra = np.array([seen.spectra for seen in self._seen.values()])
        moved = spectra * self._turns(np.array([self.period]))[0][:, None]
        in_order = np.fft.ifft(moved, norm="ortho").reshape(*moved.shape[:2], TAPS, 2)
        return in_order.transpose(0, 1, 3, 2).reshape(moved.shape).astype(np.complex64)
