"""Reads several frames at once, each on a chain and a thread of its own.

Once a header has given a frame's length, another chain searches on behind it. That is a guess: the
frame may be cut, or hide the start of another. Then all that was found behind it is dropped, and
its own chain goes on. So the results are those of one chain alone.
"""

import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Generic, TypeVar

from ..native import kernels

T = TypeVar("T")

MOST_THREADS = 64
_MOST_FRAMES = 16  # at once
_DEFAULT_THREADS = 8  # at most: the caller's thread cannot find frames for more


class Next(Enum):
    """What a frame's coroutine yields, where it has set no goal in the header."""

    FRAME = auto()  # it has set its last goal
    ALONE = auto()  # it goes on after all earlier frames, and ends before any later one begins


Steps = Generator[Next | None, None, T]
"""A coroutine that reads a frame on `Relay.chain`. It yields each time it has set a goal."""


def machine_threads() -> int:
    """A thread for each core that this process may use."""
    known = hasattr(os, "sched_getaffinity")
    return min(len(os.sched_getaffinity(0)) if known else os.cpu_count() or 1, _DEFAULT_THREADS)


@dataclass(slots=True)
class _Lane:
    chain: Any
    used: int = 0  # of the present samples
    steps: Steps[Any] | None = None
    in_frame: bool = False
    alone: bool = False
    misses: int = 0


class Relay(Generic[T]):
    """chain: the one on which the running coroutine's frame lies.

    misses: the coroutines that ended without a frame.
    shared_s: the caller's CPU time in work that any of the threads could have done.
    """

    def __init__(self, make_chain: Callable[[Any], Any], threads: int) -> None:
        self._make_chain, self._crew = make_chain, kernels.Crew(threads)
        self._most = min(2 * threads, _MOST_FRAMES - 1) if threads > 1 else 0
        self.chain = make_chain(self._crew)
        self._head = _Lane(self.chain)
        self._launched: deque[_Lane] = deque()
        self._spare: list[Any] = []
        # A frame's repairs are paid off by a frame so much later that they are surely known.
        self._debts = deque([(0, 0)] * _MOST_FRAMES, _MOST_FRAMES)
        self.misses = self._bad_samples = 0
        self.shared_s = 0.0

    @property
    def within_frame(self) -> bool:
        return self._head.steps is not None

    @property
    def bad_samples(self) -> int:
        return self._bad_samples + self._head.chain.bad_samples()

    @property
    def debts(self) -> tuple[int, int]:
        """For the frame whose goal is being set."""
        return self._debts[len(self._launched)]

    def run(
        self, rows: list[Any], read: Callable[[], Steps[T | None]], overlapping: bool
    ) -> Iterator[T]:
        """Gives what the coroutines return. `read` begins one at each preamble."""
        self._head.used = 0
        try:
            while True:
                head = self._head
                if head.in_frame:
                    self._launch(rows, overlapping and not head.alone)
                    while self._launched and (
                        self._head is head or len(self._launched) >= self._most
                    ):
                        yield from self._retire()
                    if self._head.in_frame:
                        return
                    continue
                head.used = head.chain.feed(rows, head.used)
                if head.chain.reached() and not (head.alone and self._launched):
                    head.steps = head.steps or read()
                    self._step(head)
                elif self._launched:
                    yield from self._retire()
                    if self._head.in_frame:
                        return
                else:
                    return
        finally:
            if self._launched:  # no thread may go on reading the caller's samples
                self._join(oldest := self._launched.popleft())
                self._go_back_to(oldest)
            self.chain = self._head.chain
            self.misses, self._head.misses = self.misses + self._head.misses, 0

    def _step(self, lane: _Lane) -> T | None:
        steps, lane.steps, self.chain = lane.steps, None, lane.chain
        assert steps is not None
        try:
            following = next(steps)
            lane.steps = steps
            lane.in_frame = following is Next.FRAME
            lane.alone |= following is Next.ALONE
        except StopIteration as end:
            lane.misses += end.value is None
            return end.value
        finally:
            if lane.steps is None:
                lane.in_frame = lane.alone = False
                lane.chain.await_preamble()
        return None

    def _launch(self, rows: list[Any], overlapping: bool) -> None:
        lane = self._head
        if overlapping and self._most and lane.chain.reaches_beyond(len(rows[0]) - lane.used):
            chain = self._spare.pop() if self._spare else self._make_chain(self._crew)
            self._head = _Lane(chain, lane.used + lane.chain.hand_over(chain))
        lane.chain.launch(rows, lane.used)
        self._launched.append(lane)

    def _retire(self) -> Iterator[T]:
        """Waits for the oldest frame, and gives it unless the samples end within it."""
        self._join(lane := self._launched.popleft())
        chain = lane.chain
        self.misses, lane.misses = self.misses + lane.misses, 0
        if lane is not self._head and chain.ended_plainly():
            self._bad_samples += chain.bad_before_handover()
            self._spare.append(chain)
        else:
            self._go_back_to(lane)
        if chain.reached():
            self._debts.append(chain.debts())
            if (result := self._step(lane)) is not None:
                yield result

    def _join(self, lane: _Lane) -> None:
        before_s = time.thread_time()
        lane.used += lane.chain.join()
        self.shared_s += time.thread_time() - before_s

    def _go_back_to(self, lane: _Lane) -> None:
        if self._head is not lane and not self._head.in_frame:
            self._spare.append(self._head.chain)
        while self._launched:
            self._join(dropped := self._launched.popleft())
            self._spare.append(dropped.chain)
        self._head = lane
