"""What an end sends in one turn: management frames, PROBE frames, data, and last its status."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...pcs import codes
from ...pcs.header import Header, MsgHeader
from ...transmitter import Transmitter
from ..management import MANAGEMENT_CONNECTION
from ..mce.settings import MOST_COPIES, robust_header
from .connection import Connection
from .session import DATA_BLKSZ, MANAGEMENT_BLKSZ, Session

CYCLE_S = 0.04
"""Two mains cycles at 50 Hz. Each end counts the cycle of its own frames from its first sample."""

TURN_S = 0.04
SHORT_TURN_S = 0.008
"""While the loop is being closed: its messages wait for the turn to end."""

FRAME_S = 0.004
GAP_S = 90e-6
EDGE = 1 / 2048
"""Frames keep this share of the cycle inside a window, so that both ends place them in it."""


class Frame(NamedTuple):
    """A frame, and the position of its first sample."""

    start: int
    header: Header
    mpdu: bytes = b""


class Turn:
    """Chooses each frame when its time comes. `status(start)` gives the last one's MPDU."""

    def __init__(
        self,
        transmitter: Transmitter,
        session: Session,
        link: tuple[int, int],
        start: int,
        status: Callable[[int], bytes],
    ) -> None:
        self._transmitter, self._session, self._status = transmitter, session, status
        self._rate = transmitter.band.sample_rate
        self._cycle = CYCLE_S * self._rate
        self._robust = {
            "sid": link[0],
            "did": link[1],
            "connection_id": MANAGEMENT_CONNECTION,
            "blksz": MANAGEMENT_BLKSZ,
            "rep": MOST_COPIES,
        }
        urgent = session.sending.estimating or not session.management.idle
        self._stop = start + (SHORT_TURN_S if urgent else TURN_S) * self._rate  # for data
        self._probed = False

    def next_frame(self, start: int) -> Frame:
        """The next frame, at or after `start`. BEF in its header ends the turn."""
        session, band = self._session, self._transmitter.band
        if session.open:
            if session.management.sendable:
                return self._filled(start, robust_header(band, **self._robust), session.management)
            if frame := self._probe_or_data(start):
                return frame
        return Frame(start, robust_header(band, bef=1, **self._robust), self._status(start))

    def _probe_or_data(self, start: int) -> Frame | None:
        """A turn waits for one PROBE's window at most, and fills the wait with data."""
        sending, stop = self._session.sending, self._stop
        probe = sending.probe
        if probe is None or (self._probed and start >= stop):
            return self._data(start, stop)
        phase, window = self._phase(start), probe.window
        wait = window.wait(phase - EDGE) or window.wait(phase + EDGE)
        opens = start + math.ceil((wait + 2 * EDGE) * self._cycle) if wait else start
        if wait and self._probed:
            return self._data(start, stop)
        if wait and (frame := self._data(start, opens - GAP_S * self._rate)):
            return frame
        self._probed = True
        sending.probe_sent(opens / self._rate)
        return Frame(opens, probe.header)

    def _data(self, start: int, stop: float) -> Frame | None:
        session = self._session
        while start < stop and session.data.sendable:
            phase = self._phase(start)
            header = session.sending.data_header(phase, blksz=DATA_BLKSZ)
            region = session.sending.span(phase) * self._cycle
            room = min(region, stop - start)
            # The receiver leaves gaps between its windows where the wiring switches.
            in_gap = session.sending.loaded and header.bat_id not in codes.RUNTIME_BAT_IDS
            if not in_gap and self._transmitter.blocks_within(header, room):
                return self._filled(start, header, session.data, room)
            start += math.ceil(min(region + EDGE * self._cycle, stop - start))
        return None

    def _filled(
        self, start: int, header: MsgHeader, connection: Connection, room: float = math.inf
    ) -> Frame:
        most = self._transmitter.blocks_within(header, min(room, FRAME_S * self._rate))
        blocks = connection.prepare(max(most, 1))
        plan = self._transmitter.plan(header, blocks * connection.block_octets)
        return Frame(start, header, connection.mpdu(plan.blocks))

    def _phase(self, position: int) -> float:
        return position / self._cycle % 1
