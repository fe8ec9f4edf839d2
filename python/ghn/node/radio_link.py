"""An end of a link on a radio. It runs on a thread of its own, which no file or pipe holds up."""

import threading
import time
from collections.abc import Callable
from typing import Self

from ..dll.link.endpoint import Endpoint
from ..pcs.header import MsgHeader
from ..radio.radio import Radio
from ..reports.publisher import Publisher
from .runner import THREADS, Runner, worker_for

_LINGER_S = 0.2
"""Of wire time: long enough for the other end to repeat what it thinks was not heard."""
_MOST_LINGER_S, _MOST_LINGER_WALL_S = 1.0, 30.0


class RadioLink(Runner):
    """Starts the radio, and runs while it is entered. PDUs go through `endpoint`.

    connected_s, connected_wall_s: when the two ends met, in wire time and by the wall clock.
    """

    def __init__(
        self, radio: Radio, leader: bool, publisher: Publisher | None, say: Callable[[str], object]
    ) -> None:
        ports, worker = radio.settings.ports, worker_for(radio)
        self.endpoint = Endpoint(
            radio.band, leader=leader, ports=ports, latency_s=0, threads=THREADS, worker=worker
        )
        super().__init__(radio, self.endpoint.modem, publisher, say)
        self.connected_s = self.connected_wall_s = self._heard_s = 0.0
        self._ended = threading.Event()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="ghn-link", daemon=True)

    def __enter__(self) -> Self:
        self.radio.start()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()
        self.close()

    def wait(self, seconds: float) -> None:
        """Lets the link run for so long, and raises what has stopped it."""
        if self._ended.wait(seconds) and self._failure:
            raise self._failure

    def linger(self) -> None:
        """Stays until both ends have had all acknowledged, or the other one has gone."""
        began_s, deadline_s = self.time_s, time.monotonic() + _MOST_LINGER_WALL_S
        while self.time_s < began_s + _MOST_LINGER_S and time.monotonic() < deadline_s:
            quiet = self.time_s > self._heard_s + _LINGER_S
            if (self.endpoint.idle and quiet) or self._ended.wait(0.01):
                break

    def _run(self) -> None:
        try:
            while not self._ended.is_set():
                if not self.endpoint.connected:
                    self.connected_s, self.connected_wall_s = self.time_s, time.monotonic()
                heard = self.endpoint.of_peer(self.step())
                if any(isinstance(reception.header, MsgHeader) for reception in heard):
                    self._heard_s = self.time_s
        except Exception as error:
            self._failure = error
            self._ended.set()
