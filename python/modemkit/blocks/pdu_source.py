"""What sources of PDUs share: they wait for the transmitter, and end the flowgraph."""

import math
import threading
import time
from collections.abc import Iterator

import pmt

from ..errors import InputError
from .base import Block
from .pdu import Pmt

WINDOW = 4
"""PDUs sent ahead of the transmitter's `ready` messages."""


class PduSource(Block):
    """Sends what `pdus` yields from the output `pdu`: one for each message at the input `ready`."""

    def __init__(self, name: str, frames_per_s: float) -> None:
        super().__init__(name, [], [])
        self.frames = 0
        self._interval_s = _interval_s(frames_per_s)
        self._credit = threading.Semaphore(WINDOW)
        self._stopping = threading.Event()
        self._pdus = self.pdus()
        self.message_port_register_out(pmt.intern("pdu"))
        self.listen("ready", lambda _: self._credit.release())

    def pdus(self) -> Iterator[Pmt]:
        raise NotImplementedError

    def set_frames_per_s(self, frames_per_s: float) -> None:
        try:
            self._interval_s = _interval_s(frames_per_s)
        except InputError as error:
            self.report(f"the pace stays as it was: {error}")

    def start(self) -> bool:
        self._stopping.clear()
        self._thread = threading.Thread(target=self._run, name=self.name(), daemon=True)
        self._thread.start()
        return super().start()

    def stop(self) -> bool:
        self._stopping.set()
        self._credit.release()
        self._thread.join()
        return super().stop()

    def _run(self) -> None:
        due_s = time.monotonic()
        try:
            while self._credit.acquire() and not self._stopping.wait(due_s - time.monotonic()):
                self.message_port_pub(pmt.intern("pdu"), next(self._pdus))
                self.frames += 1
                due_s = max(due_s + self._interval_s, time.monotonic())
        except StopIteration:
            self.finish()
        except (InputError, OSError) as error:
            self.report(str(error))
            self.finish()


def _interval_s(frames_per_s: float) -> float:
    if not 0 <= frames_per_s < math.inf:
        raise InputError(f"frames_per_s must be 0 (no limit) or more, not {frames_per_s:g}")
    return 1 / frames_per_s if frames_per_s else 0
