"""Our use of the extended header: a stamp that dates a frame, and a tag that proves it genuine.

Every frame but the MAP has one. So a recorded or forged frame is refused before it can disturb a
window of segments, which encrypting the LLC frames alone would not prevent.
"""

import hmac
from dataclasses import replace

from ... import assumed
from ...fields import Record, bits
from ...pcs.header import Header
from ..management import table
from ..security import AlteredError, Cipher

BLANK = bytes(assumed.EXTENSION_OCTETS)
"""Holds the extension's place while a frame is planned."""

AGE_STEP_S = 10e-6


@table
class Stamp(Record):
    """The tag follows.

    time: of the frame's start, in domain time.
    session: `Domain.since` of the two ends, modulo 256; for a broadcast, the sender's alone.
    demand: the steps of a cycle that the sender could use.
    age: in an acknowledgement, how long before it the last frame that it covers began.
    """

    time: int = bits(48)
    session: int = bits(8)
    demand: int = bits(16)
    age: int = bits(16)


def signed(header: Header, stamp: Stamp, cipher: Cipher, epoch: int) -> Header:
    fields = stamp.pack()
    return replace(header, extension=fields + _tag(header, fields, cipher, epoch))


def verified(header: Header, cipher: Cipher, epoch: int) -> Stamp:
    fields, tag = header.extension[: Stamp.size()], header.extension[Stamp.size() :]
    if not hmac.compare_digest(tag, _tag(header, fields, cipher, epoch)):
        raise AlteredError("a header's tag is wrong")
    return Stamp.unpack(fields)


def _tag(header: Header, fields: bytes, cipher: Cipher, epoch: int) -> bytes:
    return cipher.tag(epoch.to_bytes(8, "little") + bytes([header.FT]) + header.pack() + fields)
