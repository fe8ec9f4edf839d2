"""Tables of a level over frequency, as spreadsheets and spectrum analysers save them."""

import csv
import re
from itertools import zip_longest

from gnuradio.modemkit.output import PathName
from gnuradio.modemkit.text import plain, prefix_exponent, quantity, read_text, shortened, ungrouped

from ..bandplan import Span
from ..errors import GhnError

MAX_TABLE_OCTETS = 16 << 20

Row = tuple[int, list[str]]

_STARTS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d")
_IS_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*(e[+-]?\d+)?\s*([kmg]?(hz)?|dbm/hz)", re.IGNORECASE)
_FREQUENCY_UNIT = re.compile(r"(?<![a-z])[kmg]?hz(?![a-z])", re.IGNORECASE)
_LEVEL_NAME = re.compile(r"db|psd|level|noise|mask|limit", re.IGNORECASE)
_OTHER_LEVEL = re.compile(r"db[ ._(]*(u?v|w|m[ /_]*(per)?[ _]*[km]hz)|dbm(?![ /_]*(per)?[ _]*hz)")


def read_levels(path: PathName) -> tuple[Span, ...]:
    """(Hz, dBm/Hz) points in rising order. Two points at one frequency make a step.

    A heading may name the columns, and the unit of frequency; without one they are Hz and dBm/Hz.
    """
    rows, delimiter = _rows(plain(read_text(path, MAX_TABLE_OCTETS)), path)
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise GhnError(f"{path} has no row with a frequency and a level, such as '2e6, -110'")
    for line, cells in rows[:first]:
        numbers = [cell for cell in cells if _IS_NUMBER.fullmatch(cell)]
        if numbers and (
            numbers[0] == cells[0] or (line == rows[first - 1][0] and "-" in numbers[0])
        ):
            shown = shortened(", ".join(cells))
            raise GhnError(f"{path}, line {line}: {shown!r} is not a frequency and a level")
    heading = _heading(rows[:first], len(rows[first][1]))
    columns, unit = _columns(heading, len(rows[first][1]), path)
    points = []
    for line, cells in rows[first:]:
        if any(cells == title for _, title in rows[:first]):
            continue
        try:
            if not max(columns) < len(cells) <= max(len(heading), 2):
                raise GhnError(f"{shortened(', '.join(cells))!r} does not fit the table's columns")
            frequency, level = (cells[column] for column in columns)
            comma = delimiter == ";"
            frequency += unit if frequency[-1:].isdigit() else ""
            hz = quantity(frequency, "Hz", decimal_comma=comma)
            points.append((hz, quantity(level, "dBm/Hz", decimal_comma=True)))
            if hz < 0 or not -300 <= points[-1][1] <= 0:
                raise GhnError(f"{level} dBm/Hz at {frequency} is out of range")
        except GhnError as error:
            raise GhnError(f"{path}, line {line}: {error}") from None
    if not unit and 0 < max(points)[0] < 1e6:
        raise GhnError(
            f"{path}: the frequencies end at {max(points)[0]:g} Hz. "
            "If they are in MHz or kHz, head the column 'frequency (MHz)' or 'frequency (kHz)'"
        )
    return _rising(points)


def _rows(text: str, path: PathName) -> tuple[list[Row], str]:
    lines = [
        (number, line.strip(" "))
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;"')
    ]
    numeric = [line for _, line in lines if _STARTS_AS_NUMBER.match(line.lstrip('",;\t'))]
    sample = (numeric or [line for _, line in lines] or [""])[-1]
    delimiter = next((d for d in ";\t|" if d in sample.strip(d)), ",")
    if "," not in sample or re.fullmatch(r"\S*\d +-\S+", sample):
        delimiter = delimiter.replace(",", " ")
    rows: list[Row] = []
    for number, line in lines:
        if line.startswith(("#", "!", "%")):
            if rows and _is_data(rows[-1][1]):
                continue
            line = line.lstrip("#!% ")  # numpy writes its heading as a comment
            if _STARTS_AS_NUMBER.match(line):
                continue
        if delimiter == " ":
            line = re.sub(r"(?i) +(?=[(\[]|[kmg]?hz\b|dbm)", "", line)
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise GhnError(f"{path}, line {number}: {error}") from None
        cells = [ungrouped(cell.strip()) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        rows.append((number, cells))
    while rows and all(cells[:1] in ([], [""]) for _, cells in rows) and any(c for _, c in rows):
        rows = [(number, cells[1:]) for number, cells in rows]
    return rows, delimiter


def _is_data(cells: list[str]) -> bool:
    return sum(bool(_IS_NUMBER.fullmatch(cell)) for cell in cells) >= 2


def _heading(rows: list[Row], width: int) -> list[str]:
    """The last row above the data that is as wide; the last two where it lacks the unit."""
    wide = [cells for _, cells in rows if len(cells) >= width]
    if len(wide) > 1 and not any(map(_FREQUENCY_UNIT.search, wide[-1][:1])):
        return [" ".join(parts) for parts in zip_longest(*wide[-2:], fillvalue="")]
    return wide[-1] if wide else []


def _columns(heading: list[str], width: int, path: PathName) -> tuple[tuple[int, int], str]:
    """Where frequency and level stand, and the unit that the heading gives frequency."""
    levels = [i for i, name in enumerate(heading) if _LEVEL_NAME.search(name)]
    frequencies = [
        i for i, name in enumerate(heading) if i not in levels and re.search("(?i)freq|hz", name)
    ]
    if width == 2 or len(heading) == 2:
        frequency = 1 if frequencies == [1] or levels == [0] else 0
        level = 1 - frequency
    elif len(frequencies) == len(levels) == 1:
        frequency, level = frequencies[0], levels[0]
    else:
        raise GhnError(
            f"{path} has {width} columns: keep two, or head two 'frequency (Hz)' and 'dBm/Hz'. "
            "Decimal commas need semicolons between the columns"
        )
    if not heading:
        return (frequency, level), ""
    if _OTHER_LEVEL.search(heading[level].lower()):
        raise GhnError(f"{path}: the levels are {shortened(heading[level])!r}, and must be dBm/Hz")
    unit = _FREQUENCY_UNIT.search(heading[frequency]) or re.search("[kMG]Hz", heading[frequency])
    known = unit and prefix_exponent(unit[0], "Hz") is not None
    return (frequency, level), unit[0] if unit and known else ""


def _rising(points: list[Span]) -> tuple[Span, ...]:
    """Sorted, with the second point of a step moved up by 1 mHz, so that it stays the second."""
    if points[0][0] > points[-1][0]:
        points = points[::-1]
    result: list[Span] = []
    for hz, level in sorted(dict.fromkeys(points), key=lambda point: point[0]):
        result.append((max(hz, result[-1][0] + 1e-3) if result else hz, level))
    return tuple(result)
