"""Finding a transmission, its mode and its block boundaries from the mini-probes alone. 1.3.2."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..serial_tone.modulator import CARRIER_HZ, SAMPLES_PER_SYMBOL, SYMBOL_RATE_HZ
from ..serial_tone.search import SPREAD, STEP, Correlator, Sighting, echoes
from ..serial_tone.stream import Stream
from ..waveform import SAMPLE_RATE_HZ
from .acquisition import Entry
from .layout import FRAME_SYMBOLS, PROBE, PROBE_PERIOD, Layout, probe_signs
from .settings import MODES

FRAME = FRAME_SYMBOLS * SAMPLES_PER_SYMBOL
_FRAME_S = FRAME_SYMBOLS / SYMBOL_RATE_HZ
_LOCATED = 8  # probes that give the timing
_BACK = _LOCATED // 2  # the one whose place that is, counted from the last
_CLOCKS = np.linspace(-6e-4, 6e-4, 25)  # errors tried
_FEWEST, _MOST = 18, 36  # probes whose signs are read
_LEAST_SHARE = 0.2  # of the power, that the probes explain on one path: noise gives 1/31
_HEARD_SHARE = 0.18  # the same for one probe, on its best path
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


def _locate(stream: Stream, latest: float) -> tuple[float, float] | None:
    """The place of the last probe before `latest`, and the offset to within 20 Hz."""
    first = latest - _LOCATED * FRAME - (len(PROBE) + SPREAD) * SAMPLES_PER_SYMBOL
    correlator = _correlator()
    shares = correlator(stream, first).reshape(-1, _LOCATED, FRAME // STEP).mean(axis=1)
    offset, step = np.unravel_index(np.argmax(shares), shares.shape)
    if shares[offset, step] < _LEAST_SHARE:
        return None
    return first + int(step) * STEP + (_LOCATED - 1) * FRAME, float(correlator.offsets_hz[offset])


def _listen(stream: Stream, places: np.ndarray, offset_hz: float) -> tuple[np.ndarray, ...]:
    """By probe and delay: its symbols, the channel's gain, and the share of power it explains."""
    symbols = np.array([echoes(stream, place, len(PROBE), offset_hz) for place in places])
    gains = np.einsum("pdn,n->pd", symbols, PROBE.conj())
    power = len(PROBE) * (np.abs(symbols) ** 2).sum(axis=2)
    return symbols, gains, np.abs(gains) ** 2 / (power + 1e-300)


def _period(shares: NDArray[np.float64], ages: np.ndarray) -> float:
    """Samples from probe to probe: the clock's error moves each path along a line of delays."""
    delays = np.arange(shares.shape[1])

    def sharpness(error: float) -> float:
        moved = delays - error * FRAME / STEP * ages[:, None]
        lines = [np.interp(at, delays, row) for at, row in zip(moved, shares, strict=True)]
        return float(np.sum(np.mean(lines, axis=0) ** 3))

    return FRAME * (1 + max(_CLOCKS, key=sharpness))


def _heard(shares: NDArray[np.float64]) -> int:
    """How many of the last probes are there: older ones may be from before the signal began, or
    from before a reinserted preamble moved them."""
    return int(np.argmax(np.cumsum([0, *np.where(shares[::-1] > _HEARD_SHARE, 1, -3)])))


def find_probes(stream: Stream, earliest: float, latest: float) -> Entry | None:
    """Reads the last probes that lie between two places."""
    located = _locate(stream, latest) if latest - earliest >= _FEWEST * FRAME else None
    if not located:
        return None
    last, offset_hz = located
    ages = np.arange(min(int((last - earliest) / FRAME) + 1, _MOST))[::-1]
    middle, ages = last - _BACK * FRAME, ages - _BACK
    period = _period(_listen(stream, middle - FRAME * ages, offset_hz)[2], ages)
    symbols, responses, shares = _listen(stream, middle - period * ages, offset_hz)
    recent = shares[-_LOCATED:].mean(axis=0)
    paths = recent > 0.4 * recent.max()
    count = _heard(shares[:, paths].max(axis=1))
    if count < _FEWEST:
        return None

    # Each probe was brought to baseband with a phase of its own.
    carrier = np.exp(-2j * np.pi * (CARRIER_HZ + offset_hz) * period / SAMPLE_RATE_HZ)
    responses = responses[-count:, paths]
    turns = carrier * (responses[1:] * responses[:-1].conj()).sum(axis=1)
    reading = _read(turns / (np.sqrt(np.abs(turns)) + 1e-300))
    if not reading:
        return None
    mode, frame, drift_hz_s, turn = reading

    # That turn gives the offset but for whole turns. Those show within a probe, which repeats.
    main = symbols[-count:, 2 * SPREAD]
    repeat = np.sum(main[:, PROBE_PERIOD:] * main[:, :-PROBE_PERIOD].conj())
    rough = np.angle(repeat) / (2 * np.pi) * FRAME_SYMBOLS / PROBE_PERIOD
    fine = turn / (2 * np.pi)
    offset_hz += (fine + round(rough - fine)) / _FRAME_S

    offset_hz += drift_hz_s * ((count - 1) / 2 - _BACK) * _FRAME_S
    layout, frame = Layout(MODES[mode], opening=False), frame + count - 1 - _BACK
    sighting = Sighting(layout.probe(frame).start, middle, offset_hz, drift_hz_s)
    return Entry(layout, frame, sighting)
