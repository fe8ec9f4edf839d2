"""Which subcarriers a transmitter leaves out, from the channels that its headers show.

Wiring fades gradually, and a mask cuts from one subcarrier to the next. So a silent run counts as
masked only where both its edges are sharp. Where the signal is lost in noise, nothing is known.
"""

from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Mask, Reals
from scipy import ndimage

from ..bandplan import BAND_PLANS, BandPlan, Span
from .headers import Decoded

_DROP = 8.0  # in power, across an edge
_LEVEL = 4.0  # the most by which the three subcarriers outside an edge differ
_OVER_NOISE = 8.0
_BEYOND_CHANCE = 5.0
_EDGE_SUBCARRIERS = 800
_MARGINS, _WIDEST_MARGIN = (1, 0, 0.5, 1.5, 2, 3, 4), 9  # in subcarriers


class Seen(NamedTuple):
    """sent: clearly there. masked: clearly cut out. The rest is not known."""

    sent: Mask
    masked: Mask


def seen(band: BandPlan, frames: list[Decoded]) -> Seen:
    limit, count = band.limit_dbm_hz(band.frequencies_hz), band.subcarriers
    power, noise = _powers(frames)
    # Beside a step in the limit, what leaks from the strong side would pass for a signal.
    highest = ndimage.maximum_filter1d(limit, 17)
    relative = power / 10 ** (limit / 10)
    around = ndimage.grey_closing(ndimage.median_filter(power / 10 ** (highest / 10), 3), 41)
    sent = _coherent(frames) & (relative > around / _DROP**2)
    sent |= (relative > around / 2) & (limit == highest)
    sent &= (power > _OVER_NOISE * noise) & band.permitted

    def edge(outside: int, inward: int) -> int | None:
        """The first silent subcarrier. A few may seem sent, by what leaks from their neighbours."""
        if not 0 <= outside < count:
            return outside + inward
        for at in range(outside - 3 * inward, outside + inward, inward):
            if 2 <= at < count - 2 and sent[at]:
                near, silent = relative[[at, at - inward, at - 2 * inward]], at + inward
                dropped = relative[at] > _DROP * relative[silent] or not band.supported[silent]
                if (
                    near.max() < _LEVEL * near.min()
                    and dropped
                    and power[at] > _DROP * power[silent]
                ):
                    return silent
        return None

    masked = np.zeros(count, bool)
    for first, stop in _runs(~sent):
        low, high = edge(first - 1, 1), edge(stop, -1)
        if low is not None and high is not None and high > low:
            masked[low : high + 1] = True
    return Seen(sent & ~masked, masked)


def choices(band: BandPlan, found: Seen) -> list[tuple[Span, ...]]:
    """The notches that there may be, the likeliest first.

    Where the wiring hides a notch's edge, the other notches show what margin the maker keeps.
    """
    tones = np.arange(band.subcarriers)
    apart = np.full(len(tones), np.inf)  # from the nearest usual notch that is not clearly gone
    for low, high in np.array(band.notches_hz) / band.spacing_hz:
        distances = np.maximum(low - tones, tones - high)
        if 2 * found.sent[distances <= 0].sum() <= (distances <= 0).sum():
            apart = np.minimum(apart, distances)
    added = np.zeros(len(tones), bool)
    for first, stop in _runs(found.masked & band.permitted):
        added[first:stop] = (apart[first:stop] > _WIDEST_MARGIN).any()
    masks = sorted(
        ((apart <= margin) | added for margin in _MARGINS),
        key=lambda mask: (found.masked & ~mask).sum() + (found.sent & mask).sum(),
    )
    exact = found.masked | (masks[0] & ~found.sent)
    # Subcarriers beside a notch may be silent and still take bits, as with our deep notches.
    ordered = (masks[0], exact, (apart <= 1) | added, *masks[1:], found.masked)
    return [*dict.fromkeys(_notches(band, mask) for mask in ordered)]


def reaches(band: BandPlan, frames: list[Decoded]) -> bool:
    """Whether the headers go on above the next narrower plan of the medium."""
    same = [plan.subcarriers for plan in BAND_PLANS.values() if plan.spacing_hz == band.spacing_hz]
    edge = max((count for count in same if count < band.subcarriers), default=0)
    channels = np.vstack([frame.channel for frame in frames])
    steps = channels[:, 1:] * channels[:, :-1].conj()
    steps /= abs(steps) + 1e-30
    tilts = np.exp(-1j * np.angle(steps[:, : edge or None].sum(axis=1, keepdims=True)))
    votes = (steps * tilts).real[:, edge:][:, band.supported[edge + 1 :]][:, :_EDGE_SUBCARRIERS]
    # What a narrower signal leaves up there is the same in every frame with the same header.
    return bool(votes.mean() > _BEYOND_CHANCE * votes.mean(axis=0).std() / np.sqrt(votes.shape[1]))


def _notches(band: BandPlan, masked: Mask) -> tuple[Span, ...]:
    """Notches that mask just these subcarriers. Those of the band plan stay where they fit."""
    tones, spacing = np.arange(band.subcarriers), band.spacing_hz
    kept, left = [], masked & band.permitted & (band.frequencies_hz < band.medium.masked_from_hz)
    for low, high in band.notches_hz:
        own = (tones >= low / spacing - 1) & (tones <= high / spacing + 1)
        if (masked | ~band.permitted)[own].all():
            kept.append((low, high))
            left &= ~own
    for first, stop in _runs(masked):
        if left[first:stop].any() and stop - first > 1:
            kept.append((round((first + 0.5) * spacing), round((stop - 1.5) * spacing)))
    return tuple(sorted(kept))


def _runs(flags: Mask) -> list[list[int]]:
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()


def _powers(frames: list[Decoded]) -> tuple[Reals, Reals]:
    """Of the headers and of the noise, as means over the frames and ports."""
    power = np.mean([abs(frame.channel) ** 2 for frame in frames], axis=(0, 1))
    quiet = [frame.opening.noise for frame in frames if frame.opening.noise is not None]
    if not quiet:
        return power, np.full(len(power), np.quantile(power, 0.03))
    noise = np.median(np.mean(quiet, axis=1), axis=0)
    return power, np.maximum(ndimage.median_filter(noise, 15) * 1.3, noise / 2)


def _coherent(frames: list[Decoded]) -> Mask:
    """Where the channel continues that of a neighbour, as no leak and no carrier does."""
    channels = np.vstack([frame.channel for frame in frames])
    steps = channels[:, 1:] * channels[:, :-1].conj()
    steps /= abs(steps) + 1e-30
    agreement = (steps * np.exp(-1j * np.angle(steps.sum(axis=1, keepdims=True)))).real.mean(axis=0)
    return np.maximum(np.append(agreement, 0), np.append(0, agreement)) > 0.7
