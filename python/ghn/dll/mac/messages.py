"""The management messages of the MAC. No text gives their layouts, so all of them are ours."""

from collections.abc import Callable, Iterable
from enum import IntEnum
from functools import lru_cache
from itertools import groupby
from typing import Any, Self, TypeVar

import numpy as np
from gnuradio.modemkit.arrays import Integers

from ...adaptation.mains import GAP, MAINS_STEPS
from ...fields import FieldError, Record, bits, part
from ..arq import WINDOW, Status
from ..management import Message, table
from ..mce.subfields import MimoDomainInfo
from .clock import CYCLE_STEPS
from .settings import CYCLE_LIMITS_S, MASTER_ID, MAX_NODES

R = TypeVar("R", bound=Record)

DEVICE_IDS = range(1, 251)
MOST_STRETCHES = 17
_CYCLE_NS = range(round(CYCLE_LIMITS_S[0] * 1e9), round(CYCLE_LIMITS_S[1] * 1e9) + 1)


class Use(IntEnum):
    """What a TXOP is for. Its owner may use the rest of a MAP's or a PROBE's TXOP like a turn.

    DIAGNOSTIC is that of 8.11.1.4.1: for a PROBE to all, unless the owner has data.
    MAINS is for a PROBE as long as fits, in which the master looks for the mains cycle.
    """

    TURN = 0
    MAP = 1
    PROBE = 2
    REGISTRATION = 3
    DIAGNOSTIC = 4
    MAINS = 5


class Control(IntEnum):
    """The data of a CTMG frame to the master."""

    PRESENT = 0
    LEAVING = 1


@table
class Txop(Record):
    """Each begins where the last ends, and includes the gap after its last frame."""

    use: int = bits(3, valid=tuple(Use))
    owner: int = bits(8, gap=5)
    steps: int = bits(16)


@table
class Member(Record):
    """`since` is the cycle of the first MAP that listed it: another one means a fresh start."""

    device_id: int = bits(8, MASTER_ID, valid=DEVICE_IDS)
    ports: int = bits(8, 2, valid=(1, 2))
    mac: int = bits(48)
    since: int = bits(32)

    @property
    def address(self) -> bytes:
        return self.mac.to_bytes(6, "little")


@table
class Welcome(Record):
    """The answer to a RegisterReq. The challenge shows the newcomer that this MAP is no replay."""

    device_id: int = bits(8, MASTER_ID, valid=DEVICE_IDS)
    challenge: int = bits(64)


@table
class Stretch(Record):
    """So many 128ths of a mains cycle. The wiring is in `state` 1, 2, ..., or switches: 0."""

    steps: int = bits(8)
    state: int = bits(8, valid=range(5))

    @classmethod
    def all_of(cls, states: Integers | None) -> tuple[Self, ...]:
        runs = groupby([] if states is None else states.tolist())
        return tuple(cls(steps=len(list(run)), state=state - GAP) for state, run in runs)


@table
class Map(Message, opcode=0xF10):
    """Sent at the start of `cycle`; its TXOPs are those of the cycle that comes `ahead` later.

    `epoch` is drawn afresh when the master starts. By its clock this cycle began at `time_ns`, and
    that one begins `ahead_ns` later and lasts `cycle_ns`. Each list follows
    its length in an octet.
    """

    epoch: int = bits(64)
    cycle: int = bits(32)
    time_ns: int = bits(63)
    ahead_ns: int = bits(32, 40_000_000, gap=1)
    cycle_ns: int = bits(32, 40_000_000, valid=_CYCLE_NS)
    ahead: int = bits(8, 1, valid=range(1, 9))
    mimo: MimoDomainInfo = part(MimoDomainInfo)
    members: tuple[Member, ...] = (Member(),)
    welcomes: tuple[Welcome, ...] = ()
    txops: tuple[Txop, ...] = ()
    stretches: tuple[Stretch, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        ids = {member.device_id for member in self.members}
        if MASTER_ID not in ids or not len(ids) == len(self.members) <= MAX_NODES:
            raise self.refuse(f"members must be up to {MAX_NODES} distinct nodes with the master")
        if any(welcome.device_id not in ids - {MASTER_ID} for welcome in self.welcomes):
            raise self.refuse("welcomes name a node that has not registered")
        if sum(txop.steps for txop in self.txops) > CYCLE_STEPS:
            raise self.refuse("txops last longer than the cycle")
        if self.stretches and sum(stretch.steps for stretch in self.stretches) != MAINS_STEPS:
            raise self.refuse("stretches do not make up a mains cycle")
        if len(self.stretches) > MOST_STRETCHES:
            raise self.refuse(f"stretches are more than {MOST_STRETCHES}")

    def pack(self) -> bytes:
        lists: Iterable[tuple[Record, ...]] = (
            self.members,
            self.welcomes,
            self.txops,
            self.stretches,
        )
        return super().pack() + b"".join(
            bytes([len(records)]) + b"".join(record.pack() for record in records)
            for records in lists
        )

    @classmethod
    def unpack(cls, octets: bytes) -> Self:
        fields, rest = cls.read_fields(octets), octets[cls.size() :]
        members, rest = _read_list(Member, rest)
        welcomes, rest = _read_list(Welcome, rest)
        txops, rest = _read_list(Txop, rest)
        stretches, _ = _read_list(Stretch, rest)
        return cls(**fields, members=members, welcomes=welcomes, txops=txops, stretches=stretches)


@table
class RegisterReq(Message, opcode=0xF11):
    """`compression` is the octet of G.9963 Table 8-0: we offer none."""

    mac: int = bits(48)
    ports: int = bits(8, 2, valid=(1, 2))
    compression: int = bits(8)
    challenge: int = bits(64)


@table
class AckReport(Message, opcode=0xF12):
    """A bit for each segment of the data connection, where ACKDATA is too short to tell all."""

    first_missing: int = bits(16)
    segments: int = bits(15, valid=range(WINDOW + 1))
    complete: int = bits(1)
    bitmap: bytes = b""

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.bitmap) != -(-self.segments // 8):
            raise self.refuse(f"bitmap has {len(self.bitmap)} bytes for {self.segments} segments")

    @classmethod
    def of(cls, status: Status) -> Self:
        return cls(
            first_missing=status.first_missing,
            segments=len(status.received),
            complete=status.complete,
            bitmap=np.packbits(status.received, bitorder="little").tobytes(),
        )

    def status(self) -> Status:
        received = np.unpackbits(np.frombuffer(self.bitmap, np.uint8), bitorder="little")
        return Status(self.first_missing, received[: self.segments] == 1, bool(self.complete))

    def pack(self) -> bytes:
        return super().pack() + self.bitmap

    @classmethod
    def unpack(cls, octets: bytes) -> Self:
        return cls(**cls.read_fields(octets), bitmap=octets[cls.size() :])


def _read_list(record: type[R], octets: bytes) -> tuple[tuple[R, ...], bytes]:
    if not octets:
        raise FieldError(f"Map: cut off at the number of {record.__name__} entries")
    size = record.size()
    starts = range(1, 1 + octets[0] * size, size)
    return tuple(_read(record, octets[i : i + size]) for i in starts), octets[starts.stop :]


_read: Callable[[Any, bytes], Any] = lru_cache(1024)(lambda record, octets: record.unpack(octets))
"""Most of a MAP is the same from cycle to cycle."""
