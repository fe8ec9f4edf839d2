"""Finds frames without knowing what their preamble holds: by how it repeats, or else by power."""

from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from scipy import fft, ndimage, signal

_HOPS = 8  # places that are tried in each period
_LEAST_SCORE = 0.25  # noise gives 0.04 with 128 samples a period
_LEAST_ACROSS = 0.25
_CARRIER = 8  # so far over its neighbours, a bin holds a carrier
_DEPTH = 100  # how far an empty band is raised
_BURST = 4  # times the floor


class Preamble(NamedTuple):
    """change: the sample at which its sign changes. rotation: radians a sample. score: up to 1."""

    change: int
    rotation: float
    score: float


def whitened(samples: Samples, size: int) -> Samples:
    """With an even mean spectrum, so that neither carriers nor one strong band decide."""
    count = samples.shape[1]
    if count < size or not samples.any():
        return samples
    blocks = samples[:, : count - count % size].reshape(len(samples), -1, size)
    power = (abs(fft.fft(blocks * np.hanning(size).astype(np.float32))) ** 2).mean(axis=1)
    smooth = ndimage.median_filter(power, (1, 17), mode="wrap")
    power = ndimage.maximum_filter1d(np.maximum(smooth, power / _CARRIER), 3, mode="wrap")
    gains = 1 / np.sqrt(np.maximum(power, np.quantile(smooth, 0.9) / _DEPTH + 1e-20))
    taps = fft.fftshift(fft.ifft(gains), axes=1) * signal.get_window("hann", size)
    filtered = signal.oaconvolve(samples, taps.astype(np.complex64), axes=1)
    return filtered[:, size // 2 :][:, :count]


def preambles(white: Samples, period: int) -> list[Preamble]:
    """Wherever five periods are alike, and the next two are their negative."""
    hop = period // _HOPS
    count = (white.shape[1] - period) // hop
    if count < 8 * _HOPS:
        return []
    early, late = white[:, : count * hop], white[:, period:][:, : count * hop]
    products, energies = (
        np.cumsum(each.sum(axis=0).reshape(-1, hop).sum(axis=1), dtype=complex)
        for each in (late * early.conj(), (abs(late) ** 2 + abs(early) ** 2) / 2)
    )
    places = np.arange(5 * _HOPS, count - _HOPS)

    def between(sums: np.ndarray, first: int, stop: int) -> np.ndarray:
        return sums[places + stop * _HOPS] - sums[places + first * _HOPS]

    before, across, after = (between(products, *span) for span in ((-5, -1), (-1, 0), (0, 1)))
    energy = between(energies, -5, 1).real + 1e-4 * period * energies[-1].real / count / hop
    scores = abs(before - across + after) / (energy + 1e-30)
    least = _LEAST_ACROSS * abs(before) ** 2 / 4
    scores *= (-(across * before.conj()).real > least) & (abs(before) > 0.8 * abs(across) + 1e-30)
    peaks, _ = signal.find_peaks(scores, _LEAST_SCORE, distance=12 * _HOPS)
    return [
        Preamble(int(places[i] + 1) * hop, float(np.angle(before[i])) / period, float(scores[i]))
        for i in peaks
    ]


def envelope(white: Samples, block: int) -> Reals:
    """The power of each block of so many samples."""
    count = white.shape[1] // block
    return (abs(white[:, : count * block]) ** 2).sum(axis=0).reshape(count, block).mean(axis=1)


def bursts(power: Reals, least: int) -> list[int]:
    """The blocks at which the power rises from the floor, and stays up for `least` blocks."""
    if len(power) < 2 * least:
        return []
    loud = ndimage.median_filter(power, 9) > _BURST * _floor(power) + 1e-3 * np.mean(power)
    edges = np.flatnonzero(np.diff(loud, prepend=False, append=False)).reshape(-1, 2)
    return [int(first) for first, stop in edges if first and stop - first >= least]


def ends(power: Reals, starts: list[int], least: int) -> list[int]:
    """The block at which each frame falls silent. Its first `least` blocks give its level."""
    floor, found = _floor(power), []
    for start, limit in zip(starts, [*starts[1:], len(power)], strict=False):
        own = power[max(start, 0) : max(limit, start + 1, 1)]
        level = float(np.median(own[least // 2 : least] if len(own) > least else own))
        threshold = np.sqrt(level * max(floor, level / 100))
        gained = np.cumsum(np.minimum(own, 2 * threshold) - threshold)
        fallen = np.maximum.accumulate(gained) - gained > (threshold - floor) * least / 4
        last = np.argmax(gained[: np.argmax(fallen) + 1] if fallen.any() else gained)
        found.append(max(start, 0) + int(last) + 1)
    return found


def _floor(power: Reals) -> float:
    return float(np.quantile(ndimage.uniform_filter1d(power, 8), 0.02).clip(0))
