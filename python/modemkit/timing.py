"""Times a function by the CPU time of the process."""

import statistics
import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def timed(work: Callable[[], Result], runs: int = 1, seconds: float = 0) -> tuple[float, Result]:
    """The median time of at least `runs` calls that fill `seconds`, and the last one's result."""
    times_s: list[float] = []
    until_s = time.process_time() + seconds
    while (start_s := time.process_time()) < until_s or len(times_s) < runs:
        result = work()
        times_s.append(time.process_time() - start_s)
    return statistics.median(times_s), result
