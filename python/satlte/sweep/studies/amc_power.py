"""SAT-OFDM's AMC with power control against LTE's 4-bit CQI, over the whole link.

The downlink to a terminal under a clear sky, at four SNRs that lie evenly in one CQI step. The
boost costs about 0.5 dB on average, so LTE is also measured with that much more power. The count is
the milliseconds after access, at each SNR.
"""

from functools import partial

import numpy as np
from numpy.random import Generator

from ..study import Figures
from ._link import busy, carried_kbps, failed_percent, scenario

LOSSES_DB = (23.0, 23.5, 24.0, 24.5)
MEAN_BOOST_DB = 0.5


def download(boost: bool, more_db: float, count: int, random: Generator) -> dict[str, float]:
    rows = []
    for loss_db in LOSSES_DB:
        weak = scenario("vehicular", "clear", 50, loss_db - more_db)
        weak = weak.with_features(boost=boost, margin=1)
        _, way = busy(weak, count, random)
        power = np.mean(10 ** (np.array(way.sender.values("power")) / 10))
        rows.append((carried_kbps(way, count), failed_percent(way), power))
    kbps, failed, power = np.mean(rows, axis=0)
    return {
        "kbit/s": kbps,
        "% of blocks failed": failed,
        "power, dB": 10 * np.log10(power) + more_db,
    }


CASES = [
    Figures("LTE", partial(download, False, 0), 300),
    Figures("LTE, 0.5 dB more", partial(download, False, MEAN_BOOST_DB), 300, "LTE"),
    Figures("with power control", partial(download, True, 0), 300, "LTE, 0.5 dB more"),
]
