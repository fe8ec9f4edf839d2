"""The socket at which a receiver publishes. All that a peer can say to it is a subscription."""

import time
from typing import Any

import zmq

from ..errors import GhnError
from .report import BAD_FRAME_TOPIC, DEFAULT_ADDRESS, Report

QUEUED_REPORTS = 8
LINGER_MS = 100
"""For the last report to leave after `close`."""


class Outlet:
    """attached, wants_samples: what its subscribers had asked for at the last `listen`."""

    def __init__(self, address: str) -> None:
        self._socket = zmq.Context.instance().socket(zmq.XPUB)  # a PUB that tells who listens
        self._socket.sndhwm, self._socket.maxmsgsize = QUEUED_REPORTS, 256
        self._socket.linger = LINGER_MS
        try:
            _bind(self._socket, address)
        except zmq.ZMQError as error:
            self._socket.close()
            raise GhnError(
                f"cannot publish reports at {address!r}: {zmq.strerror(error.errno or 0)}; "
                f"give a free address such as {DEFAULT_ADDRESS}"
            ) from None
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self.attached = self.wants_samples = False
        self._topics = 0

    def listen(self) -> None:
        while self._socket.poll(0):
            notice = self._socket.recv()
            if notice[1:] == BAD_FRAME_TOPIC:
                self.wants_samples = notice[:1] == b"\1"
            else:
                self._topics += (notice[:1] == b"\1") - (notice[:1] == b"\0")
        self.attached = self._topics > 0

    def send(self, report: Report) -> None:
        self._socket.send_multipart(report.pack(), zmq.NOBLOCK)  # drops it if a queue is full

    @property
    def closed(self) -> bool:
        return bool(self._socket.closed)

    def close(self) -> None:
        self._socket.close()


def _bind(socket: Any, address: str) -> None:
    """Waits a little for an address in use: ZeroMQ frees one some time after `close`."""
    deadline_s = time.monotonic() + 3e-3 * LINGER_MS
    while True:
        try:
            socket.bind(address)
            return
        except zmq.ZMQError as error:
            if error.errno != zmq.EADDRINUSE or time.monotonic() > deadline_s:
                raise
            time.sleep(0.01)
