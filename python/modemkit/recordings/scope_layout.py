"""Where the samples stand in an oscilloscope's CSV: in columns under titles, or in long rows."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ..arrays import Reals
from ..errors import InputError
from .scope_cells import Table, cleaned, pieces, value_of

_LEAST_SAMPLES = 20
_MOST_TITLES = 100_000  # a line for each segment may be among them
_LONGEST_LINE = 4000
_PROBES = (0.5, 0.3, 0.7, 0.1, 0.9, 0.4, 0.6, 0.2, 0.8)


@dataclass(frozen=True)
class Sheet:
    """series: the numbers of each column, with the `labels` that stand over it.

    titles: the cells of the first lines. stray: the fault that words among the samples may be.
    """

    series: list[Reals]
    labels: list[list[str]]
    titles: list[list[str]]
    stray: InputError | None = None


def read_sheet(text: str, path: Path) -> Sheet:
    delimiter = _delimiter(text)
    middle = len(text) // 2
    start = max(text.rfind("\n", 0, middle) + 1, middle - _LONGEST_LINE)
    width = len(_cells(text, start, text.find("\n", middle) % (len(text) + 1), delimiter))
    in_rows = width >= _LEAST_SAMPLES and text.count("\n") < 4 * width
    return (_in_rows if in_rows else _in_columns)(text, delimiter, path)


def _delimiter(text: str) -> str | None:
    """As the rows in the middle have it; None for spaces."""
    lines = text[len(text) // 2 :][:_LONGEST_LINE].split("\n")
    line = max((line.strip() for line in lines[1:-1] or lines), key=len)
    if found := [delimiter for delimiter in ";\t|" if delimiter in line]:
        return found[0]
    decimals = line.count(",") == 1 and re.search(r"^[+-]?0,0\d+\s*$", "\n".join(lines), re.M)
    return None if decimals or re.search(r"\d +[+-]?\d", line) else ","


def _lines(text: str, start: int = 0) -> Iterator[tuple[int, int]]:
    while start < len(text):
        stop = text.find("\n", start) % (len(text) + 1)
        yield start, stop
        start = stop + 1


def _cells(text: str, start: int, stop: int, delimiter: str | None) -> list[str]:
    line = cleaned(text[start : min(stop, start + _LONGEST_LINE)], delimiter)
    return [cell.strip() for cell in line.split(delimiter)]


def _is_number(cell: str) -> bool:
    value = value_of(cell)
    return value is not None and not math.isnan(value)


def _in_rows(text: str, delimiter: str | None, path: Path) -> Sheet:
    sheet = Sheet([], [], [])
    for number, (start, stop) in enumerate(_lines(text), 1):
        cells = _cells(text, start, stop, delimiter)
        if sum(map(_is_number, cells)) < _LEAST_SAMPLES:
            sheet.titles.append(cells)
            continue
        table, labelled = Table(path, ";", [1], number), value_of(cells[0]) is None
        start = text.find(delimiter or " ", start) + 1 if labelled else start
        for piece in pieces(text, start, stop, delimiter or " "):
            part = cleaned(piece, delimiter)
            part = part.replace(delimiter, "\n") if delimiter else "\n".join(part.split())
            table.add("0;" + part.removesuffix("\n").replace("\n", "\n0;"))  # keeps empty cells
            table.line = number
            if table.titles:
                raise table.refusal(number, table.titles[0][1][2:])
        sheet.series.append(table.take()[:, 0])
        sheet.labels.append(cells[:labelled])
    if len({*map(len, sheet.series)}) != 1:
        raise InputError(f"{path} has long rows, but not rows of samples that are of one length")
    return sheet


def _columns(text: str, delimiter: str | None) -> tuple[list[int], bool]:
    """Those that hold numbers, and whether the rows begin with a word. Any part may be empty."""
    found = []
    for share in _PROBES:
        spans = islice(_lines(text, int(share * len(text))), 1, 2 * _LEAST_SAMPLES)
        rows = [cells for span in spans if any(cells := _cells(text, *span, delimiter))]
        kinds = Counter(
            (tuple(k for k, cell in enumerate(cells) if _is_number(cell)), cells[0][:1].isalpha())
            for cells in rows
        )
        found += [kind for kind, _ in kinds.most_common(1) if kind[0]]
    if not found:
        return [], False
    usual, worded = max(found, key=found.count)
    return [*max((columns for columns, _ in found if {*usual} <= {*columns}), key=len)], worded


def _in_columns(text: str, delimiter: str | None, path: Path) -> Sheet:
    columns, worded = _columns(text, delimiter)
    head: list[list[str]] = []
    run: list[tuple[int, int]] = []  # the line and the place of each row of samples in succession
    for line, (start, stop) in enumerate(islice(_lines(text), _MOST_TITLES * bool(columns))):
        head.append(cells := _cells(text, start, stop, delimiter))
        # Titles beside the samples take two columns; with one, it is a title and its values.
        title = columns[0] == 1 and not worded and any(cell[:1].isalpha() for cell in cells[:1])
        own = [cells[k] for k in columns if k < len(cells)]
        if any(map(_is_number, own)) and value_of(own[0]) is not None and not title:
            run.append((line, start))
        elif any(value_of(cell) is None for cell in cells):
            run = []
        if len(run) == _LEAST_SAMPLES:
            break
    else:
        raise InputError(f"{path} has no columns or rows of {_LEAST_SAMPLES} samples or more")
    first, start = run[0]
    table = Table(path, delimiter, columns, first + 1)
    for piece in pieces(text, start, len(text)):
        table.add(cleaned(piece, delimiter))
    above = [cells for cells in head[:first] if any(cells)]
    strays = [
        table.refusal(*title)
        for title in table.titles
        if title[0] < table.line - _LEAST_SAMPLES  # a footer
        and [cell.strip() for cell in title[1].split(delimiter)] not in above
    ]
    labels = [[cells[k] for cells in above[-3:] if len(cells) > k] for k in columns]
    return Sheet([*table.take().T], labels, [*filter(any, head)], strays[0] if strays else None)
