"""Measures what receiver/adaptation/thresholds.py needs to know of the demapper and the decoder.

After a change to either, in about a minute:

    ./run python3 -m gnuradio.ghn.sweep.calibration
"""

import json
import sys

import numpy as np
from gnuradio.modemkit.output import safe_output

from ..adaptation.thresholds import BLKSZ, CALIBRATION
from ..pcs.codes import FEC_RATES
from ..pma.ldpc import SOFT_STEPS
from ..pmd.bmat import MAX_BITS
from .white_noise import block_errors, received_points, soft_bits

FORMAT = 1
BLOCK_ERROR_RATE = 0.01
"""At a threshold."""

_STEP_DB = 0.1
_BATCH, _MOST_BLOCKS, _ENOUGH_ERRORS = 100, 3000, 40


def equivocation(bits: int, snr_db: float, count: int = 200_000) -> float:
    """Bits a point that the soft bits leave open. Every SNR meets the same noise, scaled."""
    random = np.random.default_rng(bits)
    sent = random.integers(0, 2, count * bits, dtype=np.uint8)
    soft = soft_bits(received_points(sent, bits, snr_db, random), bits, snr_db)
    costs = np.logaddexp2(0, -np.arange(-128, 129) / SOFT_STEPS / np.log(2))
    return float(costs[128 + np.where(sent, -soft.astype(np.int16), soft)].sum() / count)


def threshold_db(fec_rate: int, bits: int, start_db: float) -> float:
    """Climbs from below until the error rate crosses BLOCK_ERROR_RATE."""
    random, snr_db, before = np.random.default_rng([fec_rate, bits]), start_db, 1.0
    while True:
        blocks = errors = 0
        while blocks < _MOST_BLOCKS and errors < _ENOUGH_ERRORS:
            errors += block_errors(BLKSZ, fec_rate, bits, snr_db, _BATCH, random)[0].sum()
            blocks += _BATCH
        rate = max(errors, 1) / blocks
        if rate < BLOCK_ERROR_RATE:
            return snr_db - _STEP_DB * np.log(BLOCK_ERROR_RATE / rate) / np.log(before / rate)
        snr_db, before = snr_db + _STEP_DB, rate


def main() -> None:
    curves = []
    thresholds_db: dict[int, list[float]] = {rate: [] for rate in FEC_RATES}
    for bits in range(1, MAX_BITS + 1):
        print(f"{bits} of {MAX_BITS} bits", file=sys.stderr)
        snrs_db = 3 * bits + np.arange(-22, 9) + (3 if bits > 1 else 2)
        curve = np.array([equivocation(bits, snr_db) for snr_db in snrs_db])
        curves.append({"snr_db": snrs_db.tolist(), "bits": [float(f"{x:.4g}") for x in curve]})
        for code, rate in FEC_RATES.items():
            limit_db = float(np.interp(bits * float(rate - 1), -curve, snrs_db))
            thresholds_db[code].append(round(threshold_db(code, bits, limit_db + 0.5), 2))
    with safe_output(CALIBRATION, text=True) as file:
        file.write(f'{{"format": {FORMAT},\n"thresholds_db": {json.dumps(thresholds_db)},\n')
        file.write('"equivocation": [\n' + ",\n".join(map(json.dumps, curves)) + "\n]}\n")


if __name__ == "__main__":
    main()
