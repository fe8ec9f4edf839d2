"""The management messages of other nodes, from their PHY frames.

A listener cannot ask for a segment again, and may begin anywhere. So it keeps the segments that it
has heard, and reads each LLC frame as soon as all of it is there.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..dll import llc, lpdu
from ..dll.mac.envelope import NOTICES, Envelope
from ..dll.mac.messages import Map
from ..dll.management import MANAGEMENT_CONNECTION, Message, Reassembler
from ..dll.security import SALT_OCTETS, Cipher, derive_key
from ..errors import GhnError
from ..pcs import codes
from ..pcs.header import Header, MapHeader, MsgHeader
from ..receiver.reception import Reception

_KEPT_SEGMENTS = 256  # more than the longest message takes
_MOST_STREAMS = 4096
_MOST_KEYS = 64  # each takes a tenth of a second to derive


def is_management(header: Header | None) -> bool:
    return isinstance(header, MapHeader) or (
        isinstance(header, MsgHeader) and header.connection_id == MANAGEMENT_CONNECTION
    )


@dataclass
class _Domain:
    """As its last MAP describes it."""

    cipher: Cipher = field(default_factory=lambda: Cipher(None))
    salt: bytes = b""
    epoch: int = 0


class _Stream:
    """The latest segments of one connection, by SSN, and the LLC frames already found in them."""

    def __init__(self) -> None:
        self._held: dict[int, tuple[int, bytes]] = {}
        self._found: set[bytes] = set()

    def frames(self, lpdus: lpdu.Lpdus, size: int) -> list[bytes]:
        held, good = self._held, np.flatnonzero(lpdus.ok & lpdus.valid)
        rows = {int(lpdus.ssn[i]): (int(lpdus.lfbo[i]), lpdus.segments[i].tobytes()) for i in good}
        if not rows:
            return []
        if any(held.get(ssn, row) != row for ssn, row in rows.items()):
            held.clear()  # the sender has begun to count again
        held |= rows
        newest = next(reversed(rows)) + _KEPT_SEGMENTS
        age = {ssn: (newest - ssn) % lpdu.SSN_MODULUS for ssn in held}
        order = sorted(held, key=age.__getitem__, reverse=True)
        self._held = held = {ssn: held[ssn] for ssn in order if age[ssn] <= 2 * _KEPT_SEGMENTS}
        whole = [ssn for ssn, row in held.items() if len(row[1]) >= size]
        segments = np.frombuffer(b"".join(held[ssn][1][:size] for ssn in whole), np.uint8)
        lfbo = np.array([held[ssn][0] for ssn in whole], int)
        found = llc.Unpacker(size).push(np.array(whole, int), segments.reshape(-1, size), lfbo)
        new = [frame for frame in found if frame not in self._found]
        self._found = set(found)
        return new


class ManagementReader:
    """locked: the encrypted frames that it had no key for. unread: the malformed messages."""

    def __init__(self, passphrase: bytes | None = None) -> None:
        self.passphrase = passphrase
        self.locked = self.opened = self.unread = 0
        self._domains: dict[int, _Domain] = {}
        self._streams: dict[tuple[int, int, int], _Stream] = {}
        self._ciphers: dict[bytes, Cipher] = {}
        self._reassembler = Reassembler()

    def read(self, frame: Reception, now_s: float) -> Iterator[tuple[tuple[int, int], Message]]:
        """Each message that the frame completes, with the IDs of its sender and its receiver."""
        header = frame.header
        if not isinstance(header, MapHeader | MsgHeader) or not is_management(header):
            return
        link, block = (header.sid, header.did), codes.BLOCK_OCTETS[header.blksz]
        domain = self._domains.setdefault(header.dod, _Domain())
        if isinstance(header, MapHeader):
            self._take_salt(domain, header.extension[:SALT_OCTETS])
            stream, size = _Stream(), lpdu.segment_octets(block)
            envelope = Envelope(domain.cipher, 0, *link, NOTICES)
        elif header.extension and not header.rprq:
            return  # a registration or an AckReport, whose segments are not the connection's
        else:
            if len(self._streams) > _MOST_STREAMS:
                self._streams.clear()
            stream = self._streams.setdefault((header.dod, *link), _Stream())
            size = lpdu.segment_octets(block, tagged=bool(domain.salt))
            envelope = Envelope(domain.cipher, domain.epoch, *link, MANAGEMENT_CONNECTION)
        for sealed in stream.frames(lpdu.parse(frame.mpdu, block), size):
            if message := self._message(sealed, envelope, now_s):
                if isinstance(message, Map):
                    domain.epoch = message.epoch
                yield link, message

    def _take_salt(self, domain: _Domain, salt: bytes) -> None:
        ciphers = self._ciphers
        if salt and self.passphrase and salt not in ciphers and len(ciphers) < _MOST_KEYS:
            ciphers[salt] = Cipher(derive_key(self.passphrase, salt))
        if salt != domain.salt:
            domain.salt, domain.cipher = salt, ciphers.get(salt) or Cipher(None)

    def _message(self, sealed: bytes, envelope: Envelope, now_s: float) -> Message | None:
        try:
            encrypted = llc.LlcHeader.unpack(sealed[: llc.HEADER_OCTETS]).encrypted
            bodies = envelope.open([sealed], 0, lambda _: None)
            if not bodies:
                self.locked += encrypted
                self.unread += not encrypted
                return None
            self.opened += encrypted
            delivery = self._reassembler.push(bodies[0], now_s)
        except GhnError:
            self.unread += 1
            return None
        return delivery.message if delivery else None
