"""The master's time, as seen on this node's own count of samples."""

from collections import deque

CYCLE_STEPS = 1 << 16
"""Domain time counts these parts of a MAC cycle, from the start of the master's first."""

_FITTED_MAPS = 64


class DomainClock:
    """A straight line through the places at which the last MAPs began."""

    def __init__(self, cycle_samples: float, cycle: int, position: int) -> None:
        self.cycle_samples = cycle_samples
        self._step_samples = cycle_samples / CYCLE_STEPS
        self._marks = deque([(cycle * CYCLE_STEPS, position)], maxlen=_FITTED_MAPS)

    @property
    def ppm(self) -> float:
        """How much faster our sample clock runs than the master's."""
        return 1e6 * (self._step_samples * CYCLE_STEPS / self.cycle_samples - 1)

    def mark(self, cycle: int, position: int) -> None:
        """A later cycle began there."""
        time = cycle * CYCLE_STEPS
        first_time, first_position = self._marks[0]
        self._step_samples = (position - first_position) / (time - first_time)
        self._marks.append((time, position))

    def restart(self, cycle: int, position: int) -> None:
        """The same, after samples were lost whose number is not known."""
        self._marks = deque([(cycle * CYCLE_STEPS, position)], maxlen=_FITTED_MAPS)

    def position(self, time: int) -> int:
        last_time, last_position = self._marks[-1]
        return last_position + round((time - last_time) * self._step_samples)

    def time(self, position: int) -> int:
        last_time, last_position = self._marks[-1]
        return last_time + round((position - last_position) / self._step_samples)

    def cycle(self, position: int) -> int:
        return self.time(position) // CYCLE_STEPS

    def phase(self, position: int) -> float:
        return self.time(position) % CYCLE_STEPS / CYCLE_STEPS

    def steps(self, samples: float) -> int:
        """Enough steps for so many samples."""
        return int(samples / self._step_samples) + 1
