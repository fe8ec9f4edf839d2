"""BMSat's 16APSK against 16QAM in the same waveform, with and without an amplifier."""

from ...bmsat.mode import Waveform
from ...bmsat.virtual_harq import Rate
from ..study import Case
from ._amplified import cases, whole_band
from ._bmsat import direction

CASES: list[Case] = []
for uplink in (False, True):
    for waveform in Waveform.LTE, Waveform.OSC:
        way = f"{direction(uplink)}, {waveform.value}"
        for apsk in (False, True):
            rate, plain = Rate(14, 1, uplink, apsk), f"{way}, 16QAM" if apsk else None
            CASES += cases(f"{way}, {rate.modulation.value}", whole_band(rate, waveform), 7, plain)
