"""Asynchronous HARQ over a long hop. TS 36.321 5.3.2; M.2047 2.4.6.10, 2.4.6.12.

SAT-OFDM has 512 processes, names each transmission in a 2-bit NDI, and tells the sender about
the receiver's memory. LTE has 8 processes, an NDI that toggles, and a bare ACK.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

from ..coding.transport import SoftBuffer

PROCESSES = 512
LTE_PROCESSES = 8
VERSIONS = (0, 2, 3, 1)
ATTEMPTS = 4


class Ndi(IntEnum):
    """Table 2.20. MOVED: a new block, and the one that failed went to another carrier."""

    NEW = 0
    REPEAT = 1
    MOVED = 2


class Memory(IntEnum):
    """Table 2.18."""

    ROOM = 0
    FULL = 1
    NOT_KEPT = 2
    RESTART = 3


class Feedback(NamedTuple):
    ack: bool
    memory: Memory = Memory.ROOM


@dataclass
class Transmission:
    """A block in its process. `tag` is the caller's, and comes back with the result."""

    process: int
    block: bytes
    tag: Any
    ndi: int
    attempt: int = 1
    stage: int = 0
    """How many versions the receiver is thought to hold."""

    @property
    def rv(self) -> int:
        return VERSIONS[self.stage % 4]


class Sender:
    def __init__(self, processes: int = PROCESSES, *, toggles: bool = False) -> None:
        """With `toggles`, the NDI is LTE's."""
        self.repeats: deque[Transmission] = deque()
        """Those that are to be sent again, oldest first. The scheduler takes them from here."""
        self.crowded = False
        """The receiver has no room for another failed block."""
        self._free = deque(range(processes))
        self._toggles = [0] * processes if toggles else None
        self._moved: set[int] = set()

    @property
    def free(self) -> int:
        return len(self._free)

    def start(self, block: bytes, tag: Any = None) -> Transmission:
        process = self._free.popleft()
        ndi: int = Ndi.MOVED if process in self._moved else Ndi.NEW
        self._moved.discard(process)
        if self._toggles:
            ndi = self._toggles[process] = 1 - self._toggles[process]
        return Transmission(process, block, tag, ndi)

    def answered(self, sent: Transmission, feedback: Feedback | None) -> bool | None:
        """True: delivered. False: given up. None: queued again. No feedback: a missed grant."""
        if feedback:
            self.crowded = feedback.memory in (Memory.FULL, Memory.NOT_KEPT)
        delivered = bool(feedback and feedback.ack)
        if delivered or sent.attempt == ATTEMPTS:
            self._free.append(sent.process)
            return delivered
        sent.attempt += 1
        if feedback:
            lost = feedback.memory in (Memory.NOT_KEPT, Memory.RESTART)
            sent.stage = 0 if lost else sent.stage + 1
            sent.ndi = sent.ndi if self._toggles else Ndi.REPEAT
        self.repeats.append(sent)
        return None

    def move(self, failed: Transmission, carrier: "Sender") -> Transmission:
        """Starts a queued repeat anew on another carrier. The next block here says so."""
        self.repeats.remove(failed)
        self._free.appendleft(failed.process)
        self._moved.add(failed.process)
        return carrier.start(failed.block, failed.tag)


def better_carrier(snrs_db: Sequence[float], carrier: int, held_db: Sequence[float]) -> int:
    """Where a failed block gains most: `carrier` itself, if that is by a repeat.

    `snrs_db` is each carrier's latest report, and `held_db` the SNR of each version that the
    receiver holds. A repeat adds its SNR to theirs; a restart has only that of its carrier.
    """
    gains = [10 ** (snr_db / 10) for snr_db in snrs_db]
    gains[carrier] += sum(10 ** (snr_db / 10) for snr_db in held_db)
    return max(range(len(gains)), key=lambda other: (gains[other], other == carrier))


@dataclass
class _Held:
    buffer: SoftBuffer
    size_bits: int
    versions: list[int]


class Receiver:
    """Keeps the soft bits of at most `memory` failed blocks."""

    def __init__(self, memory: int = PROCESSES, *, toggles: bool = False) -> None:
        self._memory, self._toggles = memory, toggles
        self._held: dict[int, _Held] = {}
        self._ndis: dict[int, int] = {}

    def receive(
        self, process: int, ndi: int, rv: int, size_bits: int, add: Callable[[SoftBuffer], Any]
    ) -> tuple[bytes | None, Feedback]:
        """The block if it decodes, and the answer. `add` puts this transmission in a buffer."""
        new = self._ndis.get(process) != ndi if self._toggles else ndi != Ndi.REPEAT
        self._ndis[process] = ndi
        held = self._held.pop(process, None)
        if new or held is None or held.size_bits != size_bits:
            held = _Held(SoftBuffer(size_bits), size_bits, [])
        add(held.buffer)
        held.versions.append(rv)
        block = held.buffer.decode()
        if block is None and len(held.versions) < ATTEMPTS:
            if len(self._held) >= self._memory:
                return None, Feedback(False, Memory.NOT_KEPT)
            self._held[process] = held
            if 0 not in held.versions:
                return None, Feedback(False, Memory.RESTART)
        full = len(self._held) >= self._memory
        return block, Feedback(block is not None, Memory.FULL if full else Memory.ROOM)
