"""Access timing, the preamble groups and the reference-point delay, against plain LTE.

The weakest terminal, clear sky and one antenna. The gateway has one occasion in each frame. A
terminal is timed if its preamble is found, and the advance that it is given is right to 2.08 us.
"""

from functools import partial

from numpy.random import Generator

from ...bmsat.sat1 import SAT1, preamble_advance_s
from ...cell import SUBFRAME_S, Cell
from ...sat_ofdm.access import AccessTiming, PreambleGroups, granted_tti
from ...uplink.prach import FORMATS, PREAMBLES, Prach
from ...uplink.prach_receiver import detect
from ..study import Figures
from ._uplink import HANDHELD_DB, RESIDUAL_HZ, Air

_CELL, _LTE, _FRAME_S = Cell(), Prach(FORMATS[3]), 10 * SUBFRAME_S
_ROUND_TRIP_S = 0.48, 0.53
"""To the beams' centres, through a gateway on the ground."""
_POSITION_ERROR_S, _MARGIN_S = 20e-6, 50e-6
_LTE_WINDOW = 3 + 3 + 10
"""Subframes until the longest response window closes. TS 36.321 5.1.4."""


def _air(random: Generator) -> Air:
    return Air(_CELL, "AWGN", HANDHELD_DB, random, residual_hz=RESIDUAL_HZ)


def _timed(air: Air, preamble: int, config: Prach, late_s: float) -> bool:
    air.next_trial()
    found = detect(air.preamble(preamble, config, late_s, prbs=1), _CELL, config)
    return any(one.preamble == preamble and abs(one.delay_s - late_s) <= 2.08e-6 for one in found)


def answered(timing: AccessTiming | None, count: int, random: Generator) -> dict[str, float]:
    """The terminal is at the beam's centre, which the gateway's own frame timing allows for."""
    air, good = _air(random), 0
    for _ in range(count):
        back_tti = granted_tti(_LTE.format.subframes, random.uniform(*_ROUND_TRIP_S))
        in_time = back_tti <= (timing.indicator_tti(0) if timing else _LTE_WINDOW)
        good += _timed(air, int(random.integers(PREAMBLES)), _LTE, _MARGIN_S) and in_time
    return {"% answered in time": 100 * good / count}


def across_a_beam(groups: PreambleGroups | None, count: int, random: Generator) -> dict[str, float]:
    """Round trips are up to 4 ms longer than the centre's. Without groups, all wait for that."""
    air, waits, centre_s = _air(random), [], _ROUND_TRIP_S[0]
    for _ in range(count):
        excess_s = random.uniform(0, 4e-3 - _POSITION_ERROR_S)
        known_s = excess_s + random.uniform(-1, 1) * _POSITION_ERROR_S if groups else 0
        preamble = int(random.choice(groups.preambles(known_s) if groups else PREAMBLES))
        if _timed(air, preamble, _LTE, excess_s - known_s + _MARGIN_S):
            bound_s = (groups and groups.excess_bound_s(preamble)) or 4e-3
            waits.append(granted_tti(0, centre_s + bound_s) - granted_tti(0, centre_s))
    return {"% timed": 100 * len(waits) / count, "extra wait, ms": sum(waits) / max(len(waits), 1)}


def across_beams(broadcast: bool, count: int, random: Generator) -> dict[str, float]:
    """All beams have their occasions together. Terminals are within 0.5 ms of the reference."""
    air, config, good = _air(random), Prach(SAT1) if broadcast else _LTE, 0
    for _ in range(count):
        reference_s = random.uniform(*_ROUND_TRIP_S) / 2
        late_s = 2 * reference_s + random.uniform(-0.5e-3, 0.5e-3)
        late_s -= preamble_advance_s(reference_s) if broadcast else 0
        late_s = (late_s + _FRAME_S / 2) % _FRAME_S - _FRAME_S / 2
        good += _timed(air, int(random.integers(PREAMBLES)), config, late_s)
    return {"% timed": 100 * good / count}


CASES = [
    Figures("LTE's response window", partial(answered, None), 300),
    Figures("access timing 1", partial(answered, AccessTiming(1)), 300, "LTE's response window"),
    Figures("no position", partial(across_a_beam, None), 500),
    Figures("preamble groups", partial(across_a_beam, PreambleGroups()), 500, "no position"),
    Figures("no broadcast delay", partial(across_beams, False), 500),
    Figures("reference point, Sat1", partial(across_beams, True), 500, "no broadcast delay"),
]
