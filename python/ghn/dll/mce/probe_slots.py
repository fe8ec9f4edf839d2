"""A transmitter's dealings with the domain master. G.9963 8.11.1.1.2 and 8.11.1.1.8."""

from ..management import Message
from . import messages as m
from .timers import ANSWER_S, Retries


class ProbeSlots:
    """The PROBE slots that one link asks for, holds and gives back, by BMAT_ID."""

    def __init__(self, link: tuple[int, int]) -> None:
        self._link = link
        self._slots: dict[int, m.ProbeSlotAssignReq] = {}
        self._asking: Retries[int] = Retries(ANSWER_S)
        self._releasing: Retries[int] = Retries()

    def holds(self, bmat_id: int) -> bool:
        return bmat_id in self._slots and bmat_id not in self._releasing

    def ask(self, request: m.InitiationReq, priority: int, now_s: float) -> None:
        self._slots[request.bmat_id] = m.ProbeSlotAssignReq(
            transmitter_id=self._link[0],
            receiver_id=self._link[1],
            bmat_id=request.bmat_id,
            window=request.window,
            probe=request.probe,
            priority=priority,
        )
        self._releasing.close(request.bmat_id)
        self._asking.open(request.bmat_id, now_s)

    def release(self, bmat_id: int, now_s: float) -> None:
        self._asking.close(bmat_id)
        if self.holds(bmat_id):
            self._releasing.open(bmat_id, now_s)

    def receive(self, message: m.SlotMessage) -> bool | None:
        """Whether the slot is granted, where this answers an open request for one."""
        if message.estimation[:2] != self._link:
            return None
        if isinstance(message, m.ProbeSlotAssignCnf) and self._asking.close(message.bmat_id):
            return message.status == m.SlotStatus.CONFIRMED
        if isinstance(message, m.ProbeSlotReleaseCnf) and self._releasing.close(message.bmat_id):
            del self._slots[message.bmat_id]
        return None

    def poll(self, now_s: float) -> list[Message]:
        messages: list[Message] = [self._slots[i] for i in self._asking.poll(now_s)[0]]
        due, failed = self._releasing.poll(now_s)
        for bmat_id in failed:  # the master has taken it back by now
            del self._slots[bmat_id]
        return messages + [
            m.ProbeSlotReleaseReq(
                transmitter_id=self._link[0],
                receiver_id=self._link[1],
                bmat_id=bmat_id,
                window=self._slots[bmat_id].window,
            )
            for bmat_id in due
        ]
