"""Our use of the extended header: a stamp that dates a frame, and a tag that proves it genuine.

Every frame but the MAP has one. So a recorded or forged frame is refused before it can disturb a
window of segments, which encrypting the LLC frames alone would not prevent. The key of
the frame's blocks comes from the same HMAC, which binds the payload to this header and this time.
"""

import hmac

from ... import assumed
from ...fields import Record, bits
from ...pcs.header import Header, changed
from ..management import table
from ..security import AlteredError, Cipher, Proof

BLANK = bytes(assumed.EXTENSION_OCTETS)
"""Holds the extension's place while a frame is planned."""

AGE_STEP_S = 10e-6
SESSIONS = 128


@table
class Stamp(Record):
    """The tag follows.

    time: of the frame's start, in domain time.
    session: `Domain.since` of the two ends, modulo SESSIONS; for a broadcast, the sender's alone.
    last: the sender gives up the rest of its TXOP, so nobody need listen in it.
    demand: the steps of a cycle that the sender could use.
    age: in an acknowledgement, how long before it the last frame that it covers began.
    """

    time: int = bits(48)
    session: int = bits(7)
    last: int = bits(1)
    demand: int = bits(16)
    age: int = bits(16)


def signed(header: Header, stamp: Stamp, cipher: Cipher, epoch: int) -> tuple[Header, bytes | None]:
    """The header with its extension, and the key of its blocks."""
    fields = stamp.pack()
    tag, key = _proof(header, fields, cipher, epoch)
    return changed(header, extension=fields + tag), key


def verified(header: Header, cipher: Cipher, epoch: int) -> tuple[Stamp, bytes | None]:
    """The header's stamp, and the key of its blocks."""
    fields = header.extension[: Stamp.size()]
    tag, key = _proof(header, fields, cipher, epoch)
    if not hmac.compare_digest(tag, header.extension[Stamp.size() :]):
        raise AlteredError("a header's tag is wrong")
    return Stamp.unpack(fields), key


def _proof(header: Header, fields: bytes, cipher: Cipher, epoch: int) -> Proof:
    return cipher.prove(epoch.to_bytes(8, "little") + bytes([header.FT]) + header.pack() + fields)
