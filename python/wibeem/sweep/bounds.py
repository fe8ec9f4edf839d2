"""What ideal non-coherent detection would do: timing and carrier frequency known, phase not.

Only the PSDU's symbols can fail. Both figures are an Es/N0 in dB, and so the same at every rate.
"""

import math

import numpy as np
from scipy import optimize, stats

from ..modes import Band


def orthogonal_error(es_n0: float, codes: int) -> float:
    """The exact symbol error ratio of that many orthogonal signals."""
    return sum(
        (-1) ** (k + 1) * math.comb(codes - 1, k) / (k + 1) * math.exp(-k / (k + 1) * es_n0)
        for k in range(1, codes)
    )


def pair_error(es_n0: float, correlation: float) -> float:
    """Between two signals whose correlation has that size, by Marcum's Q function."""
    root = math.sqrt(1 - correlation**2)
    low, high = es_n0 * (1 - root) / 2, es_n0 * (1 + root) / 2
    return float(stats.ncx2.sf(high, 2, low) + stats.ncx2.cdf(low, 2, high)) / 2


def code_error(band: Band, es_n0: float) -> float:
    """The union bound for Figure 8's codes, whose pulses are not quite orthogonal."""
    codes = band.codes().astype(complex)
    gram = np.eye(band.chips) + band.overlap * (np.eye(band.chips, k=1) + np.eye(band.chips, k=-1))
    sizes = np.abs(codes.conj() @ gram @ codes.T) / band.chips
    pairs = np.maximum(sizes[~np.eye(len(codes), dtype=bool)].round(9), 1e-6)
    values, counts = np.unique(pairs, return_counts=True)
    errors = [n * pair_error(es_n0, size) for size, n in zip(values, counts, strict=True)]
    return sum(errors) / len(codes)


def ideal_es_n0_db(band: Band, octets: int, loss: float, orthogonal: bool = True) -> float:
    """At which that share of packets is lost. For BPSK the detector is the differential one."""

    def excess(db: float) -> float:
        es_n0 = 10 ** (db / 10)
        if band.binary:
            error = math.exp(-es_n0) / 2
        else:
            error = orthogonal_error(es_n0, 16) if orthogonal else code_error(band, es_n0)
        return 1 - (1 - min(error, 1)) ** (8 * octets // band.bits) - loss

    return optimize.brentq(excess, 0, 20)
