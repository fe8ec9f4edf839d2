"""Impulsive noise as damped sinusoids, in the three kinds that Cortes et al. measured."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals

from ..bandplan import Span
from ..errors import GhnError
from .mains import Mains
from .wiring import TERMINATION_OHM

_DECAY = 3.0  # nepers over an impulse's stated length
_LENGTHS = 4  # after which it has fallen by over 100 dB and is dropped


@dataclass(frozen=True)
class Impulse:
    """volts * exp(-3 t / length) * sin(2 pi ringing t) across each port's termination."""

    length_s: float
    ringing_hz: float
    volts: tuple[float, float]

    @property
    def lasts_s(self) -> float:
        return _LENGTHS * self.length_s

    def spectrum(self, frequencies_hz: Reals) -> Complexes:
        """The Fourier transform in root watts times seconds, shape (2 ports, frequencies)."""
        s, omega = _DECAY / self.length_s + 2j * np.pi * frequencies_hz, 2 * np.pi * self.ringing_hz
        return np.outer(self.volts, omega / (s**2 + omega**2)) / math.sqrt(TERMINATION_OHM)


@dataclass(frozen=True)
class Impulses:
    """A source of impulses. Their shape is drawn from the ranges, evenly on a logarithmic scale.

    timing: "mains" repeats one shape every half cycle, "periodic" every `interval_s`, and "random"
        draws each anew, `interval_s` apart on average.
    """

    timing: Literal["mains", "periodic", "random"]
    length_s: Span
    volts: Span
    ringing_hz: Span
    interval_s: float = 0.1

    def __post_init__(self) -> None:
        if self.timing not in ("mains", "periodic", "random"):
            raise GhnError(f"impulses are timed by mains, periodic or random, not {self.timing!r}")
        for name, most in (("length_s", 1e-3), ("volts", 1e3), ("ringing_hz", 1e9)):
            low, high = getattr(self, name)
            if not 0 < low <= high <= most:
                raise GhnError(f"impulses: {name} must be a range above 0 and up to {most:g}")
        if not max(1e-6, self.length_s[1] / 4) <= self.interval_s < math.inf:
            raise GhnError("impulses must be 1 us and a quarter of their length apart, or more")

    def between(
        self, start_s: float, stop_s: float, mains_hz: float | Mains, seed: tuple[int, ...]
    ) -> Iterator[tuple[float, Impulse]]:
        """(instant, impulse) of those that reach into that time; the same whenever it is asked."""
        start_s -= _LENGTHS * self.length_s[1]
        interval, random = self.interval_s, np.random.default_rng(seed)
        share, impulse = random.random(), self._draw(random)
        if self.timing == "mains":
            mains = mains_hz if isinstance(mains_hz, Mains) else Mains(mains_hz)
            first, stop = (math.ceil(2 * mains.cycles(t) - share) for t in (start_s, stop_s))
            for half in range(max(0, first), stop):
                yield mains.time_s((half + share) / 2), impulse
            return
        for slot in range(max(0, math.floor(start_s / interval)), math.ceil(stop_s / interval)):
            events = [(share, impulse)]
            if self.timing == "random":
                random = np.random.default_rng((*seed, slot + 1))
                events = [(random.random(), self._draw(random)) for _ in range(random.poisson())]
            for within, event in events:
                if start_s <= (slot + within) * interval < stop_s:
                    yield (slot + within) * interval, event

    def _draw(self, random: np.random.Generator) -> Impulse:
        length, volts, ringing = (
            math.exp(random.uniform(math.log(low), math.log(high)))
            for low, high in (self.length_s, self.volts, self.ringing_hz)
        )
        first, second = random.permutation([volts, volts * random.uniform(-1, 1)])
        return Impulse(length, ringing, (first, second))


KINDS = {
    "mains": Impulses("mains", (2e-6, 300e-6), (5e-3, 1.5), (250e3, 500e3)),
    "periodic": Impulses("periodic", (1.5e-6, 10e-6), (4e-3, 40e-3), (2e6, 13e6), 1 / 26_300),
    "random": Impulses("random", (15e-6, 150e-6), (5e-3, 150e-3), (0.5e6, 1e6), 0.1),
}
