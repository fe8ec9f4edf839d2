"""Block error rate against SNR, for our decoder and for belief propagation in floating point."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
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
            blocks, errors = blocks + count, errors + int(lost.sum())
            wrong_bits += wrong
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


def means(_rows: Sequence[Row]) -> list[Row]:
    """The points of a curve have none."""
    return []


def figure(rows: Sequence[Row]) -> Any:
    from ..plots.sweep import errors_figure  # matplotlib is slow to import

    return errors_figure(curves(rows), OURS)


def summary(rows: Sequence[Row]) -> list[str]:
    lines, ours = [f"SNR at a block error rate of {COMPARED_AT:g} (95 % interval):"], None
    for curve in curves(rows):
        snr_db, low, high = (crossing_db(curve, name) for name in ("bler", "bler_low", "bler_high"))
        line = "  rate {fec_rate:>5}, {bits:2} bits, {decoder:>14}: ".format(**curve[0])
        if snr_db is None:
            line += "the curve does not cross it"
        else:
            line += f"{snr_db:5.2f} dB"
            line += "" if low is None or high is None else f" ({low:.2f} to {high:.2f})"
            if curve[0]["decoder"] == REFERENCE and ours is not None:
                line += f"; the 8-bit decoder needs {ours - snr_db:+.2f} dB"
        lines.append(line)
        ours = snr_db
    return lines


def crossing_db(curve: Sequence[Row], column: str = "bler") -> float | None:
    """Where the curve first falls through COMPARED_AT."""
    levels = ((row["snr_db"], row[column], row["blocks"]) for row in curve)
    return next(iter(intervals.crossings(levels, COMPARED_AT)), None)


def curves(rows: Sequence[Row]) -> list[list[Row]]:
    return [list(curve) for _, curve in groupby(rows, itemgetter("fec_rate", "bits", "decoder"))]
