"""The cells of an oscilloscope's CSV as numbers: NaN where empty, infinite where out of range."""

import io
import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..arrays import Reals
from ..errors import InputError
from ..text import plain, prefix_exponent, shortened, ungrouped

_BLOCK = 1 << 18  # characters; one odd cell sends only so many the slow way
_WITH_UNIT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?) ?([pnum]?)[vas]")
_OUT_OF_RANGE = re.compile(r"([+-]?)(\N{INFINITY}|1\.#inf0*|over|ovf|ovr)( ?(range|load|flow))?")
_EMPTY = ("", "-", "--", "---", "n/a", "#n/a", "na", "null")
_QUOTED_COMMA = re.compile(r'"\s*([+-]?\d+),(\d+(?:[eE][+-]?\d+)?)\s*"')


def cleaned(text: str, delimiter: str | None) -> str:
    if '"' in text:
        text = _QUOTED_COMMA.sub(r"\1.\2", text).replace('"', "")
    return plain(text if delimiter == "," else text.replace(",", "."))


def value_of(cell: str) -> float | None:
    """None for a cell that is no sample."""
    try:
        return float(cell)
    except ValueError:
        cell = cell.strip().lstrip("'").lower()
    if cell in _EMPTY:
        return math.nan
    if match := _OUT_OF_RANGE.fullmatch(cell):
        return float(match[1] + "inf")
    if match := _WITH_UNIT.fullmatch(cell):
        return float(match[1]) * 10.0 ** (prefix_exponent(match[2], "") or 0)
    try:
        return float(cell[: cell.startswith("-")] + ungrouped(cell.removeprefix("-")))
    except ValueError:
        return None


def pieces(text: str, start: int, stop: int, separator: str = "\n") -> Iterator[str]:
    """That part of the text in blocks, each of which ends after a separator."""
    while start < stop:
        end = text.find(separator, start + _BLOCK, stop) + 1 or stop
        yield text[start:end]
        start = end


@dataclass
class Table:
    """Gathers rows. `line` is the number of the next; `titles` are the lines of words met."""

    path: Path
    delimiter: str | None
    columns: list[int]
    line: int
    titles: list[tuple[int, str]] = field(default_factory=list)
    _blocks: list[Reals] = field(default_factory=list)

    def add(self, block: str) -> None:
        """block: whole lines, `cleaned`."""
        try:
            with warnings.catch_warnings(action="ignore"):  # of a block of empty lines
                rows = np.loadtxt(
                    io.StringIO(block), float, None, self.delimiter, usecols=self.columns, ndmin=2
                )
        except ValueError:
            rows = np.array([*self._rows(block)], float)
        self._blocks.append(rows.reshape(-1, len(self.columns)))
        self.line += block.count("\n")

    def take(self) -> Reals:
        """Shape (rows, columns)."""
        blocks, self._blocks = self._blocks, []
        return np.concatenate([np.zeros((0, len(self.columns))), *blocks])

    def _rows(self, block: str) -> Iterator[list[float | None]]:
        lines = block.split("\n")
        for i, line in enumerate(lines):
            if not line.strip(" \t,;|") or line.startswith("#"):
                continue
            cells = line.split(self.delimiter) + [""] * self.columns[-1]
            row = [value_of(cells[k]) for k in self.columns]
            if i == len(lines) - 1 and not all(v is not None and v == v for v in row):
                continue  # the file is cut off in its last row
            if row[0] is None and not re.match(r"\s*[+-]?[.\d]", cells[self.columns[0]]):
                self.titles.append((self.line + i, line))
            elif None in row:
                raise self.refusal(self.line + i, cells[self.columns[row.index(None)]])
            else:
                yield row

    def refusal(self, line: int, cell: str) -> InputError:
        shown = shortened(cell.strip())
        return InputError(f"{self.path}, line {line}: {shown!r} stands where a sample should")
