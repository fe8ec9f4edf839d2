"""The text of a Touchstone file: its options, keywords and numbers. Errors name the line."""

import re
from dataclasses import dataclass, field

import numpy as np
from gnuradio.modemkit.arrays import Reals
from gnuradio.modemkit.text import shortened

from ..errors import GhnError

_UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_ONLY_NUMBERS = re.compile(r"(?:[\d\s.,;e+-]|nan|inf)*")
_IMPEDANCES = re.compile(rf"port\s+impedance({_ONLY_NUMBERS.pattern})")

Line = tuple[int, list[float]]


@dataclass
class Contents:
    options: list[str] | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    data: list[Line] = field(default_factory=list)
    impedances: list[Line] = field(default_factory=list)  # of HFSS's comments


def read_contents(text: str) -> Contents:
    contents, section = Contents(), ""
    impedances: list[float] | None = None  # those that the next comment may continue
    for number, whole in enumerate(text.split("\n"), 1):
        line, _, comment = (part.strip() for part in whole.lower().partition("!"))
        if match := _IMPEDANCES.fullmatch(comment):
            contents.impedances.append((number, impedances := []))
        if impedances is not None and (match or (not line and _ONLY_NUMBERS.fullmatch(comment))):
            impedances += read_numbers(match[1] if match else comment, f"line {number}")
        elif whole.strip():
            impedances = None
        if not line:
            continue
        if line.startswith("["):
            keyword, _, value = line[1:].partition("]")
            section = " ".join(keyword.split())
            contents.keywords[section] = value.strip()
        elif line.startswith("#"):
            if contents.options is None:  # later ones do not count
                contents.options = line[1:].split()
        elif section == "reference":
            contents.keywords[section] += f" {line}"
        elif section not in ("noise data", "begin information", "end"):
            if contents.options is None:
                raise GhnError(
                    f"line {number} comes before any option line such as '# MHz S RI R 50': "
                    "this is not a Touchstone file"
                )
            contents.data.append((number, read_numbers(line, f"line {number}")))
    if not contents.data:
        raise GhnError("it holds no Touchstone data")
    return contents


def read_numbers(line: str, where: str) -> list[float]:
    if "," in line or ";" in line:
        between = "." in line or not re.search(r"[\s;]", line) or re.search(r",\s", line)
        line = line.replace(",", " " if between else ".").replace(";", " ")
    try:
        return [float(word) for word in line.split()]
    except ValueError as error:
        word = shortened(str(error).partition(": ")[2])
        raise GhnError(f"{where}: {word} is not a number") from None


def read_options(words: list[str]) -> tuple[float, str, str, list[float]]:
    """The option line's unit, parameter, format and reference, which may stand in any order."""
    unit_hz, kind, form, ohm = 1e9, "s", "ma", []
    for word in words:
        if word in _UNITS:
            unit_hz = _UNITS[word]
        elif word in ("s", "y", "z"):
            kind = word
        elif word in ("ri", "ma", "db"):
            form = word
        elif re.fullmatch(r"r?[\d.,e+-]+", word):
            ohm += read_numbers(word.lstrip("r").replace(",", "."), "the option line")
        elif word not in ("r", "ohm", "ohms"):
            raise GhnError(
                f"the option line has {shortened(word)!r}; it takes a unit from Hz to GHz, "
                "S, Y or Z, then RI, MA or DB, and R with an impedance"
            )
    return unit_hz, kind, form, ohm or [50.0]


def read_table(data: list[Line], width: int, ports: int) -> Reals:
    """A row for each frequency."""
    rows: list[list[float]] = []
    start = 0
    for number, values in data:
        if not rows or len(rows[-1]) == width:
            if ports == 2 and rows and len(values) == 5 and values[0] <= rows[-1][0]:
                break  # noise parameters follow
            rows.append([])
            start = number
        rows[-1] += values
        if len(rows[-1]) > width:
            break
    if len(rows[-1]) != width:
        raise GhnError(
            f"the frequency at line {start} does not have the {width - 1} values of {ports} ports: "
            "the file is cut off or damaged there, or is named for another number of ports"
        )
    return np.array(rows)
