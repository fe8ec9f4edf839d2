"""What the frames of the ARQ mode hold. The text gives the codes (3.4.2); the rest is ours.

The station that leads sends a command, the blocks of a superframe if it has any, and the command
again. The other sends a reply. All of a block's data octets are the user's: its place in the burst
is its number, and a mask made from that place keeps it from passing for any other.
"""

import hashlib
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from .reed_solomon import ReedSolomon

FORMAT_VERSION = 1

CODES = {
    600: ReedSolomon(32, 8),
    1200: ReedSolomon(32, 16),
    1800: ReedSolomon(32, 24),
    2400: ReedSolomon(48, 32),
}
"""By user rate. A codeword fills a frame: 32 octets in 4-PSK, 48 in 8-PSK."""

RATES = tuple(CODES)
SUPERFRAME_BLOCKS = 64  # 2.3.2
UNIT_OCTETS = 8
"""A block of any rate holds whole units, so what was lost can be sent again at another."""

COMMANDS_BEFORE, COMMANDS_AFTER = 3, 2
REPLY_FRAMES = 6

_CONTROL = CODES[600]
_COMMAND = struct.Struct(">BBBBHH")  # place, version, flags, number, session, units
_REPLY = struct.Struct(">QIbB")  # good, digest, SNR, flags; half in each frame, after its place
_HALF = _REPLY.size // 2


class Kind(IntEnum):
    CALL = 0
    DATA = 1  # with no units, it only asks for a reply
    OVER = 2
    PAUSE = 3
    HANG_UP = 4


@dataclass(frozen=True)
class Command:
    """number: counts the commands of both stations, mod 256; a repeat keeps it.

    accepted: the last reply's digest was right, so its blocks may be delivered.
    """

    kind: Kind
    session: int
    number: int
    from_caller: bool
    accepted: bool = False
    rate: int = RATES[0]
    units: int = 0

    @property
    def blocks(self) -> int:
        return -(-self.units // units_a_block(self.rate))

    @property
    def frames(self) -> int:
        return COMMANDS_BEFORE + self.blocks + COMMANDS_AFTER


@dataclass(frozen=True)
class Reply:
    """good: bit i for block i. digest: of those blocks, since RS(32,24) now and then miscorrects.

    waiting: this station has data too. busy: it can take no more now. pause: it asks for one.
    """

    good: int = 0
    digest: int = 0
    snr_db: int = 0
    waiting: bool = False
    busy: bool = False
    pause: bool = False


def units_a_block(rate: int) -> int:
    return CODES[rate].k // UNIT_OCTETS


def digest(blocks: Sequence[bytes], good: int) -> int:
    return zlib.crc32(b"".join(block for i, block in enumerate(blocks) if good >> i & 1))


def command_frames(command: Command, blocks: Sequence[bytes] = ()) -> list[bytes]:
    flags = command.kind | RATES.index(command.rate) << 3
    flags |= command.from_caller << 5 | command.accepted << 6
    fields = FORMAT_VERSION, flags, command.number, command.session, command.units
    frames = []
    for place in range(command.frames):
        if 0 <= (index := place - COMMANDS_BEFORE) < command.blocks:
            word = CODES[command.rate].encode(blocks[index])
            frames.append(_masked(word, b"B", command, index))
        else:
            frames.append(_masked(_CONTROL.encode(_COMMAND.pack(place, *fields)), b"C"))
    return frames


def read_command(frame: bytes) -> tuple[int, Command] | None:
    """The frame's place in its burst and the command, if it is one."""
    if (data := _CONTROL.decode(_masked(frame, b"C"))) is None:
        return None
    place, version, flags, number, session, units = _COMMAND.unpack(data)
    if version != FORMAT_VERSION or flags & 7 > max(Kind):
        return None
    bits = bool(flags & 32), bool(flags & 64)
    command = Command(Kind(flags & 7), session, number, *bits, RATES[flags >> 3 & 3], units)
    sound = command.blocks <= SUPERFRAME_BLOCKS and place < command.frames
    return (place, command) if sound else None


def read_block(frame: bytes, command: Command, index: int) -> bytes | None:
    return CODES[command.rate].decode(_masked(frame, b"B", command, index))


def reply_frames(reply: Reply, to: Command) -> list[bytes]:
    flags = reply.waiting | reply.busy << 1 | reply.pause << 2
    octets = _REPLY.pack(reply.good, reply.digest, reply.snr_db, flags)
    halves = octets[:_HALF], octets[_HALF:]
    return [
        _masked(_CONTROL.encode(bytes([place]) + halves[place % 2]), b"R", to)
        for place in range(REPLY_FRAMES)
    ]


def read_reply_half(frame: bytes, to: Command) -> tuple[int, bytes] | None:
    """The frame's place in its burst, and the first half if that is even, else the second."""
    data = _CONTROL.decode(_masked(frame, b"R", to))
    return (data[0], data[1:]) if data and data[0] < REPLY_FRAMES else None


def read_reply(halves: bytes) -> Reply:
    good, checksum, snr_db, flags = _REPLY.unpack(halves)
    return Reply(good, checksum, snr_db, bool(flags & 1), bool(flags & 2), bool(flags & 4))


def _masked(word: bytes, use: bytes, command: Command | None = None, index: int = 0) -> bytes:
    key = use + (struct.pack(">HBB", command.session, command.number, index) if command else b"")
    mask = hashlib.shake_128(key).digest(len(word))
    return (int.from_bytes(word) ^ int.from_bytes(mask)).to_bytes(len(word))
