"""Text as people and instruments save it, and text from outside made safe to show."""

import codecs
import math
import re
import unicodedata
from pathlib import Path

from .errors import InputError
from .output import PathName

MAX_TEXT_OCTETS = 256 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LOOKALIKES = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{ZERO WIDTH SPACE}": None, "\ufeff": None}
    | {"\N{GREEK SMALL LETTER MU}": "u"}
)
_PREFIXES = {"p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3, "K": 3, "M": 6, "G": 9, "g": 9}
_SPELLINGS = {"Hz": ("hz", "s/s", "sa/s", "sps")}
_NUMBER = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:[eE]([+-]?\d{1,3}))?\s*(.*)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([,.])\d{3}(?:\1\d{3})+|(?:[ ']\d{3})+)(?!\d)")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def encoding_of(start: bytes) -> str:
    """The encoding that a file's first octets show."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for encoding, high in (("utf-16-le", start[1:200:2]), ("utf-16-be", start[0:200:2])):
        if high.count(0) > len(high) / 2:
            return encoding
    return "utf-8"


def decode(octets: bytes, name: object) -> str:
    """Text with plain line ends. What is not Unicode is read as Windows' western code page."""
    try:
        text = octets.decode(encoding_of(octets))
    except UnicodeDecodeError:
        text = octets.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        raise InputError(f"{name} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: PathName, limit_octets: int = MAX_TEXT_OCTETS) -> str:
    return decode(read_octets(path, limit_octets), path)


def read_octets(path: PathName, limit_octets: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            too_large = Path(path).stat().st_size > limit_octets
            octets = bytearray()
            while not too_large and (part := file.read(1 << 20)):
                octets += part
                too_large = len(octets) > limit_octets  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if too_large:
        raise InputError(
            f"{path} is larger than the {limit_octets >> 20} MiB that such a file may be"
        )
    return bytes(octets)


def plain(text: str) -> str:
    """With the ASCII that typeset minus signs, spaces and micro signs stand for."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)


def ungrouped(text: str) -> str:
    """Without the thousands separators of a number that it starts with, where they are certain."""
    match = _GROUPED.match(text)
    return re.sub(r"\D", "", match[0]) + text[match.end() :] if match else text


def quantity(text: str, unit: str = "", *, decimal_comma: bool = False) -> float:
    """A finite number with an optional SI prefix and unit: "50e6", "50M", "50 MHz", "12,5 MHz".

    decimal_comma: says that "1,250" is not a thousand and a quarter.
    """
    match = _NUMBER.fullmatch(ungrouped(plain(text).strip()))
    exponent = prefix_exponent(match[3], unit) if match else None
    if not match or exponent is None:
        examples = {"Hz": "50e6, 50M or 50 MHz", "s": "0.02, 20m or 20 ms"}
        kind = f"a value such as {examples[unit]}" if unit in examples else f"a number {unit}"
        raise InputError(f"{shortened(text)!r} is not {kind.strip()}")
    if _THOUSANDS.fullmatch(match[1]) and not decimal_comma:
        readings = match[1].replace(",", ""), match[1].replace(",", ".")
        raise InputError(f"{text!r} is ambiguous: write {' or '.join(readings)}")
    value = float(f"{match[1].replace(',', '.')}e{int(match[2] or 0) + exponent}")
    if not math.isfinite(value):
        raise InputError(f"{shortened(text)!r} is too large")
    return value


def prefix_exponent(suffix: str, unit: str) -> int | None:
    """6 for "M" or "MHz" where the unit is Hz; None for what is not a prefix and that unit."""
    for spelling in (*_SPELLINGS.get(unit, (unit.lower(),)), ""):
        if suffix.lower().endswith(spelling):
            prefix = suffix[: len(suffix) - len(spelling)].strip()
            if prefix in _PREFIXES:  # nobody means millihertz by "mhz"
                return 6 if unit == "Hz" and prefix == "m" else _PREFIXES[prefix]
    return None


def shortened(text: str, most: int = 40) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def printable(text: str) -> str:
    """For a terminal: control characters, line ends among them, are shown as escapes."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def plot_text(text: str) -> str:
    """For matplotlib: it is not taken for mathematics."""
    return printable(text).replace("$", r"\$")
