"""The key of the domain that a node is in, which comes from its passphrase and the domain's salt.

The master draws the salt when it starts and shows it in each MAP's header. So guesses at one
domain's passphrase are of no use against another.
"""

import secrets

from ... import assumed
from ..security import KEY_OCTETS, SALT_OCTETS, AlteredError, Cipher, derive_key
from .worker import Worker

_REMEMBERED_SALTS = 8


class Keyring:
    """cipher: for `salt`, which is empty in an open domain and before one is heard."""

    def __init__(self, passphrase: bytes | None, master: bool, worker: Worker) -> None:
        self._passphrase, self._worker = passphrase, worker
        self._keys: dict[bytes, bytes] = {}
        self._deriving = False
        self.salt = b""
        self.cipher = Cipher(passphrase and secrets.token_bytes(KEY_OCTETS))
        if passphrase and master:
            self.salt = secrets.token_bytes(SALT_OCTETS)
            self.cipher = Cipher(derive_key(passphrase, self.salt))

    @property
    def extension(self) -> bytes:
        """Of a MAP's header."""
        return self.salt and self.salt.ljust(assumed.EXTENSION_OCTETS, b"\0")

    def fits(self, extension: bytes) -> bool:
        """Whether `cipher` is the one for a MAP with that header."""
        if bool(extension) != self.cipher.encrypts:
            raise AlteredError("only one end has a key")
        return extension == self.extension

    def adopt(self, extension: bytes) -> bool:
        """Changes to that MAP's key. False until the worker has derived it."""
        salt = extension[:SALT_OCTETS]
        if salt not in self._keys and not self._deriving:
            self._deriving = True
            self._worker.submit(lambda: self._derive(salt))
        if key := self._keys.get(salt):
            self.salt, self.cipher = salt, Cipher(key)
        return key is not None

    def _derive(self, salt: bytes) -> None:
        assert self._passphrase
        kept = list(self._keys.items())[1 - _REMEMBERED_SALTS :]
        self._keys = dict([*kept, (salt, derive_key(self._passphrase, salt))])
        self._deriving = False
