"""Keeps the windows within the guard time as paths fade and the two ends' clocks part."""

import numpy as np

from ..intake import TINY, Samples
from .grid import Floats, Grid
from .guard import PRESENT, Guard

_REACH_GUARDS = 0.8
_MOST_ALIKE = 0.97  # beyond this it is not noise that limits a branch
_CLOCK_PRIOR_SAMPLES = 30_000  # as if this many had come with no creep
_CLOCK_MEMORY = 0.99


class Timing:
    def __init__(self, grid: Grid, guard: Guard) -> None:
        self._guard, self._size = guard, grid.symbol_samples
        self._reach = int(grid.guard_samples * _REACH_GUARDS)
        self._near = slice(self._size // 2 - self._reach, self._size // 2 + self._reach + 1)
        self._memory = np.zeros((2, self._size))
        self._moved = self._elapsed = self._owed = 0.0

    def shift(self, correlation: Samples, power: Floats, looks: float) -> int:
        """By how many samples to move, from the profiles about the present timing."""
        wide = self._guard.wide[self._near].T
        alike = np.clip((correlation.real @ wide / (power @ wide)).max(axis=1), 0, _MOST_ALIKE)
        if alike.max() ** 2 * looks <= PRESENT:
            return 0
        trust = alike / ((1 - alike**2) * power.mean(axis=1))
        self._memory = self._memory * (1 - alike.max()) + [trust @ correlation.real, trust @ power]
        shift = int(self._misfit(*self._memory)[self._near].argmin()) - self._reach
        self._memory = np.roll(self._memory, -shift, axis=1)
        self._moved += shift
        return shift

    def creep(self, symbols: int) -> int:
        """What the clocks' difference, the mean of all moves so far, adds to that many symbols."""
        samples = symbols * self._size
        self._elapsed = self._elapsed * _CLOCK_MEMORY + samples
        creep = self._moved / (self._elapsed + _CLOCK_PRIOR_SAMPLES) * samples
        self._moved = self._moved * _CLOCK_MEMORY + creep
        self._owed += creep
        whole = round(self._owed)
        self._owed -= whole
        return whole

    def _misfit(self, correlation: Floats, power: Floats) -> Floats:
        """Least where a symbol's window should begin.

        The wide mean finds the middle of the guard in noise. Where the noise is low, the narrow
        one finds the few samples that are clear of every path's neighbouring symbols.
        """
        rest = np.maximum(power - correlation, 0)
        means = self._guard.wide, self._guard.narrow
        wide, narrow = (mean @ rest / (mean @ power + TINY) for mean in means)
        return (wide + 0.01) * (narrow + 0.01)
