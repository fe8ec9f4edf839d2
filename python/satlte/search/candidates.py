"""Cells that may be there, by their PSS and SSS, in samples at 1.92 MS/s. TS 36.213 4.1."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Reals, Samples

from ..cell import SPACING_HZ, Cell
from ..downlink.sync import pss, sss
from ..native import kernels
from .timing import MOST_CLOCK_ERROR, MOST_OFFSET_HZ, NARROW_RATE_HZ, Timing

SIZE, HALF_FRAME, SLOT = 128, 9600, 960
_BINS = np.r_[-31:0, 1:32]
_PREFIXES = {False: 9, True: 32}
_STEP_HZ = SPACING_HZ / 2
_PEAKS, _PARTS = 24, 12
_ADVANCE = 3

_LEAST_SSS_SCORE = 12.0
"""Noise has a mean of 1, and reaches this in one search of ten. The most is 124."""

_ECHOES = np.arange(-8, 17)


@dataclass(frozen=True)
class Candidate:
    """Its timing's `tti` is 0 or 5, and `cell` has only the identity and the prefix."""

    cell: Cell
    timing: Timing
    score: float


def candidates(samples: Samples) -> list[Candidate]:
    """The likeliest first."""
    found = [each for peak in _peaks(samples) for each in _identities(samples, *peak)]
    return sorted(found, key=lambda candidate: -candidate.score)


def _body(sequence: Complexes) -> Complexes:
    spectrum = np.zeros(SIZE, complex)
    spectrum[_BINS] = sequence
    return np.fft.ifft(spectrum, norm="ortho") / math.sqrt(len(_BINS))


def _peaks(samples: Samples) -> list[tuple[int, Timing, float]]:
    """The PSS's identity, the timing of its first sample after the prefix, and its score.

    A PSS that is whole subcarriers off makes peaks at wrong times too; only the SSS tells.
    """
    sums = np.cumsum(np.pad((abs(samples) ** 2).sum(axis=0, dtype=float), (1, SIZE - 1)))
    weights = 1 / (sums[SIZE:] - sums[:-SIZE] + 1e-4 * SIZE * sums[-1] / len(sums))
    periods = math.ceil(samples.shape[1] / HALF_FRAME)
    errors = np.linspace(-1, 1, periods // 4 * 2 + 1) * MOST_CLOCK_ERROR * (periods >= 4)
    offsets_hz = np.arange(-MOST_OFFSET_HZ, MOST_OFFSET_HZ + 1, _STEP_HZ)
    shifts = np.rint(offsets_hz / NARROW_RATE_HZ * kernels.SEARCH_BLOCK)
    peaks, looks = [], periods * len(samples)
    for n_id_2 in range(3):
        scores, drifts = kernels.search_symbol(
            samples, weights, _body(pss(n_id_2)), shifts, errors * HALF_FRAME, HALF_FRAME
        )
        part = HALF_FRAME // _PARTS
        places = scores.reshape(-1, _PARTS, part).argmax(axis=2) + part * np.arange(_PARTS)
        best = np.take_along_axis(scores, places, axis=1)
        least = scores[::4].mean() * (1 + (4 * math.sqrt(looks) + 7) / looks)  # noise's highest
        for flat in np.argsort(-best, axis=None)[:_PEAKS]:
            row, place = flat // _PARTS, places.flat[flat]
            if best.flat[flat] >= max(least, *scores[max(row - 1, 0) : row + 2, place]):
                error = float(errors[drifts[row, place]])
                start_s = (place - error * HALF_FRAME * (periods - 1) / 2) / NARROW_RATE_HZ
                timing = Timing(float(start_s), 0, float(offsets_hz[row]), error)
                peaks.append((n_id_2, timing, float(best.flat[flat])))
    return sorted(peaks, key=lambda peak: -peak[2])[:_PEAKS]


def _half_frames(timing: Timing, length: int, before: int, after: int) -> tuple[Integers, Reals]:
    """The numbers of those that have such room around the timing's start, and that start."""
    numbers = np.arange(-1, length // HALF_FRAME + 2)
    starts = (timing.start_s + 5 * numbers * timing.subframe_s) * NARROW_RATE_HZ
    inside = (starts >= before + 1) & (starts <= length - after - 1)
    return numbers[inside], starts[inside]


@cache
def _smoother() -> Complexes:
    """Of the channel across the PSS, for paths from 2 us before the strongest to 4 us after it."""
    apart = (_BINS[:, None] - _BINS) / SIZE
    covariance = np.sinc(12 * apart) * np.exp(-2j * np.pi * (2 + _ADVANCE) * apart)
    return (covariance @ np.linalg.inv(covariance + np.eye(len(_BINS)))).T


@cache
def _sss_table(n_id_2: int) -> Reals:
    """(168, 124): the SSS of subframe 0, then that of subframe 5."""
    ids = range(n_id_2, 504, 3)
    return np.array([np.r_[sss(cell_id, 0), sss(cell_id, 5)].real for cell_id in ids])


def _identities(samples: Samples, n_id_2: int, peak: Timing, height: float) -> list[Candidate]:
    """The SSS against the PSS's channel. The phase between them gives the frequency."""
    leads = np.array([0, *(SIZE + prefix for prefix in _PREFIXES.values())])
    numbers, starts = _half_frames(peak, samples.shape[1], leads[-1] + _ADVANCE, SIZE)
    around = np.arange(SIZE) - leads[:, None] - _ADVANCE
    windows = samples[:, np.rint(starts).astype(int)[:, None, None] + around]
    shift = np.exp(-2j * np.pi * peak.offset_hz / NARROW_RATE_HZ * around)
    spectra = np.fft.fft(windows * shift)[..., _BINS]  # (antennas, half frames, 3, 62)
    channel = (spectra[:, :, 0] * pss(n_id_2).conj()) @ _smoother()
    power = (abs(spectra) ** 2).sum(axis=(0, 2, 3))[:, None, None]
    seen = (spectra[:, :, 1:] * channel[:, :, None].conj()).sum(axis=0) / (power + 1e-30)
    even, odd = (seen[numbers % 2 == parity].sum(axis=0) for parity in (0, 1))
    joined = np.array([np.hstack([even, odd]), np.hstack([odd, even])])
    sums = joined.real @ _sss_table(n_id_2).T + 1j * (joined.imag @ _sss_table(n_id_2).T)
    scores = abs(sums) ** 2 / ((abs(joined) ** 2).sum(axis=2, keepdims=True) + 1e-30)
    half, extended, n_id_1 = best = np.unravel_index(scores.argmax(), scores.shape)
    if scores[best] < _LEAST_SSS_SCORE:
        return []
    error_hz = -np.angle(sums[best]) / (2 * np.pi * leads[1 + extended]) * NARROW_RATE_HZ
    start_s = peak.start_s - (SLOT - SIZE) / NARROW_RATE_HZ
    timing = Timing(start_s, 5 * int(half), peak.offset_hz + float(error_hz), peak.clock_error)
    cell = Cell(3 * int(n_id_1) + n_id_2, extended_prefix=bool(extended))
    return [Candidate(cell, timing, height * float(scores[best]))]


def cancel_sync(samples: Samples, cell: Cell, timing: Timing) -> None:
    """Subtracts a cell's SSS and PSS, by least squares on their echoes in each half frame."""
    prefix = _PREFIXES[cell.extended_prefix]
    length = 2 * (SIZE + prefix)
    around = np.arange(_ECHOES[0], length + _ECHOES[-1])
    at = timing.first_from(0)
    at = at.moved(-(at.tti % 5))
    at.start_s += (SLOT - length) / NARROW_RATE_HZ
    numbers, starts = _half_frames(at, samples.shape[1], -around[0], around[-1])
    carrier = np.exp(2j * np.pi * timing.offset_hz / NARROW_RATE_HZ * around)
    for parity in (0, 1):
        bodies = _body(sss(cell.cell_id, 5 * parity)), _body(pss(cell.cell_id % 3))
        sent = np.concatenate([np.r_[body[-prefix:], body] for body in bodies])
        echoes = np.array([np.pad(sent, (i, len(_ECHOES) - 1 - i)) for i in range(len(_ECHOES))])
        _, sizes, basis = np.linalg.svd(echoes * carrier, full_matrices=False)
        basis = basis[sizes > 0.1 * sizes[0]]
        mine = (numbers + at.tti // 5) % 2 == parity
        places = np.rint(starts[mine]).astype(int)[:, None] + around
        samples[:, places] -= samples[:, places] @ basis.conj().T @ basis
