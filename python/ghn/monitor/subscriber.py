"""Takes reports from a receiver that may come and go."""

import zmq

from ..errors import GhnError
from ..reports.report import BAD_FRAME_TOPIC, DEFAULT_ADDRESS, MOST_PART_OCTETS, Report

QUEUED_REPORTS = 32


class Subscriber:
    """bad_reports, last_error: how many messages could not be read, and why the latest."""

    def __init__(self, address: str = DEFAULT_ADDRESS) -> None:
        self.address, self.bad_reports, self.last_error = address, 0, ""
        self._socket = zmq.Context.instance().socket(zmq.SUB)
        self._socket.rcvhwm, self._socket.linger = QUEUED_REPORTS, 0
        self._socket.maxmsgsize = MOST_PART_OCTETS
        self._socket.subscribe(b"")
        try:
            self._socket.connect(address)
        except zmq.ZMQError as error:
            self._socket.close()
            raise GhnError(
                f"cannot attach to {address!r}: {zmq.strerror(error.errno or 0)}; "
                f"give an address such as {DEFAULT_ADDRESS}"
            ) from None

    def take(self, timeout_s: float = 0) -> list[Report]:
        """The reports that have come, oldest first, after waiting that long for the first."""
        reports = []
        for turn in range(QUEUED_REPORTS):
            if not self._socket.poll(0 if turn else int(1e3 * timeout_s)):
                break
            try:
                reports.append(Report.unpack(self._socket.recv_multipart()))
            except GhnError as error:
                self.bad_reports += 1
                self.last_error = str(error)
        return reports

    def ask_for_samples(self, wanted: bool) -> None:
        """While they are wanted, the receiver sends the samples around bad frames."""
        (self._socket.subscribe if wanted else self._socket.unsubscribe)(BAD_FRAME_TOPIC)

    def close(self) -> None:
        self._socket.close()
