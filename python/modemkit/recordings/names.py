"""The centre frequency and the sample rate that SDR programs put into a file's name."""

import re
from pathlib import Path

from ..text import prefix_exponent

_NUMBER = r"(?<![\d.,])(\d{1,12}(?:[.,]\d+)?|(?<=-)\d{1,4}_\d+(?=[kMG]))"
_CENTRE = re.compile(_NUMBER + r" ?([kmg]?)hz", re.IGNORECASE)
_RATE = re.compile(_NUMBER + r" ?([kmg]?)(?:sps|sa?[/_]?s)(?![a-z])", re.IGNORECASE)
_BOTH = (
    re.compile(r"gqrx_\d+_\d+_(\d{1,12})()_(\d{1,12})()_fc"),
    re.compile(r"_(\d{1,6}(?:\.\d+)?)(M)_(\d{1,6}(?:\.\d+)?)(k)$"),  # rtl_433
)


def named(path: Path) -> tuple[float | None, float | None]:
    """(centre, rate), each None where the name has none. A name is no proof: try it."""
    for pattern in _BOTH:
        if match := pattern.search(path.stem):
            return _value(match[1], match[2]), _value(match[3], match[4]) or None
    centre, rate = _CENTRE.search(path.name), _RATE.search(path.name)
    return (
        _value(centre[1], centre[2]) if centre else None,
        (_value(rate[1], rate[2]) or None) if rate else None,
    )


def _value(digits: str, prefix: str) -> float:
    return float(f"{re.sub('[,_]', '.', digits)}e{prefix_exponent(prefix, 'Hz')}")
