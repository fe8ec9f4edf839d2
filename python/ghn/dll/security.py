"""AES-128-CCM on LLC frames, and tags on PHY headers, under keys that come from a passphrase.

A sealed body is the nonce (13 octets), the ciphertext and the MIC (8). The nonce is a counter that
starts at a random one of 2^103 places in each process, so it needs no stored state: if a million
starts each send 2^40 frames, the chance that any two share a nonce is 2^-23.
"""

import hmac
import secrets

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESCCM
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

from ..errors import GhnError

NONCE_OCTETS = 13
MIC_OCTETS = 8
TAG_OCTETS = 8
PASSPHRASE_OCTETS = range(8, 1025)

_AES_KEY_OCTETS = 16
_TAG_KEY_OCTETS = 32


class AlteredError(GhnError):
    """A frame was changed, or made without the domain's key."""


def derive_key(passphrase: str, domain_id: int) -> bytes:
    """The AES key followed by the key of the tags. scrypt takes 32 MB and a tenth of a second."""
    octets = passphrase.encode(errors="surrogateescape")
    if len(octets) not in PASSPHRASE_OCTETS:
        least, most = PASSPHRASE_OCTETS[0], PASSPHRASE_OCTETS[-1]
        raise GhnError(f"a passphrase has {least} to {most} octets, not {len(octets)}")
    salt = b"gr-ghn domain key 1" + bytes([domain_id])
    return Scrypt(salt, _AES_KEY_OCTETS + _TAG_KEY_OCTETS, n=1 << 15, r=8, p=1).derive(octets)


class Cipher:
    """One node's use of the domain's key. With no key, bodies pass as they are."""

    def __init__(self, key: bytes | None) -> None:
        self.encrypts = key is not None
        self.overhead = (NONCE_OCTETS + MIC_OCTETS) * self.encrypts
        self._ccm = None if key is None else AESCCM(key[:_AES_KEY_OCTETS], MIC_OCTETS)
        self._tag_key = (key or b"")[_AES_KEY_OCTETS:]
        self._counter = secrets.randbits(8 * NONCE_OCTETS - 1)

    def seal(self, body: bytes, associated: bytes) -> bytes:
        """`associated` is not sent here, but must be the same for `open`."""
        if self._ccm is None:
            return body
        self._counter += 1
        nonce = self._counter.to_bytes(NONCE_OCTETS, "big")
        return nonce + self._ccm.encrypt(nonce, body, associated)

    def open(self, sealed: bytes, associated: bytes) -> tuple[bytes, bytes]:
        """The nonce, which sorts in the order of sealing (empty with no key), and the body."""
        if self._ccm is None:
            return b"", sealed
        if len(sealed) <= self.overhead:
            raise AlteredError("a sealed frame is cut off")
        nonce = sealed[:NONCE_OCTETS]
        try:
            return nonce, self._ccm.decrypt(nonce, sealed[NONCE_OCTETS:], associated)
        except InvalidTag:
            raise AlteredError("a frame's MIC is wrong") from None

    def tag(self, octets: bytes) -> bytes:
        """HMAC-SHA-256, cut short. With no key it is only a checksum."""
        return hmac.digest(self._tag_key, octets, "sha256")[:TAG_OCTETS]
