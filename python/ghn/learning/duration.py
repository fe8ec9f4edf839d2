"""What the duration field counts, from the lengths that the frames really have."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..bandplan import BandPlan
from ..frame.payload import PayloadFormat
from ..frame.plan import FramePlan
from ..pcs import codes
from ..pcs.header import DataHeader, Header, ProbeHeader
from ..pmd.preamble import preamble_samples
from ..profiles import STEPS_NS

_USUAL_STEPS_NS = [250, 500, 1000, 125, 100, 200, 2000, 50, 40, 20, 10, 80, 160, 320, 400, 640]
_USUAL_STEPS_NS += [1280, 2500, 2560, 4000, 5000, 5120, 10_000, 10_240]


class Rule(NamedTuple):
    """duration = ceil((length - offset) / step). `met`: by so many of the lengths."""

    step_ns: int
    offset_ns: int
    met: int
    usual: bool


def length_ns(band: BandPlan, header: Header | None, heard: int) -> int | None:
    """The exact length of a frame that was heard for about so many samples."""
    if isinstance(header, ProbeHeader):
        ace_symbols = header.ace_sym * (header.prbtype == codes.TWO_STREAM_PROBE)
        form = PayloadFormat(ace_symbols=ace_symbols, gi_id=header.prbgi)
        return FramePlan(band, header, form, 4 * (header.prbsym + 1)).length * band.sample_ns
    if not isinstance(header, DataHeader):
        return None
    plan = FramePlan(band, header, PayloadFormat(gi_id=header.gi_id), 0)
    return plan.fitted(heard + band.subcarriers // 2).length * band.sample_ns


def rule(band: BandPlan, pairs: set[tuple[int, int]], header_symbols: int) -> Rule:
    """The plainest that the most (duration, length in ns) pairs meet."""
    durations, lengths = np.array(sorted(pairs)).T

    def tried(step: int, offset: int, usual: bool) -> Rule:
        return Rule(step, offset, int(np.sum(-((offset - lengths) // step) == durations)), usual)

    preamble, symbol = preamble_samples(band), band.subcarriers + band.guard(7)
    parts = (0, preamble, preamble + header_symbols * symbol)
    left_out = [(part + slope) * band.sample_ns for part, slope in product(parts, (0, band.beta))]
    rules = [
        tried(step, offset + int(rounding * (step - 1)), True)
        for offset, rounding, step in product(left_out, (0, 1, 0.5), _USUAL_STEPS_NS)
    ]
    whole = np.rint(lengths / np.maximum(durations, 1)).astype(int)
    rules += [tried(step, 0, False) for step in sorted({*whole.tolist()}) if step in STEPS_NS]
    if np.ptp(durations):
        slope = round(np.polyfit(durations, lengths, 1)[0])
        for step in sorted(range(slope - 8, slope + 9), key=lambda step: abs(step - slope)):
            offset = int((lengths - durations * step).max())
            rules += [tried(step, offset, False)] if step in STEPS_NS and abs(offset) < 2e5 else []
    return max(rules, key=lambda each: each.met)
