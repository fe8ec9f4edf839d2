"""The receiving end of a link's channel estimation, kept off the path of frames that are due.

Working out a table takes tens of milliseconds, and the next frame may be due in three.
"""

import math
from collections import deque
from collections.abc import Callable

from gnuradio.modemkit.arrays import Integers

from ...pcs.header import ProbeHeader
from ...receiver.reception import Reception
from ..management import Message
from ..mce.receiver_side import ReceiverSide
from ..mce.timers import Outgoing
from .pace import Shares
from .worker import Worker

_MOST_WAITING = 32
_FEW_BLOCKS, _SELDOM_S = 32, 0.1


class Estimation:
    """Drives a `ReceiverSide` on the worker. What that wants to send gathers in `mail`."""

    def __init__(self, side: ReceiverSide, worker: Worker, shares: Shares) -> None:
        self.side, self._worker, self._shares = side, worker, shares
        self.mail: deque[Outgoing] = deque()
        self._observed_s = -math.inf

    def observe(self, reception: Reception, now_s: float, phase: float) -> None:
        """Of the frames that came whole, a few do where they are short or the host is slow."""
        if not isinstance(reception.header, ProbeHeader):
            spare = len(reception.blocks_ok) < _FEW_BLOCKS or self._shares.taking < 1
            spare &= now_s < self._observed_s + _SELDOM_S and bool(self.side.settings)
            if (spare and reception.ok) or self._worker.waiting >= _MOST_WAITING:
                return
        self._observed_s = now_s
        self._do(lambda: self.side.observe(reception, now_s, phase), now_s)

    def receive(self, message: Message, now_s: float) -> None:
        self._do(lambda: self.side.receive(message, now_s), now_s)

    def follow_mains(self, cycle_s: float, states: Integers | None, now_s: float) -> None:
        self._do(lambda: self.side.follow_mains(cycle_s, states, now_s), now_s)

    def tick(self, now_s: float) -> None:
        if not (self.side.settled or self._worker.waiting):
            self._do(lambda: None, now_s)

    def close(self) -> None:
        self._worker.submit(self.side.close)

    def _do(self, step: Callable[[], None], now_s: float) -> None:
        def job() -> None:
            step()
            self.mail += self.side.poll(now_s)

        self._worker.submit(job)
