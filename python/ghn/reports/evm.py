"""EVM for each constellation size, against the decoded data, and the most that the code tolerates.

The receiver sums each subcarrier's error against the nearest point over the whole frame, which
reads low where decisions are wrong. It also keeps the points of the first symbol. There the good
blocks show how much error the wrong decisions hid, and that is added.
"""

import math
from collections import defaultdict
from functools import cache
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Mask, Reals

from ..adaptation.thresholds import costs
from ..pcs import codes
from ..pmd.bmat import MAX_BITS
from ..pmd.constellation import lattice
from ..receiver.reception import Payload, Reception
from .coding import fec_rate, first_symbol


class EvmBySize:
    """Sums up frames. Each counts by its length."""

    def __init__(self) -> None:
        self._sums: dict[tuple[int, int, int, int], Reals] = defaultdict(lambda: np.zeros(4))

    def add(self, frame: Reception, judged: Mask | bool = True) -> "EvmBySize":
        """judged: the subcarriers that count."""
        if (payload := frame.payload) is None:
            return self
        header: Any = frame.header
        usable = heard(payload) & judged & np.isfinite(payload.error_power + payload.points)
        bits, points = payload.bits[usable].astype(np.intp), payload.points[usable]
        hidden = abs(points - first_symbol(frame)[usable]) ** 2 - nearest_error(points, bits)
        columns = (
            payload.error_power[usable],
            None,
            np.where(hidden > 1e-6, hidden, 0),
            np.isfinite(hidden),
        )
        groups = 2 * bits + usable.nonzero()[0]
        sums = frame.length * np.array([np.bincount(groups, column) for column in columns], float)
        for group in np.flatnonzero(sums[1]).tolist():
            key = fec_rate(header), codes.COPIES[header.rep], group // 2, group % 2 + 1
            self._sums[key] += sums[:, group]
        return self

    def merge(self, other: "EvmBySize") -> None:
        for key, sums in other._sums.items():
            self._sums[key] += sums

    def records(self) -> list[dict[str, Any]]:
        """A JSON object for each code, size and stream."""
        records = []
        for (rate, copies, bits, stream), sums in sorted(self._sums.items()):
            error, count, hidden, known = sums
            power = error / count + (hidden / known if known else 0)
            records.append(
                {
                    "stream": stream,
                    "bits": bits,
                    "fec_rate": rate_name(rate),
                    "copies": copies,
                    "evm_db": round(10 * math.log10(max(power, 1e-12)), 2),
                    "limit_db": round(limit_db(rate, bits, copies), 2),
                    "against": "decoded" if known else "nearest",
                }
            )
        return records


def heard(payload: Payload) -> Mask:
    """The points that carry data. Subcarriers beside deep notches take bits, and are not sent."""
    return (payload.bits > 0) & (payload.snr > 0)


def limit_db(rate: int, bits: int, copies: int = 1) -> float:
    """The EVM at which long blocks of this size alone just decode, in white noise."""
    return 10 * math.log10(copies) - float(costs(rate).thresholds_db[bits])


def nearest_error(points: Complexes, bits: Integers) -> Reals:
    """The squared distance of each from the nearest point of its constellation, of unit power."""
    scale, outer, inner = _shapes().take(bits, axis=1)
    scaled = points * scale
    sizes = np.abs([scaled.real, scaled.imag])
    odd = np.floor(sizes / 2) * 2 + 1
    # A cross is two rectangles, and a square is the same twice.
    wide, narrow = ((sizes - np.minimum(odd, most)) ** 2 for most in (outer, inner))
    errors = np.minimum(wide[0] + narrow[1], narrow[0] + wide[1])
    for size in (1, 3):  # neither
        own = np.flatnonzero(bits == size)
        errors[own] = (abs(scaled[own] - lattice(size)[:, None]) ** 2).min(axis=0)
    return errors / scale**2


def size_name(bits: int) -> str:
    return {1: "BPSK", 2: "QPSK"}.get(bits, f"{1 << bits}-QAM")


def rate_name(rate: int) -> str:
    fraction = codes.FEC_RATES[rate]
    return "16/18" if fraction.denominator == 9 else str(fraction)


def evm_lines(records: list[dict[str, Any]]) -> list[str]:
    """A table for a terminal. The margin is that of the worse stream."""
    rows: dict[tuple[str, int, int], dict[int, dict[str, Any]]] = defaultdict(dict)
    for record in records:
        rows[record["fec_rate"], record["copies"], record["bits"]][record["stream"]] = record
    lines = [f"{'size':<9}{'stream 1':>10}{'stream 2':>10}{'limit':>8}{'margin':>8}  FEC"]
    for (rate, copies, bits), streams in rows.items():
        cells = [
            f"{one['evm_db']:9.1f}{'*' if one['against'] == 'nearest' else ' '}" if one else ""
            for one in map(streams.get, (1, 2))
        ]
        worse = max(streams.values(), key=lambda record: record["evm_db"])
        limit, margin = worse["limit_db"], worse["limit_db"] - worse["evm_db"]
        code = rate + f", {copies} copies" * (copies > 1)
        lines.append(
            f"{size_name(bits):<10}{cells[0]:10}{cells[1]:10}{limit:7.1f}{margin:+z8.1f}  {code}"
        )
    if any(record["against"] == "nearest" for record in records):
        lines.append("* no good block: against the nearest points, which reads low")
    return lines


@cache
def _shapes() -> Reals:
    """By bits: the lattice's rms size, its largest coordinate, and the largest of both at once."""
    shapes = np.ones((3, MAX_BITS + 1))
    for bits in range(1, MAX_BITS + 1):
        grid = lattice(bits)
        sizes = np.abs([grid.real, grid.imag])
        shapes[:, bits] = np.sqrt(np.mean(abs(grid) ** 2)), sizes.max(), sizes.min(axis=0).max()
    return shapes
