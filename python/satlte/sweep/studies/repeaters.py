"""Alamouti's code with two ground repeaters, against repeaters that only repeat.

A city at 30 km/h; 6 blocks, MCS 9, no repeats. Each repeater is 3 dB under the satellite in free
space, whose SNR is given, and comes 0.5 or 1 us after it. Each sender always has the same power.
"""

from functools import partial

import numpy as np
from numpy.random import Generator

from ... import ofdm
from ...cell import Cell
from ...channel.land_mobile import LandMobile
from ...channel.repeaters import Repeater, WithRepeaters
from ...downlink.receiver import Receiver
from ...downlink.transmitter import subframe_grid
from ...sat_ofdm.cooperation import transcode
from ..study import Threshold
from ._terminal import FULL_SUBFRAMES, USER, Way, decodes, grant_of, seed_of

CFI, MCS = 2, 9
PORTS = {"satellite alone": (), "plain repeaters": (0, 0), "Alamouti": (0, 1)}


def losses(ports: tuple[int, ...], snr_db: float, count: int, random: Generator) -> tuple[int, int]:
    """`ports` has the one that each repeater sends."""
    cell, seed, lost = Cell(ports=1 + any(ports)), seed_of(random), 0
    satellite = LandMobile("urban", 30, seed=seed)
    repeaters = [Repeater(-3, port, 0.5e-6 * (n + 1)) for n, port in enumerate(ports)]
    paths = WithRepeaters(satellite, repeaters, cell.ports, satellite.fastest_hz, seed)
    way, receiver = Way(cell, paths, snr_db, seed), Receiver(cell, [USER])
    for tti in np.resize(FULL_SUBFRAMES, count).tolist():
        way.skip(0.3)
        grant = grant_of(range(cell.prbs), MCS, random)
        sent = ofdm.modulate(subframe_grid(cell, tti, CFI, [grant])[:1], cell)
        if cell.ports == 2:  # each of LTE's two ports has half the power
            sent = np.vstack([sent, transcode(sent, cell, tti)])
            sent *= 2**0.5
        lost += not decodes(receiver, way(sent), tti, grant)
    return lost, count


def _case(percent: int, name: str, near_db: float, other: str | None = None) -> Threshold:
    trial, count = partial(losses, PORTS[name]), 5000 if percent == 1 else 2000
    against = other and f"{percent} %, {other}"
    return Threshold(f"{percent} %, {name}", trial, percent / 100, near_db, count, against=against)


CASES = [
    _case(10, "satellite alone", 23),
    _case(10, "plain repeaters", 9, "satellite alone"),
    _case(10, "Alamouti", 7, "plain repeaters"),
    _case(1, "plain repeaters", 15),
    _case(1, "Alamouti", 11, "plain repeaters"),
]
