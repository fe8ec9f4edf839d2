"""A device's transmit buffer, which treats bursts as a USRP does."""

from collections import deque
from collections.abc import Callable

import numpy as np
from gnuradio.modemkit.arrays import Samples


class Outbox:
    """Samples waiting for their ticks. `tell(op, **pairs)` sends a message to the device.

    cursor: the tick after the last sample written.
    open: a burst is under way, so that the samples from `cursor` on are still to come.
    """

    def __init__(self, tell: Callable[..., object]) -> None:
        self._tell = tell
        self._pieces: deque[tuple[int, Samples]] = deque()
        self._ends: deque[int] = deque()
        self._dropping = False
        self.cursor = 0
        self.open = False

    def write(self, samples: Samples, tick: int | None, end: bool, now: int) -> None:
        """A burst whose time has passed is dropped, up to its end."""
        earliest = max(now, self.cursor)
        if tick is not None and tick < earliest and not self._dropping:
            self._tell("late", tick=tick)
            self._dropping, self.open = True, False
        if self._dropping:
            self._tell("room", samples=samples.shape[1])
            self._dropping = not end
            return
        first = earliest if tick is None else tick
        if samples.size:
            self._pieces.append((first, samples))
        self.cursor, self.open = first + samples.shape[1], not end
        if end:
            self._ends.append(self.cursor)

    def take(self, start: int, stop: int) -> Samples | None:
        """What is sent from one tick to another; None for silence."""
        block, taken = None, 0
        while self._pieces and self._pieces[0][0] < stop:
            first, samples = self._pieces.popleft()
            if samples.shape[1] > stop - first:
                self._pieces.appendleft((stop, samples[:, stop - first :]))
                samples = samples[:, : stop - first]
            if block is None:
                block = np.zeros((len(samples), stop - start), np.complex64)
            block[:, first - start :][:, : samples.shape[1]] = samples
            taken += samples.shape[1]
        if taken:
            self._tell("room", samples=taken)
        while self._ends and self._ends[0] <= stop:
            self._tell("done", tick=self._ends.popleft())
        return block

    def underflow(self) -> None:
        if self.open:
            self._tell("underflow", tick=self.cursor)
        self.open = False

    def clear(self) -> None:
        self._tell("room", samples=sum(samples.shape[1] for _, samples in self._pieces))
        self._pieces.clear()
        self._ends.clear()
        self.cursor, self.open, self._dropping = 0, False, False
