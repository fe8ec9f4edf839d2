"""The master's time, as seen on this node's own count of samples."""

from bisect import bisect_left, bisect_right
from collections import deque
from itertools import pairwise

CYCLE_STEPS = 1 << 16
"""Domain time counts these parts of a MAC cycle, from the start of the master's first."""

_FITTED_MAPS, _KEPT_CYCLES = 64, 32


class DomainClock:
    """Two maps: from domain time to the master's nanoseconds, and from those to our samples.

    The first is as the MAPs give it, cycle by cycle, since the cycles follow the mains. The second
    is a straight line through the places at which the last MAPs began.

    cycle_samples: of the latest cycle that has been planned.
    """

    def __init__(
        self, rate_hz: float, cycle_ns: int, cycle: int, time_ns: int, position: int
    ) -> None:
        self._nominal = self._pace = rate_hz / 1e9  # samples a nanosecond
        self._marks = deque([(time_ns, position)], maxlen=_FITTED_MAPS)
        self._times, self._starts_ns = [cycle * CYCLE_STEPS], [time_ns]
        self._steps_ns = [cycle_ns / CYCLE_STEPS]
        self.cycle_samples = cycle_ns * self._nominal

    @property
    def ppm(self) -> float:
        """How much faster our sample clock runs than the master's."""
        return 1e6 * (self._pace / self._nominal - 1)

    def plan(self, cycle: int, start_ns: int, cycle_ns: int) -> None:
        """A later cycle is to begin then. Any whose MAP was missed share the time before it."""
        time = cycle * CYCLE_STEPS
        # What contradicts it came from a MAP that was wrong.
        stop = min(bisect_left(self._times, time), bisect_left(self._starts_ns, start_ns))
        kept = slice(max(0, stop + 1 - _KEPT_CYCLES), stop)
        times, starts_ns = [*self._times[kept], time], [*self._starts_ns[kept], start_ns]
        spans = zip(pairwise(starts_ns), pairwise(times), strict=True)
        steps_ns = [(b_ns - a_ns) / (b - a) for (a_ns, b_ns), (a, b) in spans]
        self._times, self._starts_ns = times, starts_ns
        self._steps_ns = [*steps_ns, cycle_ns / CYCLE_STEPS]
        self.cycle_samples = cycle_ns * self._nominal

    def mark(self, time_ns: int, position: int) -> None:
        """A later MAP began there."""
        first_ns, first_position = self._marks[0]
        if time_ns > first_ns:
            self._pace = (position - first_position) / (time_ns - first_ns)
        self._marks.append((time_ns, position))

    def restart(self, time_ns: int, position: int) -> None:
        """The same, after samples were lost whose number is not known."""
        self._marks = deque([(time_ns, position)], maxlen=_FITTED_MAPS)

    def nanoseconds(self, time: int) -> int:
        i = max(bisect_right(self._times, time) - 1, 0)
        return self._starts_ns[i] + round((time - self._times[i]) * self._steps_ns[i])

    def place(self, time_ns: int) -> int:
        last_ns, last_position = self._marks[-1]
        return last_position + round((time_ns - last_ns) * self._pace)

    def position(self, time: int) -> int:
        return self.place(self.nanoseconds(time))

    def time(self, position: int) -> int:
        last_ns, last_position = self._marks[-1]
        time_ns = last_ns + round((position - last_position) / self._pace)
        i = max(bisect_right(self._starts_ns, time_ns) - 1, 0)
        return self._times[i] + round((time_ns - self._starts_ns[i]) / self._steps_ns[i])

    def cycle(self, position: int) -> int:
        return self.time(position) // CYCLE_STEPS

    def phase(self, position: int) -> float:
        return self.time(position) % CYCLE_STEPS / CYCLE_STEPS

    def steps(self, samples: float) -> int:
        """Enough steps for so many samples."""
        return int(samples * CYCLE_STEPS / self.cycle_samples) + 1
