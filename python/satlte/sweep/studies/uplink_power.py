"""SAT-OFDM's uplink power control against LTE's loop and the open loop, over the whole link.

A vehicle in open country, whose receiver overrates the beam by 4 dB, sends without pause. The
error is that of each block's SNR from its target, once the first command has had its effect. The
count is the milliseconds after access.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from ..study import Figures
from ._link import busy, carried_kbps, failed_percent, scenario

ROAD = replace(scenario("vehicular", "open", 100), gain_error_db=4)


def upload(power: str, count: int, random: Generator) -> dict[str, float]:
    session, way = busy(ROAD.with_features(power=power), count, random, uplink=True)
    settled_ms = (session.connected_ms or 0) + min(2 * ROAD.beam.lag_ms, count // 2)
    errors = [db for ms, db in way.receiver.series["excess"] if ms > settled_ms]
    return {
        "kbit/s": carried_kbps(way, count),
        "% of blocks failed": failed_percent(way),
        "RMS error, dB": float(np.sqrt(np.mean(np.square(errors or [np.nan])))),
    }


CASES = [
    Figures("open loop", partial(upload, "open"), 3000),
    Figures("LTE's closed loop", partial(upload, "lte"), 3000, "open loop"),
    Figures("commands in flight counted", partial(upload, "satellite"), 3000, "open loop"),
]
