"""The Shannon bound of a known channel."""

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals

from ..bandplan import BandPlan
from ..pcs.codes import FEC_RATES
from ..pmd.bmat import MAX_BITS
from . import matrices

MOST_INFORMATION_BITS = MAX_BITS * float(max(FEC_RATES.values()))
LONGEST_GI_ID = 7


def symbol_rate(band: BandPlan, gi_id: int) -> float:
    return band.sample_rate / (band.subcarriers + band.guard(gi_id))


def capacity_bits(gram: Complexes, gap_db: float = 0.0) -> float:
    """The sum of log2(1 + SNR / gap) over subcarriers and eigenmodes, for `matrices.gram`.

    A stream carries no more than G.9963 can put on it, and one stream takes all the power where
    that gives more than two.
    """

    def bits(snr: Reals) -> Reals:
        return np.minimum(np.log2(1 + snr / 10 ** (gap_db / 10)), MOST_INFORMATION_BITS)

    gains = matrices.eigenvalues(gram)
    return float(np.maximum(bits(gains[0]), bits(gains / len(gains)).sum(axis=0)).sum())


def capacity_bps(
    band: BandPlan, response: Complexes, noise: float | Complexes, gap_db: float = 0.0
) -> float:
    """`capacity_bits` at the band plan's PSD and a guard of N/4.

    response: (subcarriers, receive ports, transmit ports).
    noise: white, in dBm/Hz on each port, or its covariance in watts, (subcarriers, ports, ports).
    """
    if not isinstance(noise, np.ndarray):
        watts = np.full(response.shape[1], 10 ** (noise / 10 - 3) * band.spacing_hz, complex)
        return capacity_bps(band, response, np.diag(watts)[None], gap_db)
    channel = matrices.stacked(response) * band.amplitudes()
    gram = matrices.gram(channel, matrices.stacked(noise))
    return capacity_bits(gram, gap_db) * symbol_rate(band, LONGEST_GI_ID)
