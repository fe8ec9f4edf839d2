"""What each constellation costs a code word at each SNR, as measured on our own kernels.

A point's equivocation is its bits less the information that its soft bits hold. A word decodes
while the sum over its points is no more than the same points would have at their thresholds, the
SNRs at which words of one constellation just decode. sweep/calibration.py measures both.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from gnuradio.modemkit.arrays import Integers, Reals

from ..pmd.bmat import MAX_BITS

CALIBRATION = Path(__file__).with_name("calibration.json")
BLKSZ = 1
"""The block size that was calibrated. Short blocks need more SNR, and are never proposed."""

PRICES = np.concatenate([[0], np.geomspace(0.03, 0.95, 19)])
"""The most equivocation that one more bit may add, from cautious to bold."""

ALLOWANCES_DB = {1: 1.0, 2: 0.9, 3: 0.7, 4: 0.5, 5: 0.4}
"""By FEC_RATE, for what white noise leaves out: the PROBE's errors, and the receiver's, whose
clock tracking has fewer right decisions to go by at the low rates."""

AMPLE_SNR = 10**4.5
"""More than any constellation needs. Changes above it are of no interest."""

_STEP_DB = 0.05
_SNRS_DB = np.arange(-15, 55, _STEP_DB)
_MOST_SHORTFALL_DB = 3.0
"""No point is loaded further below its threshold: the sum would stop being a fair measure."""


@dataclass(frozen=True, eq=False)
class Costs:
    """Tables for one FEC rate. The last axis is `snr_index`.

    excess: by bits, the equivocation above that at the threshold.
    choice: by price, the bits that give the most for it.
    fair: the price at which the excess averages to nothing.
    worth: the bits at that price, less what their excess costs elsewhere.
    """

    thresholds_db: Reals
    excess: Reals
    choice: Integers
    fair: int
    worth: Reals


def snr_index(snr_db: Reals) -> Integers:
    steps = np.rint((snr_db - _SNRS_DB[0]) / _STEP_DB)
    return steps.clip(0, len(_SNRS_DB) - 1).astype(np.intp)


def decibels(ratio: Reals) -> Reals:
    return 10 * np.log10(np.maximum(ratio, 1e-6))


@cache
def costs(fec_rate: int) -> Costs:
    measured = json.loads(CALIBRATION.read_text())
    thresholds_db = np.array([-np.inf, *measured["thresholds_db"][str(fec_rate)]])
    excess = np.zeros((MAX_BITS + 1, len(_SNRS_DB)))
    snrs_db = _SNRS_DB - ALLOWANCES_DB[fec_rate]
    for bits, curve in enumerate(measured["equivocation"], start=1):
        known = (curve["snr_db"], np.log(curve["bits"]))
        at_threshold = np.exp(np.interp(thresholds_db[bits], *known))
        excess[bits] = np.exp(np.interp(snrs_db, *known, left=np.log(bits))) - at_threshold

    sizes, shortfall_db = np.arange(MAX_BITS + 1)[:, None], thresholds_db[:, None] - snrs_db
    gains = PRICES[:, None, None] * sizes - excess
    choice = np.where(shortfall_db <= _MOST_SHORTFALL_DB, gains, -np.inf).argmax(axis=1)
    chosen = np.take_along_axis(excess, choice, axis=0)
    middle = (shortfall_db[2] < 0) & (shortfall_db[10] > 0)
    fair = int(abs(chosen[:, middle].mean(axis=1)).argmin())
    worth = np.minimum(choice[fair] - chosen[fair] / PRICES[fair], MAX_BITS)
    return Costs(thresholds_db, excess.astype(np.float32), choice.astype(np.uint8), fair, worth)
