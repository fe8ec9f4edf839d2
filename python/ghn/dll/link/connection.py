"""PDUs in both directions, each delivered once and in order, for as long as it takes."""

import math
from collections import deque
from collections.abc import Iterable

from .. import llc, lpdu
from ..arq import WINDOW, ArqReceiver, ArqSender, Status


class Connection:
    """One end. `link` is (own ID, peer's ID); `kind` is the LLC frame type of its PDUs."""

    def __init__(
        self, link: tuple[int, int], kind: int, block_octets: int, pdus: Iterable[bytes] = ()
    ) -> None:
        self.block_octets = block_octets
        self.sender = ArqSender(block_octets, math.inf, math.inf)
        self._link, self._kind = link, kind
        self._receiver = ArqReceiver(block_octets, math.inf)
        self._packer, self._unpacker = llc.Packer(block_octets), llc.Unpacker(block_octets)
        self._waiting = deque(pdus)
        self.waiting_octets = sum(llc.HEADER_OCTETS + len(pdu) for pdu in self._waiting)
        self._sent: deque[tuple[int, bytes]] = deque()  # with where each ends in the segments
        self._segments = self._end = self.acknowledged_octets = 0

    @property
    def idle(self) -> bool:
        """All that was added has been acknowledged."""
        return not (self._waiting or self._sent)

    @property
    def sendable(self) -> bool:
        more = bool(self._waiting or self._packer.rest)
        return self.sender.due > 0 or (more and self.sender.room > 0)

    def add(self, pdu: bytes) -> None:
        self._waiting.append(pdu)
        self.waiting_octets += llc.HEADER_OCTETS + len(pdu)

    def unacknowledged(self) -> list[bytes]:
        return [*(pdu for _, pdu in self._sent), *self._waiting]

    def prepare(self, blocks: int) -> int:
        """Makes up to so many blocks ready for `mpdu`, and says how many are."""
        new = min(blocks - self.sender.due, self.sender.room)
        if new > 0:
            size = lpdu.segment_octets(self.block_octets)
            self._end = self._segments * size + len(self._packer.rest)
            segments, lfbo = self._packer.cut(self._next_frame, new)
            self.sender.add(segments, lfbo, 0.0)
            self._segments += len(segments)
        return min(blocks, self.sender.due)

    def mpdu(self, blocks: int) -> bytes:
        return self.sender.take(blocks, 0.0, management=self._kind == llc.MANAGEMENT)

    def acknowledge(self, status: Status) -> None:
        """The ends take turns, so a status covers every frame that was sent before it."""
        self.sender.acknowledge(status, heard_s=0.0)
        done = self._segments - (WINDOW - self.sender.room)
        while self._sent and self._sent[0][0] <= done * lpdu.segment_octets(self.block_octets):
            self.acknowledged_octets += len(self._sent.popleft()[1])

    def accept(self, mpdu: bytes) -> list[bytes]:
        """The PDUs that this MPDU brings into their turn."""
        ready = self._receiver.accept(lpdu.parse(mpdu, self.block_octets), 0.0)
        return [frame[llc.HEADER_OCTETS :] for frame in self._unpacker.push(*ready)]

    def status(self) -> Status:
        return self._receiver.status()

    def _next_frame(self) -> bytes | None:
        if not self._waiting:
            return None
        pdu = self._waiting.popleft()
        frame = llc.LlcHeader(self._kind, len(pdu), *self._link).pack() + pdu
        self.waiting_octets -= len(frame)
        self._end += len(frame)
        self._sent.append((self._end, pdu))
        return frame
