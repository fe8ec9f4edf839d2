"""Finding a transmission, its mode and its block boundaries from the mini-probes alone. 1.3.2."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..serial_tone.modulator import CARRIER_HZ, SAMPLES_PER_SYMBOL, SYMBOL_RATE_HZ
from ..serial_tone.search import SPREAD, STEP, Correlator, Sighting, echoes
from ..serial_tone.stream import Stream
from .acquisition import Entry
from .layout import FRAME_SYMBOLS, PROBE, Layout, probe_signs
from .settings import MODES

FRAME = FRAME_SYMBOLS * SAMPLES_PER_SYMBOL
_FRAME_S = FRAME_SYMBOLS / SYMBOL_RATE_HZ
_LOCATED = 8  # probes that give the timing
_FEWEST, _MOST = 17, 36  # probes whose signs are read
_LEAST_SHARE = 0.2  # of the power, that the probes explain on one path: noise gives 1/31
_PERIOD = 16  # of the probe's sequence
_DRIFTS_HZ_S = np.linspace(-4, 4, 33)
# In sign changes: one misread probe is 4. By how much the best reading must beat the next.
_MARGIN = 2.0
_LEAST_AGREEMENT = 0.7


@cache
def _correlator() -> Correlator:
    return Correlator(PROBE, _LOCATED * FRAME // STEP)


@cache
def _changes() -> NDArray[np.float64]:
    """For each mode, +1 where a probe's sign is that of the one before it."""
    signs = np.array([probe_signs(mode) for mode in MODES], float)
    return signs[:, 1:] * signs[:, :-1]


def _read(turns: NDArray[np.complex128]) -> tuple[int, int, float, float] | None:
    """From the channel's turn between probes: the mode's index, the first probe's frame, the drift,
    and the turn in the middle that is left without the signs."""
    steps = np.arange(len(turns)) - (len(turns) - 1) / 2
    steady = turns * np.exp(-2j * np.pi * _DRIFTS_HZ_S[:, None] * _FRAME_S**2 * steps)
    # Squares have no signs, so they show the drift; its neighbours are left to the readings.
    likely = np.argsort(np.abs((steady**2).sum(axis=1)))[-5:]
    readings = sliding_window_view(_changes(), len(turns), axis=1)
    sums = np.einsum("mfn,dn->mfd", readings, steady[likely])
    second, best = np.sort(np.abs(sums).max(axis=2), axis=None)[-2:]
    typical = np.abs(turns).mean()
    if best < _LEAST_AGREEMENT * typical * len(turns) or best - second <= _MARGIN * typical:
        return None
    mode, frame, drift = np.unravel_index(np.argmax(np.abs(sums)), sums.shape)
    turn = float(np.angle(sums[mode, frame, drift]))
    return int(mode), int(frame), float(_DRIFTS_HZ_S[likely[drift]]), turn


def find_probes(stream: Stream, earliest: float, latest: float) -> Entry | None:
    """Reads the last probes that lie between two places."""
    first = latest - _LOCATED * FRAME - (len(PROBE) + SPREAD) * SAMPLES_PER_SYMBOL
    if latest - earliest < _FEWEST * FRAME:
        return None
    correlator = _correlator()
    shares = correlator(stream, first).reshape(-1, _LOCATED, FRAME // STEP).mean(axis=1)
    offset, step = np.unravel_index(np.argmax(shares), shares.shape)
    if shares[offset, step] < _LEAST_SHARE:
        return None
    last = first + int(step) * STEP + (_LOCATED - 1) * FRAME
    count = min(int((last - earliest) / FRAME) + 1, _MOST)
    places = last - FRAME * np.arange(count)[::-1]

    # The probe repeats itself, whatever the paths: that gives the offset to a hertz or two.
    offset_hz = float(correlator.offsets_hz[offset])
    heard = np.array([echoes(stream, place, len(PROBE), offset_hz) for place in places])
    main = heard[:, 2 * SPREAD]
    repeats = (main[:, _PERIOD:] * main[:, :-_PERIOD].conj()).sum(axis=1)
    # Each probe was turned back from a phase of its own.
    starts_s = (places - places[0]) / FRAME * _FRAME_S
    responses = np.einsum("pdn,n->pd", heard, PROBE.conj())
    power = (np.abs(responses[-_LOCATED:]) ** 2).mean(axis=0)
    responses = responses[:, power > 0.3 * power.max()]
    responses *= np.exp(-2j * np.pi * (CARRIER_HZ + offset_hz) * starts_s)[:, None]
    turns = (responses[1:] * responses[:-1].conj()).sum(axis=1)
    turns /= np.sqrt(np.abs(turns)) + 1e-300

    # The older probes may be from before the signal began, or from before a reinserted preamble.
    for used in range(count, _FEWEST - 1, -3):
        if reading := _read(turns[1 - used :]):
            mode, frame, drift_hz_s, turn = reading
            rough_hz = np.angle(repeats[-used:].sum()) / (2 * np.pi) * SYMBOL_RATE_HZ / _PERIOD
            fine = turn / (2 * np.pi)
            offset_hz += (fine + round(rough_hz * _FRAME_S - fine)) / _FRAME_S
            # The timing is that of the middle of the probes that gave it.
            back = _LOCATED // 2
            offset_hz += drift_hz_s * ((used - 1) / 2 - back) * _FRAME_S
            layout, frame = Layout(MODES[mode], opening=False), frame + used - 1 - back
            sighting = Sighting(layout.probe(frame).start, places[-1 - back], offset_hz, drift_hz_s)
            return Entry(layout, frame, sighting)
    return None
