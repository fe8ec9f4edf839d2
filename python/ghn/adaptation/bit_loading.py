"""Bit loading by mutual information.

G.hn has no interleaver: a code word lies on a run of neighbouring subcarriers, anywhere in the
symbol. So the band is cut into stretches well shorter than a word, and each takes the most bits
whose equivocation (thresholds.py) stays within what the decoder can mend.
"""

import numpy as np
from gnuradio.modemkit.arrays import Integers, Mask, Reals

from ..pma.ldpc import payload_code
from .thresholds import BLKSZ, PRICES, costs, snr_index

_STRETCHES_A_WORD = 6


def stretches(snr_db: Reals, fec_rate: int, group: int = 1) -> Integers:
    """The group of subcarriers at which each stretch begins."""
    table = costs(fec_rate)
    bits = table.choice[table.fair, snr_index(snr_db)].reshape(2, -1, group).sum(axis=(0, 2))
    count = max(1, _STRETCHES_A_WORD * int(bits.sum()) // payload_code(BLKSZ, fec_rate).coded_bits)
    before = np.cumsum(bits) - bits
    starts = np.searchsorted(before, np.arange(count) * bits.sum() / count)
    return np.unique(np.minimum(starts, len(bits) - 1))


def load(snr_db: Reals, usable: Mask, fec_rate: int, starts: Integers, group: int = 1) -> Integers:
    """The bits of each stream and group, shape (2, groups).

    snr_db: (2, subcarriers). usable: the subcarriers that take their group's bits.
    starts: from `stretches`. A stretch's bits depend on nothing outside it.
    """
    table = costs(fec_rate)
    # From here on: (group, stream, subcarrier within the group), the order of the code word.
    snr_db = snr_db.reshape(2, -1, group).transpose(1, 0, 2)
    weight = usable.reshape(-1, 1, group).astype(np.float32)
    mean_db = (snr_db * weight).sum(axis=-1) / np.maximum(weight.sum(axis=-1), 1)
    bits = table.choice[:, snr_index(np.where(weight.any(axis=-1), mean_db, -np.inf))]
    excess = (table.excess[bits[..., None], snr_index(snr_db)] * weight).sum(axis=-1)
    bits, excess, starts = (
        bits.reshape(len(PRICES), -1),
        excess.reshape(len(PRICES), -1),
        2 * starts,
    )

    # Each stretch takes the boldest price that it can afford...
    totals = np.add.reduceat(excess, starts, axis=1)
    affordable = totals <= 0
    price = len(PRICES) - 1 - affordable[::-1].argmax(axis=0)
    points = np.arange(bits.shape[1])
    stretch = np.searchsorted(starts, points, side="right") - 1
    safe, bold = price[stretch], np.minimum(price + 1, len(PRICES) - 1)[stretch]

    # ...and spends what is left on the next price, point by point.
    spent = np.cumsum(excess[bold, points] - excess[safe, points], dtype=float)
    spent -= np.concatenate([[0], spent])[starts][stretch]
    chosen = np.where(spent <= -totals[safe, stretch], bold, safe)
    return (bits[chosen, points] * affordable.any(axis=0)[stretch]).reshape(-1, 2).T
