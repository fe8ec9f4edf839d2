"""What the titles of an instrument's CSV say: the sample rate, the centre and the units."""

import re
from collections.abc import Iterator

from ..errors import InputError
from ..text import plain, prefix_exponent, quantity

_RATE = re.compile(r"sampl\w*[ _]*(rate|freq\w*|clock)|^\W*fs\b", re.IGNORECASE)
_INTERVAL = re.compile(
    r"(sampl\w*|time|horiz\w*)[ _]*(interval|period|step|increment)|\b[xt][ _]?inc\w*"
    r"|delta[ _]?[tx]\b|x[ _]?delta|^\W*(dt|increment|interval|(h|x|signal)?[ _]?resolution)\b",
    re.IGNORECASE,
)
_CENTRE = re.compile(r"cent(er|re)[ _]*freq\w*|input[ _]?center", re.IGNORECASE)
_TIME_UNITS = re.compile(r"^(horizontal|x|h|time)[ _]?units?\W*$", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[]([^\])]*)[)\]]")
_PREFIXES = {"pico": "p", "nano": "n", "micro": "u", "milli": "m"}
_SPELLINGS = {"s": "s|secs?|seconds?", "V": "v|volts?"}

Rows = list[list[str]]


def unit_of(labels: list[str], unit: str) -> float | None:
    """1e-6 for "Time (us)", in any case: no oscilloscope counts megaseconds or megavolts."""
    pattern = rf"(?:^|[ _(\[/])({'|'.join(_PREFIXES)}|[pnum]?)(?:{_SPELLINGS[unit]})\s*[)\]]?$"
    for label in reversed(labels):
        if match := re.search(pattern, plain(label.lower())):
            return 10.0 ** (prefix_exponent(_PREFIXES.get(match[1], match[1]), "") or 0)
    return None


def time_labels(rows: Rows) -> list[str]:
    return [cells[1] for cells in rows if len(cells) > 1 and _TIME_UNITS.match(cells[0])]


def stated_rate(rows: Rows) -> float | None:
    """The interval counts first: an export may keep only some of the samples that were taken."""
    for interval in _values(rows, _INTERVAL, "s"):
        return float(f"{1 / interval:.12g}")
    return next(_values(rows, _RATE, "Hz"), None)


def stated_centre(rows: Rows) -> float | None:
    return next(_values(rows, _CENTRE, "Hz"), None)


def _values(rows: Rows, name: re.Pattern[str], unit: str) -> Iterator[float]:
    """Each stands after its name or below it; its unit after it, beside it or in the name."""
    for cells, below in zip(rows, [*rows[1:], []], strict=False):
        for k, cell in enumerate(cells):
            if not (match := name.search(cell)):
                continue
            rest, after = cell[match.end() :], [*cells[k + 1 : k + 3], "", ""]
            named = _BRACKETED.findall(rest)[:1]
            places = [(_BRACKETED.sub("", rest), after[0]), (after[0], after[1])]
            for text, beside in [*places, *((text, "") for text in below[k : k + 1])]:
                text = re.sub(r"^[\s:=]*(CH\w+\s*:)?|(\s+CH\w+:.*|[\s:]+)$", "", text)
                beside *= beside[:1].isalpha()
                tried = (_quantity(f"{text} {ending}", unit) for ending in (*named, beside, ""))
                if value := next(filter(None, tried), None):
                    yield value


def _quantity(text: str, unit: str) -> float | None:
    if unit == "s":
        text = re.sub(r"sec(ond)?s?\s*$", "s", plain(text.lower()))
    try:
        value = quantity(text, unit)
    except InputError:
        return None
    return value if 1e-30 < value < 1e30 else None
