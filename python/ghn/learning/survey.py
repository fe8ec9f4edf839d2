"""What can be measured of any OFDM signal that comes in frames, without decoding it."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from scipy import fft, ndimage, signal

from ..bandplan import Span
from .excerpt import Excerpt

_MOST_FRAMES = 48
_PREAMBLE_S = 20e-6  # at least
_PERIODS_S, _SYMBOLS_S = (0.6e-6, 13e-6), (6e-6, 170e-6)
_BEYOND_CHANCE = 15  # times the median of the squared correlation
_LEAST_GUARDED_SYMBOLS = 6
_NOTCH_DEPTH, _EDGE = 20, 15  # in power; the latter within four subcarriers
_LEAST_CYCLE_S, _CYCLE_TOLERANCE_S = 5e-3, 4e-6


@dataclass(frozen=True, eq=False)
class Survey:
    """Places and lengths are in samples of the excerpt. What was not found is None or empty.

    sections: the periods in each part of the preamble; the sign changes between parts.
    guards: how many frames had each guard, in 32nds of the symbol.
    psd: of the frames, at each of the band plan's subcarriers.
    """

    excerpt: Excerpt
    starts: list[int]
    ends: list[int]
    period: int | None
    sections: tuple[int, ...]
    symbol: int | None
    guards: Counter[int]
    psd: Reals
    silent_hz: list[Span]
    cycle: float | None
    correlation: Reals


def survey(excerpt: Excerpt) -> Survey:
    white, rate, starts = excerpt.white, excerpt.band.sample_rate, excerpt.bursts
    inside = starts  # a place in each preamble's first part, a whole number of periods in
    if excerpt.preambles:
        inside = [each.change - 5 * excerpt.period for each in excerpt.preambles]
    heads = [white[:, at : at + round(_PREAMBLE_S * rate)] for at in inside[:_MOST_FRAMES]]
    period = _first_peak(_correlation(heads), _PERIODS_S, rate)
    period = excerpt.period if excerpt.preambles else period
    shapes = Counter(_sections(white, at, period) for at in inside[:_MOST_FRAMES] if period)
    sections = shapes.most_common(1)[0][0] if shapes else ()
    if excerpt.preambles:
        lead = (sections[0] if len(sections) > 1 else 5) * excerpt.period + excerpt.band.beta // 2
        starts = [each.change - lead for each in excerpt.preambles]
    ends, skipped = excerpt.ends(starts), (sum(sections) + 1) * (period or 0)
    spans = sorted(zip(starts, ends, strict=True), key=lambda span: span[0] - span[1])
    spans = [(max(0, a + skipped), min(b, a + (1 << 17))) for a, b in spans[:_MOST_FRAMES]]
    bodies = [white[:, first:stop] for first, stop in spans if stop > first]
    correlation = _correlation(bodies)
    symbol = _first_peak(correlation, _SYMBOLS_S, rate)
    guards = Counter(guard for body in bodies if symbol and (guard := _guard(body, symbol)))
    psd = _psd([excerpt.samples[:, first:stop] for first, stop in spans], excerpt.band.subcarriers)
    silent = _silent_hz(psd, excerpt.band.spacing_hz)
    measured = (period, sections, symbol, guards, psd, silent, _cycle(starts, ends, rate))
    return Survey(excerpt, starts, ends, *measured, correlation)


def _correlation(pieces: list[Samples]) -> Reals:
    """The squared autocorrelation by lag, in units of what chance gives."""
    total = np.zeros(1 << 15)
    counts = np.full(len(total), 1e-9)
    for piece in pieces:
        length = piece.shape[1]
        spectrum = (abs(fft.fft(piece, fft.next_fast_len(2 * length + 1))) ** 2).sum(axis=0)
        lags = abs(fft.ifft(spectrum)[: min(length, len(total))]).astype(float)
        if len(lags) and lags[0]:
            total[: len(lags)] += (lags / lags[0] * length) ** 2
            counts[: len(lags)] += length - np.arange(len(lags))
    ratios = total / counts
    return ratios / (np.median(ratios[ratios > 0]) if ratios.any() else 1)


def _first_peak(correlation: Reals, limits_s: Span, rate: float) -> int | None:
    first, stop = (round(limit * rate) for limit in limits_s)
    part = correlation[first:stop]
    peaks, _ = signal.find_peaks(part, max(_BEYOND_CHANCE, part.max() / 3), distance=first)
    return first + int(peaks[0]) if len(peaks) else None


def _sections(white: Samples, inside: int, period: int) -> tuple[int, ...]:
    """Compares each period around with the second after that place."""
    before = min(8, inside // period)
    piece = white[:, inside - before * period :][:, : (before + 24) * period]
    count = piece.shape[1] // period
    if count < before + 4:
        return ()
    rows = piece[:, : count * period].reshape(len(piece), count, period)
    rows = rows.swapaxes(0, 1).reshape(count, -1)
    own = before + 1
    step = np.vdot(rows[own : own + 2], rows[own + 1 : own + 3]) / 2 + 1e-30
    likeness = rows @ rows[own].conj() / abs(step)
    likeness *= np.exp(-1j * np.angle(step) * (np.arange(count) - own))
    signs = np.sign(likeness.real) * (abs(likeness.real) > 0.45)
    first = max((i + 1 for i in range(own) if not signs[i]), default=0)
    stop = next((i for i in range(own, count) if not signs[i]), count)
    return tuple(len([*run]) for _, run in groupby(signs[first:stop]))


def _guard(body: Samples, symbol: int) -> int:
    """The guard at whose period the prefixes add up best; the first symbols have another."""
    products = (body[:, symbol:] * body[:, :-symbol].conj()).sum(axis=0)[round(3.6 * symbol) :]
    if len(products) < _LEAST_GUARDED_SYMBOLS * symbol:
        return 0

    def strength(guard: int) -> float:
        period = symbol + guard * symbol // 32
        folded = np.pad(products, (0, -len(products) % period)).reshape(-1, period).sum(axis=0)
        return float(abs(ndimage.uniform_filter1d(folded, symbol // 4, mode="wrap")).max()) * period

    return max(range(1, 9), key=strength)


def _psd(pieces: list[Samples], size: int) -> Reals:
    total, window = np.full(size, 1e-12), signal.get_window("hann", size)
    for piece in pieces:
        for first in range(0, piece.shape[1] - size + 1, size // 2):
            total += (abs(fft.fft(piece[:, first : first + size] * window)) ** 2).sum(axis=0)
    return fft.fftshift(total / total.max())


def _silent_hz(psd: Reals, spacing_hz: float) -> list[Span]:
    """Where it lies far under the level around, and falls there faster than wiring fades."""
    smooth = ndimage.median_filter(psd, 3)
    around = ndimage.grey_closing(np.pad(smooth, 128, constant_values=np.median(smooth)), 101)
    silent = smooth < around[128:-128] / _NOTCH_DEPTH
    edges = np.flatnonzero(np.diff(silent, prepend=False, append=False)).reshape(-1, 2)
    padded = np.pad(smooth, 3, constant_values=np.inf)
    return [
        (first * spacing_hz, (stop - 1) * spacing_hz)
        for first, stop in edges.tolist()
        if stop - first > 1
        and padded[first] > _EDGE * smooth[first + 1]
        and padded[stop + 5] > _EDGE * smooth[stop - 2]
    ]


def _cycle(starts: list[int], ends: list[int], rate: float) -> float | None:
    """The shortest time after which some frame comes again and again, to the excerpt's end."""
    times, tolerance = np.array(starts), _CYCLE_TOLERANCE_S * rate
    found = []
    for first in times[:_MOST_FRAMES]:
        for lag in times[times >= first + _LEAST_CYCLE_S * rate][:400] - first:
            turns = (ends[-1] - first) // lag
            if turns < 2 or first - lag > times[0]:
                continue
            expected = first + lag * np.arange(1, turns + 1)
            near = times[
                np.searchsorted(times, expected - tolerance * turns).clip(0, len(times) - 1)
            ]
            if (abs(np.diff([first, *near]) - lag) <= tolerance).all():
                found.append(float((near[-1] - first) / turns))
                break
    return min(found, default=None)
