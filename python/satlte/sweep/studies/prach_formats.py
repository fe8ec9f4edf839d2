"""PRACH formats 4, 5 and Sat1 against LTE's format 3: sensitivity, beam size and frequency error.

Clear sky and one antenna. The SNR is that of the terminal's whole power in one resource block. A
preamble counts if it is found with its delay right to 2.08 us.
"""

from functools import partial

from numpy.random import Generator

from ...bmsat.sat1 import SAT1
from ...cell import Cell
from ...sat_ofdm.prach_formats import FORMAT_4, FORMAT_5
from ...uplink.prach import FORMATS, PREAMBLES, Format, Prach
from ...uplink.prach_receiver import detect
from ..study import Case, Figures, Threshold
from ._uplink import HANDHELD_DB, RESIDUAL_HZ, Air

_CELL, _PLAIN = Cell(), FORMATS[3]
_ROOT_INDEX = 440
_NEAR_DB = {_PLAIN: -9, FORMAT_4: -10, FORMAT_5: -13, SAT1: -9}


def missed(
    form: Format,
    snr_db: float,
    count: int,
    random: Generator,
    *,
    spread_s: float = 0.6e-3,
    residual_hz: float = RESIDUAL_HZ,
    search_hz: float | None = None,
) -> tuple[int, int]:
    config, failures = Prach(form, _ROOT_INDEX), 0
    air = Air(_CELL, "AWGN", snr_db, random, residual_hz=residual_hz)
    for _ in range(count):
        air.next_trial()
        preamble, delay_s = int(random.integers(PREAMBLES)), random.uniform(0, spread_s)
        samples = air.preamble(preamble, config, delay_s, prbs=1)
        found = detect(samples, _CELL, config, max_offset_hz=search_hz)
        failures += not any(
            one.preamble == preamble and abs(one.delay_s - delay_s) <= 2.08e-6 for one in found
        )
    return failures, count


def reach(form: Format, count: int, random: Generator) -> dict[str, float]:
    """Of the weakest terminal."""
    trial = partial(missed, form, HANDHELD_DB, count, random)
    failures = {f"% found within {ms} ms": trial(spread_s=ms * 1e-3)[0] for ms in (1.3, 1.8)}
    failures["% found within 1 kHz"] = trial(residual_hz=1000)[0]
    failures["the same, searched for"] = trial(residual_hz=1000, search_hz=1000)[0]
    return {name: 100 - 100 * failed / count for name, failed in failures.items()}


CASES: list[Case] = [
    Threshold(
        f"format {form.name}",
        partial(missed, form),
        target=0.01,
        near_db=near_db,
        count=1000,
        against=None if form is _PLAIN else "format 3",
    )
    for form, near_db in _NEAR_DB.items()
]
CASES += [
    Figures(
        f"reach of format {form.name}",
        partial(reach, form),
        count=150,
        against=None if form is _PLAIN else "reach of format 3",
    )
    for form in _NEAR_DB
]
