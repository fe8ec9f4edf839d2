"""The CSV files of oscilloscopes: title rows, then columns for time and for each channel."""

import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Reals
from ..errors import InputError
from ..text import plain, prefix_exponent, quantity, read_text, shortened
from .pcm import to_float
from .samples import Track, array_track

MAX_CSV_OCTETS = 1 << 30

_HEAD_LINES = 400
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|nan|inf)", re.IGNORECASE)
_RATE = re.compile(r"sampl\w*[ _]*(rate|freq)", re.IGNORECASE)
_INTERVAL = re.compile(
    r"sampl\w*[ _]*(interval|period)|increment|x_?inc|delta[ _]?t", re.IGNORECASE
)
_TIME_UNIT = re.compile(r"(?:^|[ _(\[/])([pnum]?s)[)\]]?$")


def read_scope(path: Path) -> Track:
    text = plain(read_text(path, MAX_CSV_OCTETS)).replace('"', "")
    delimiter = _delimiter(text)
    head = [_cells(line, delimiter) for line in text.split("\n", _HEAD_LINES)[:_HEAD_LINES]]
    first, columns = _layout(head, path)
    titles = [cells for cells in head[:first] if any(cells)]
    table = _table(
        text if delimiter == "," else text.replace(",", "."), delimiter, first, columns, path
    )

    rate = _stated_rate([cells for cells in head if any(cells)])
    track_columns = list(range(len(columns)))
    for i, column in enumerate(columns):
        if _rises(table[:, i]):  # the time, or the row's number
            track_columns.remove(i)
            labels = [cells[column] for cells in titles[-3:] if len(cells) > column]
            rate = _rate_of(table[:, i], labels, path) or rate
    track = array_track(path, to_float(table[:, track_columns]))
    return replace(track, rate_hz=rate)


def _delimiter(text: str) -> str | None:
    """As a row in the middle has it; None for spaces."""
    lines = [line.strip() for line in text[len(text) // 2 :][:4000].split("\n")[1:-1]]
    line = max(lines, key=len, default="")
    if re.search(r"\d +[+-]?\d", line) and not re.search(r"[;\t]", line):
        return None
    return next((delimiter for delimiter in ";\t|" if delimiter in line), ",")


def _cells(line: str, delimiter: str | None) -> list[str]:
    return [cell.strip() for cell in line.split(delimiter)]


def _layout(head: list[list[str]], path: Path) -> tuple[int, list[int]]:
    """The first row of samples and their columns. Some instruments put titles beside them."""
    rows = [(i, cells) for i, cells in enumerate(head) if any(cells)]
    numeric = [tuple(k for k, c in enumerate(cells) if _NUMBER.fullmatch(c)) for _, cells in rows]
    last = numeric[-21:]
    columns = max(last, key=last.count, default=())
    if not columns or len(rows) < 20:
        raise InputError(f"{path} has no columns of samples in its first {_HEAD_LINES} lines")
    fits = [{*columns} <= {*found} for found in numeric]
    first = next(i for i in range(len(fits)) if all(fits[i : i + 4]) or i == len(fits) - 1)
    while first and columns[0] in numeric[first - 1]:  # a damaged row of samples, not a title
        if columns[0] and rows[first - 1][1][0]:
            break
        first -= 1
    return rows[first][0], list(columns)


def _table(text: str, delimiter: str | None, first: int, columns: list[int], path: Path) -> Reals:
    body = text.split("\n", first)[-1]
    start, _, last = body.rpartition("\n")
    cells = _cells(last, delimiter)
    if len(cells) <= columns[-1] or not _NUMBER.fullmatch(cells[columns[-1]]):
        body = start  # cut off in its last row
    try:
        return _load(body, delimiter, columns)
    except ValueError:
        pass
    lines = body.split("\n")
    filled = [(number, line) for number, line in enumerate(lines) if line.strip(" \t,;|")]
    for _ in range(20):  # a footer
        if filled and not re.match(r"[\s,;|]*[+-]?[.\d]", filled[-1][1]):
            filled.pop()
    kept = []
    for number, line in filled:
        cells = _cells(line, delimiter) + [""] * columns[-1]
        wrong = [cells[k] for k in columns if not _NUMBER.fullmatch(cells[k])]
        if not wrong:
            kept.append(line)
        elif not line.startswith("#"):
            where = f"{path}, line {first + number + 1}"
            raise InputError(f"{where}: {shortened(wrong[0])!r} stands where a sample should")
    return _load("\n".join(kept), delimiter, columns)


def _load(body: str, delimiter: str | None, columns: list[int]) -> Reals:
    lines = io.TextIOWrapper(io.BytesIO(body.encode()), "utf-8")  # a quarter of StringIO's memory
    return np.loadtxt(lines, delimiter=delimiter, usecols=columns, ndmin=2, comments=None)


def _rises(values: Reals) -> bool:
    with np.errstate(invalid="ignore"):
        steps = np.diff(values)
    return bool(np.sum(steps > 0) > 10 + 20 * np.sum(steps < 0))


def _rate_of(times: Reals, labels: list[str], path: Path) -> float | None:
    """From a column that rises; None where it only counts the rows."""
    step = (times[-1] - times[0]) / (len(times) - 1)
    steps = np.diff(times)
    resolution = np.min(steps[steps > 0]) if (steps == 0).any() else 0  # of too few digits
    uneven = ~(np.abs(steps - step) < 0.75 * step + (np.max(steps) if resolution else 0))
    if uneven.any() or (steps < 0).any():
        where = times[1:][uneven | (steps < 0)][0]
        raise InputError(f"{path}: the times are not evenly spaced at {where:g}; are rows missing?")
    units = [match[1] for label in labels if (match := _TIME_UNIT.search(label))]
    if step == 1 and not units:
        return None
    rows = np.arange(len(times)) - (len(times) - 1) / 2
    fitted = float(rows @ (times - times[0]) / (rows @ rows))  # averages the rounding away
    return float(f"{10.0 ** -(prefix_exponent(units[-1], 's') or 0 if units else 0) / fitted:.7g}")


def _stated_rate(rows: list[list[str]]) -> float | None:
    """From a title that names the rate or the interval, with the value after it or below it."""
    for cells, below in zip(rows, [*rows[1:], []], strict=True):
        for k, cell in enumerate(cells):
            if not (_RATE.search(cell) or _INTERVAL.search(cell)):
                continue
            for value in (re.split("[:=]", cell)[-1], *cells[k + 1 : k + 2], *below[k : k + 1]):
                try:
                    if _RATE.search(cell):
                        return quantity(value, "Hz")
                    return float(f"{1 / quantity(value, 's'):.12g}")
                except (InputError, ZeroDivisionError):
                    continue
    return None
