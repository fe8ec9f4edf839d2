"""BMSat's DFT-spread and offset single carrier: their peaks, and their gain in an amplifier."""

from ...bmsat.mode import Waveform
from ...bmsat.virtual_harq import Rate
from ..study import Case
from ._amplified import cases, whole_band
from ._bmsat import direction

CASES: list[Case] = []
for uplink in (False, True):
    for rate, near_db in (Rate(6, uplink=uplink), 0), (Rate(14, uplink=uplink), 7):
        way = f"{direction(uplink)}, {rate.modulation.value}"
        for waveform in Waveform:
            if not (uplink and waveform is Waveform.DFT):
                plain = None if waveform is Waveform.LTE else f"{way}, LTE"
                bearer = whole_band(rate, waveform)
                CASES += cases(f"{way}, {waveform.value}", bearer, near_db, plain)
