"""The domain master's part: time for PROBE frames. G.9963 8.11.1.1.2 and 8.11.1.1.8."""

from ..management import Message
from . import messages as m
from .timers import SLOT_S, Outgoing


class MasterSide:
    """Grants up to `most` PROBE slots at once. The MAC puts `slots` into its schedule."""

    def __init__(self, most: int = 8) -> None:
        self._most = most
        self._granted: dict[tuple[int, int, int], tuple[m.ProbeSlotAssignReq, float]] = {}
        self._outbox: list[Outgoing] = []

    @property
    def slots(self) -> list[m.ProbeSlotAssignReq]:
        """The highest priority first."""
        return sorted((slot for slot, _ in self._granted.values()), key=lambda s: -s.priority)

    def receive(self, message: Message, now_s: float) -> None:
        if isinstance(message, m.ProbeSlotAssignReq):
            self._expire(now_s)
            granted = message.estimation in self._granted or len(self._granted) < self._most
            if granted:
                self._granted[message.estimation] = message, now_s + SLOT_S
            self._answer(m.ProbeSlotAssignCnf, message, granted)
        elif isinstance(message, m.ProbeSlotReleaseReq):
            known = self._granted.pop(message.estimation, None) is not None
            self._answer(m.ProbeSlotReleaseCnf, message, known)

    def poll(self, now_s: float) -> list[Outgoing]:
        self._expire(now_s)
        outbox, self._outbox = self._outbox, []
        return outbox

    def _expire(self, now_s: float) -> None:
        self._granted = {key: held for key, held in self._granted.items() if now_s < held[1]}

    def _answer(
        self,
        kind: type[m.ProbeSlotAssignCnf | m.ProbeSlotReleaseCnf],
        request: m.SlotMessage,
        confirmed: bool,
    ) -> None:
        answer = kind(
            transmitter_id=request.transmitter_id,
            receiver_id=request.receiver_id,
            bmat_id=request.bmat_id,
            status=m.SlotStatus.CONFIRMED if confirmed else m.SlotStatus.REFUSED,
        )
        self._outbox.append(Outgoing(request.transmitter_id, answer))
