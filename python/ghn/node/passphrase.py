"""A domain's passphrase, from a file or the environment: never on a command line."""

import os

from gnuradio.modemkit.text import read_text

from ..dll.security import passphrase_octets
from ..errors import GhnError

PASSPHRASE_VARIABLE = "GHN_PASSPHRASE"

_MOST_FILE_OCTETS = 1 << 16


def read_passphrase(path: str | None) -> bytes:
    """The file wins over the variable. White space at either end is no part of a passphrase."""
    source = path or PASSPHRASE_VARIABLE
    text = read_text(path, _MOST_FILE_OCTETS) if path else os.environ.get(PASSPHRASE_VARIABLE)
    if text is None:
        raise GhnError(
            f"no passphrase: name a file that holds one, set {PASSPHRASE_VARIABLE}, "
            "or ask for an open domain"
        )
    if "\n" in text.strip():
        raise GhnError(f"{source}: a passphrase is one line, and this has several")
    try:
        return passphrase_octets(text.strip())
    except GhnError as error:
        raise GhnError(f"{source}: {error}") from None
