"""The first symbols of each frame, and the scramblers' seeds that they show."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Reals

from ..pma.repetition import HEADER_WORD_BITS
from ..pmd.constellation import scrambler_turns
from ..pmd.preamble import SPACING
from ..profiles import SEEDS
from .excerpt import Excerpt
from .repetition import Preamble

_PERIODS = 4  # of the preamble, clear of its slopes
_HEADER_PERIOD = HEADER_WORD_BITS // 2 - 1  # in subcarriers: each copy begins a point later


@dataclass(frozen=True, eq=False)
class Opening:
    """Spectra of shape (ports, N), with one origin of time. The preamble's has N / 8 lines.

    noise: the power in the silence before the frame, if the excerpt has that.
    """

    change: int
    preamble: Complexes
    header: Complexes
    noise: Reals | None


class Seed(NamedTuple):
    """lead: its score over that of the next best."""

    value: int
    lead: float


def opening(excerpt: Excerpt, found: Preamble) -> Opening | None:
    size, period, beta = excerpt.band.subcarriers, excerpt.period, excerpt.band.beta
    change, guard = found.change, excerpt.band.guard(7)

    def spectrum(first: int, origin: int, length: int = size) -> Complexes | None:
        piece = excerpt.samples[:, max(first, 0) : max(first + length, 0)]
        if piece.shape[1] < length:
            return None
        piece = piece * np.exp(-1j * found.rotation * (first - change + np.arange(length)))
        lines = np.fft.fft(np.roll(piece, first - origin, axis=1)) / length
        return np.fft.fftshift(lines, axes=1)

    header_start = change - beta // 2 + 2 * period
    preamble = spectrum(change - (2 * _PERIODS + 1) * period // 2 - beta // 4, change, 4 * period)
    header = spectrum(header_start + (beta + guard) // 2, header_start + guard + beta)
    if preamble is None or header is None:
        return None
    before = spectrum(change - 9 * period - size, 0)
    noise = None if before is None else abs(before) ** 2
    if noise is not None and np.median(noise) > np.median(abs(header) ** 2) * 1.5:
        noise = None
    return Opening(change, preamble[:, ::_PERIODS], header, noise)


def preamble_seed(openings: list[Opening], channels: list[Complexes] | None = None) -> Seed:
    """That which leaves the channel smoothest, or likest to the channels that the headers show."""
    if channels is None:
        lines = _even(np.vstack([each.preamble for each in openings]))
        return _best(_steps(lines), _steps(_sequence()[0], around=True))
    pairs = zip(openings, channels, strict=True)
    ratios = np.vstack([each.preamble * channel[:, ::SPACING].conj() for each, channel in pairs])
    return _best(_steps(_even(ratios)), _steps(_sequence()[0], around=True))


def symbol_seed(openings: list[Opening]) -> Seed:
    """From the header's repetition, which needs neither the channel nor what the header says."""

    def compared(points: Complexes, around: bool = False) -> Complexes:
        return _steps(_steps(points, around=around), _HEADER_PERIOD, around)

    points = _even(np.vstack([each.header for each in openings]))
    return _best(compared(points).sum(axis=0)[None], compared(_sequence()[0], around=True))


def preamble_gain(openings: list[Opening]) -> tuple[float, float]:
    """A line's amplitude over that of the header's subcarrier there, and the error of that."""
    gains = []
    for each in openings:
        lines, points = abs(each.preamble), abs(each.header[:, ::SPACING])
        strong = lines > np.quantile(lines, 0.7)
        noise = 0 if each.noise is None else np.median(each.noise[:, ::SPACING][strong]) / np.log(2)
        own = (lines[strong] ** 2 - 2 * noise).clip(1e-30)
        ratios = (points[strong] ** 2 - noise) / own
        usual = np.median(ratios)
        gains.append(ratios.clip(usual - 3 * abs(usual), usual + 3 * abs(usual)))
    every = np.concatenate(gains)
    mean = max(float(every.mean()), 1e-6)
    return mean**-0.5, float(every.std() / mean / 2 / np.sqrt(len(every)))


def comb_channel(each: Opening, seed: int) -> Complexes:
    """The channel on every subcarrier, (ports, N), joined from the preamble's lines."""
    lines = each.preamble * scrambler_turns(each.preamble.shape[1], seed).conj()
    tilt = np.angle(_steps(_even(lines)).sum(axis=1, keepdims=True)) / SPACING
    tones = np.arange(each.header.shape[1])
    level = lines * np.exp(-1j * tilt * tones[::SPACING])
    return np.array([np.interp(tones, tones[::SPACING], row) for row in level]) * np.exp(
        1j * tilt * tones
    )


def _even(points: Complexes) -> Complexes:
    """No subcarrier counts for more than a usual one: it may hold a carrier."""
    sizes = abs(points)
    return points / (np.maximum(sizes, np.quantile(sizes, 0.8, axis=1, keepdims=True) / 4) + 1e-30)


def _steps(points: Complexes, apart: int = 1, around: bool = False) -> Complexes:
    products = np.roll(points, -apart, axis=-1) * points.conj()
    return products if around else products[..., :-apart]


def _best(measured: Complexes, pattern: Complexes) -> Seed:
    """Every seed is a place in one sequence, so one correlation tries them all."""
    spectra = np.fft.fft(measured, len(pattern)).conj() * np.fft.fft(pattern)
    scores = (abs(np.fft.ifft(spectra)) ** 2).sum(axis=0) + 1e-30
    second, best = np.argsort(scores)[-2:]
    return Seed(int(_sequence()[1][best]), float(np.sqrt(scores[best] / scores[second])))


@cache
def _sequence() -> tuple[Complexes, Integers]:
    """The scrambler's whole period, and the seed that begins at each place in it."""
    turns = scrambler_turns(len(SEEDS), 1)
    quarters = np.rint(np.angle(turns) / (np.pi / 2)).astype(int) % 4
    registers = np.sum([np.roll(quarters, back) << 2 * back for back in range(7)], axis=0)
    return turns, registers & SEEDS[-1]
