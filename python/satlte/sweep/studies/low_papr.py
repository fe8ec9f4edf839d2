"""SAT-OFDM's low-PAPR downlink: its peaks, and its gain through the satellite's amplifier.

25 blocks, all in use, with one control symbol. Eight subframes of each frame are spread, and the
errors are counted in those. The samples are at four times the cell's rate. The SNR is that which
the amplifier's SATURATED power would give, so a larger back-off costs SNR.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial

import numpy as np
from gnuradio.modemkit.arrays import Samples
from numpy.random import Generator

from ... import ofdm
from ...assumed.sat_ofdm_downlink import LOW_PAPR_FLAGS
from ...cell import Cell
from ...channel.amplifier import Amplifier, exceeded, papr_db
from ...channel.fading import Static
from ...downlink.transmitter import Grant
from ...sat_ofdm import low_papr
from ..study import Case, Figures, Threshold
from ._leakage import LEAKAGE_DB, OVERSAMPLING, at_the_limit, bodies
from ._terminal import USER, Way, decodes, grant_of, seed_of

CELL, CFI = Cell(prbs=25, phich_ng=Fraction(1, 6)), 1
SIZE = OVERSAMPLING * CELL.fft_size
SPARE = {"plain": 0, "spread": low_papr.flags(LOW_PAPR_FLAGS, paging=())}
_POWER = CELL.subcarriers / SIZE


def subframes(
    form: str, mcs: int, count: int, random: Generator
) -> Iterator[tuple[int, Grant, Samples]]:
    for tti in range(count):
        grant = grant_of(range(CELL.prbs), mcs, random)
        grid = low_papr.subframe_grid(CELL, tti, CFI, [grant], spare=SPARE[form])
        yield tti, grant, ofdm.modulate(grid, CELL, fft_size=SIZE)


def peaks(form: str, mcs: int, count: int, random: Generator) -> dict[str, float]:
    """The PAPR of a symbol that one in 1000 exceeds."""
    whole = np.array([bodies(samples) for *_, samples in subframes(form, mcs, count, random)])
    spread = whole[np.isin(np.arange(count) % 10, LOW_PAPR_FLAGS)]
    parts = {
        "data symbols": np.delete(spread, [0, 4, 7, 11], axis=1),
        "spread subframes": spread,
        "whole frames": whole,
    }
    ratios = {f"dB, {name}": exceeded(papr_db(part, SIZE)) for name, part in parts.items()}
    return ratios | {f"back-off for {LEAKAGE_DB:g} dB": quiet_backoff_db(form, mcs)}


@cache
def quiet_backoff_db(form: str, mcs: int) -> float:
    """The least that keeps the distortion of whole frames to LEAKAGE_DB."""
    frames = subframes(form, mcs, 20, np.random.default_rng(0))
    symbols = np.array([bodies(samples) for *_, samples in frames])
    return at_the_limit(symbols, CELL, _POWER).backoff_db


def losses(
    form: str, mcs: int, backoff_db: float | None, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    """With no `backoff_db`, at that which the leakage allows."""
    backoff_db = quiet_backoff_db(form, mcs) if backoff_db is None else backoff_db
    way = Way(CELL, Static(), snr_db - backoff_db, seed_of(random), OVERSAMPLING)
    amplifier = Amplifier(backoff_db, _POWER)
    receiver = low_papr.LowPaprReceiver(CELL, [USER], SPARE[form])
    results = [
        decodes(receiver, way(amplifier.push(samples)), tti, grant)
        for tti, grant, samples in subframes(form, mcs, count, random)
        if tti % 10 in LOW_PAPR_FLAGS
    ]
    return results.count(False), len(results)


def _cases(modulation: str, mcs: int, near_db: dict[float | None, float]) -> Iterator[Case]:
    for form in SPARE:
        other = f"{modulation}, PAPR, plain" if form != "plain" else None
        yield Figures(f"{modulation}, PAPR, {form}", partial(peaks, form, mcs), 600, other)
    for backoff_db, near in near_db.items():
        limit = f"{LEAKAGE_DB:g} dB leakage" if backoff_db is None else f"{backoff_db} dB back-off"
        for form in SPARE:
            other = f"{modulation}, {limit}, plain" if form != "plain" else None
            trial = partial(losses, form, mcs, backoff_db)
            name = f"{modulation}, {limit}, {form}"
            yield Threshold(name, trial, 0.1, near, 200, against=other, step_db=0.25)


CASES = [
    *_cases("QPSK", 9, {None: 7.5, 0: 5.25, -6: 4.25}),
    *_cases("16QAM", 16, {None: 12.75, 0: 11, -6: 10.75}),
]
