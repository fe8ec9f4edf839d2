"""PRACH 0 to 3 against 3GPP's minimum performance. TS 36.104 8.4, with the preambles of A.6."""

from functools import partial

import numpy as np
from numpy.random import Generator

from ...cell import Cell
from ...uplink.prach import FORMATS, LENGTH, Prach
from ...uplink.prach_receiver import detect
from ..study import Case, Figures, Threshold
from ._uplink import Air

_CELL = Cell()
_PREAMBLES = [
    (Prach(form, 22, zone), preamble)
    for form, zone, preamble in zip(FORMATS, (1, 13, 13, 0), (32, 2, 0, 0), strict=True)
]
_CONDITIONS = {"AWGN": (0, 0.0, 1.04e-6), "ETU70": (270, 0.31e-6, 2.08e-6)}
"""The frequency error, the delay of the strongest path, and the timing error that is allowed."""


def missed(form: int, name: str, snr_db: float, count: int, random: Generator) -> tuple[int, int]:
    """Also if mistimed, or if another preamble is reported too. Delays fill half of the zone."""
    (config, preamble), failures = _PREAMBLES[form], 0
    air = Air(_CELL, name, snr_db, random, antennas=2)
    air.offset_hz, path_s, allowed_s = _CONDITIONS[name]
    zone_s = (config.n_cs or LENGTH) / LENGTH / config.format.spacing_hz
    for _ in range(count):
        air.next_trial()
        delay_s = random.uniform(0, zone_s / 2)
        found = detect(air.preamble(preamble, config, delay_s, prbs=6), _CELL, config)
        right = [one.preamble for one in found] == [preamble]
        failures += not (right and abs(found[0].delay_s - delay_s - path_s) <= allowed_s)
    return failures, count


def false_alarms(form: int, count: int, random: Generator) -> dict[str, float]:
    config, noise = _PREAMBLES[form][0], Air(_CELL, "AWGN", 0, random).noise
    silence = np.zeros((2, config.format.subframes * _CELL.subframe_samples), np.complex64)
    false = sum(bool(detect(noise.push(silence), _CELL, config)) for _ in range(count))
    return {"% false (at most 0.1)": 100 * false / count}


CASES: list[Case] = [
    Threshold(
        f"format {form}, {name}",
        partial(missed, form, name),
        target=0.01,
        near_db=round(required_db - 2.5),
        count=1000,
        required_db=required_db,
    )
    for name, row in (("AWGN", (-14.2, -14.2, -16.4, -16.5)), ("ETU70", (-8, -7.8, -10, -10.1)))
    for form, required_db in enumerate(row)
]
CASES += [Figures(f"format {n}, noise alone", partial(false_alarms, n), 10000) for n in range(4)]
