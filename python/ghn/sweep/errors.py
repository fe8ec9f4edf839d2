"""Block error rate against SNR, for our decoder and for belief propagation in floating point."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from gnuradio.modemkit.sweep import intervals
from gnuradio.modemkit.sweep.runner import Row

from ..adaptation import thresholds
from ..pcs.codes import BLOCK_OCTETS, FEC_RATES
from .white_noise import block_errors

RATE_NAMES = {1: "1/2", 2: "2/3", 3: "5/6", 4: "16/18", 5: "20/21"}
COLUMNS = (
    *("decoder", "block_octets", "fec_rate", "bits", "snr_db", "eb_n0_db", "blocks"),
    *("block_errors", "bler", "bler_low", "bler_high", "ber"),
)
OURS, REFERENCE = "8-bit", "floating-point"
COMPARED_AT = 0.01
ENOUGH_ERRORS = 100

_BATCH = 100


@dataclass(frozen=True)
class ErrorPoint:
    """Both decoders, and every SNR, meet the same words and the same noise, scaled."""

    blksz: int
    fec_rate: int
    bits: int
    snr_db: float
    reference: bool
    most_blocks: int
    seed: int

    def run(self) -> Row:
        case = (self.blksz, self.fec_rate, self.bits)
        random = np.random.default_rng([self.seed, *case])
        blocks = errors = wrong_bits = 0
        while blocks < self.most_blocks and errors < ENOUGH_ERRORS:
            count = min(_BATCH, self.most_blocks - blocks)
            lost, wrong = block_errors(*case, self.snr_db, count, random, reference=self.reference)
            blocks, errors, wrong_bits = (
                blocks + count,
                errors + int(lost.sum()),
                wrong_bits + wrong,
            )
        octets = BLOCK_OCTETS[self.blksz]
        eb_n0_db = self.snr_db - 10 * np.log10(float(self.bits * FEC_RATES[self.fec_rate]))
        values = (
            *(REFERENCE if self.reference else OURS, octets, RATE_NAMES[self.fec_rate], self.bits),
            *(self.snr_db, float(eb_n0_db), blocks, errors, errors / blocks),
            *(*intervals.of_share(errors, blocks), wrong_bits / (8 * octets * blocks)),
        )
        return dict(zip(COLUMNS, values, strict=True))


def waterfall_db(blksz: int, fec_rate: int, bits: int) -> list[float]:
    """SNRs from where many blocks fail to where few do."""
    threshold_db = round(thresholds.costs(fec_rate).thresholds_db[bits], 1)
    step_db = 0.1 * (1 + (bits > 6)) * (1 if blksz == thresholds.BLKSZ else 2)
    steps = range(-4, 3) if blksz == thresholds.BLKSZ else range(-1, 6)
    return [round(float(threshold_db + step_db * step), 2) for step in steps]


def summary(rows: Sequence[Row]) -> list[str]:
    lines, ours = [f"SNR at a block error rate of {COMPARED_AT:g} (95 % interval):"], None
    for (rate, bits, decoder), curve in _curves(rows):
        snr_db, low, high = (crossing_db(curve, name) for name in ("bler", "bler_low", "bler_high"))
        line = f"  rate {rate:>5}, {bits:2} bits, {decoder:>14}: "
        if snr_db is None:
            line += "the curve does not cross it"
        else:
            line += f"{snr_db:5.2f} dB"
            line += "" if low is None or high is None else f" ({low:.2f} to {high:.2f})"
            if decoder == REFERENCE and ours is not None:
                line += f"; the 8-bit decoder needs {ours - snr_db:+.2f} dB"
        lines.append(line)
        ours = snr_db
    return lines


def crossing_db(curve: Sequence[Row], column: str = "bler") -> float | None:
    """Where the curve falls through COMPARED_AT. No error at all counts as half of one."""
    levels = [(row["snr_db"], max(row[column], 0.5 / row["blocks"])) for row in curve]
    for (left_db, left), (right_db, right) in pairwise(levels):
        if left >= COMPARED_AT > right:
            return left_db + (right_db - left_db) * np.log(left / COMPARED_AT) / np.log(
                left / right
            )
    return None


def table(rows: Sequence[Row]) -> list[Row]:
    return list(rows)


def draw(figure: Any, rows: Sequence[Row]) -> None:
    axes, colour = figure.subplots(), -1
    for (rate, bits, decoder), curve in _curves(rows):
        colour += decoder == OURS
        seen = [row for row in curve if row["block_errors"]]
        snr_db, bler, low, high = (
            np.array([row[name] for row in seen])
            for name in ("snr_db", "bler", "bler_low", "bler_high")
        )
        style, label = ("o-", f"rate {rate}, {bits} bits") if decoder == OURS else (".--", None)
        bars = (bler - low, high - bler)
        axes.errorbar(snr_db, bler, bars, fmt=style, color=f"C{colour}", label=label, markersize=3)
    dashed = "; dashed: floating point" * any(row["decoder"] == REFERENCE for row in rows)
    axes.set_title(f"Blocks of {rows[0]['block_octets']} octets in white noise{dashed}")
    axes.set(xlabel="SNR (dB)", ylabel="Block error rate, with 95 % interval")
    if any(row["block_errors"] for row in rows):
        axes.set_yscale("log")
    axes.grid(which="both", alpha=0.3)
    axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))


def _curves(rows: Sequence[Row]) -> list[tuple[tuple[str, int, str], list[Row]]]:
    curves = groupby(rows, lambda row: (row["fec_rate"], row["bits"], row["decoder"]))
    return [(key, list(curve)) for key, curve in curves]
