"""Times a function by the processor time of its thread."""

import time
from collections.abc import Callable


def seconds_a_call(work: Callable[[], object], seconds: float) -> float:
    """The mean of the calls that fit in about that time, after one to warm up."""
    work()
    start, calls = time.thread_time(), 0
    while (spent := time.thread_time() - start) < seconds or not calls:
        work()
        calls += 1
    return spent / calls
