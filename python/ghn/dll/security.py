"""A domain's keys, and what they do: AES-128-CCM on LLC frames, tags on PHY headers and LPDUs.

A sealed body is the nonce (13 octets), the ciphertext and the MIC (8). The nonce is a counter that
starts at a random one of 2^103 places in each process, so it needs no stored state: if a million
starts each send 2^40 frames, the chance that any two share a nonce is 2^-23.
"""

import hashlib
import hmac
import secrets
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ..errors import GhnError
from ..native import kernels

NONCE_OCTETS = 13
MIC_OCTETS = 8
TAG_OCTETS = 8
SALT_OCTETS = 16
KEY_OCTETS = 48
PASSPHRASE_OCTETS = range(8, 1025)

_AES_KEY_OCTETS = _BLOCK_KEY_OCTETS = 16


class AlteredError(GhnError):
    """A frame was changed, or made without the domain's key."""


def passphrase_octets(passphrase: str) -> bytes:
    octets = passphrase.encode(errors="surrogateescape")
    if len(octets) not in PASSPHRASE_OCTETS:
        least, most = PASSPHRASE_OCTETS[0], PASSPHRASE_OCTETS[-1]
        raise GhnError(f"a passphrase has {least} to {most} bytes, not {len(octets)}")
    return octets


@lru_cache(maxsize=8)
def derive_key(passphrase: bytes, salt: bytes) -> bytes:
    """The AES key followed by the key of the tags. scrypt takes 32 MB and a tenth of a second."""
    salt = b"gr-ghn domain key 2" + salt
    return hashlib.scrypt(
        passphrase, salt=salt, n=1 << 15, r=8, p=1, maxmem=1 << 26, dklen=KEY_OCTETS
    )


class Proof(NamedTuple):
    """The tag of a PHY header, and the key for the tags of that frame's LPDUs, if they have any."""

    tag: bytes
    block_key: bytes | None


class Cipher:
    """One node's use of the domain's key. With no key, bodies pass as they are."""

    def __init__(self, key: bytes | None) -> None:
        self.encrypts = key is not None
        self.overhead = (NONCE_OCTETS + MIC_OCTETS) * self.encrypts
        nonce = secrets.randbits(8 * NONCE_OCTETS - 1).to_bytes(NONCE_OCTETS, "big")
        self._ccm = None if key is None else kernels.Ccm(key[:_AES_KEY_OCTETS], nonce)
        self._hmac = hmac.new((key or b"")[_AES_KEY_OCTETS:], digestmod="sha256")

    def seal(self, context: bytes, headers: list[bytes], bodies: list[bytes]) -> list[bytes]:
        """Each header with its body. `context` is not sent, but must be the same for `open`."""
        if self._ccm is None:
            return list(map(bytes.__add__, headers, bodies))
        return self._ccm.seal(context, headers, bodies)

    def open(
        self, context: bytes, header_octets: int, frames: list[bytes]
    ) -> Sequence[bytes | None]:
        """The body of each frame, or None where it is not genuine."""
        if self._ccm is None:
            return [frame[header_octets:] for frame in frames]
        return self._ccm.open(context, header_octets, frames)

    def prove(self, octets: bytes) -> Proof:
        """Two parts of their HMAC-SHA-256. With no key the tag is only a checksum."""
        (keyed := self._hmac.copy()).update(octets)
        digest = keyed.digest()
        return Proof(digest[:TAG_OCTETS], digest[-_BLOCK_KEY_OCTETS:] if self.encrypts else None)
