"""Finding a transmission and its mode from a preamble, the first or a reinserted one. 1.3.1."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..serial_tone.modulator import SAMPLES_PER_SYMBOL
from ..serial_tone.search import SPREAD, STEP, Correlator, Sighting, refine_offset_hz
from ..serial_tone.stream import Stream
from ..serial_tone.symbols import Symbols
from .layout import PROBE, SYNC, Layout, announcement, preamble
from .settings import MODES, Mode

HOP = 512 * SAMPLES_PER_SYMBOL  # samples searched at once
REACH = HOP + 400 * SAMPLES_PER_SYMBOL  # of the input that this needs
ANNOUNCEMENT = len(announcement(MODES[0]))
_OVERLAP = 40 * SAMPLES_PER_SYMBOL  # a probe has sidelobes 16 symbols away
_FIXED = len(PROBE) + 1  # symbols at each end of an announcement that no mode changes
# Shares of the power: that the fixed symbols must explain on one path, and all of them on any.
_OPENING_SHARES = 0.15, 0.4
_REINSERTED_SHARES = 0.3, 0.75


@dataclass(frozen=True)
class Entry:
    """Where to join a transmission: at `frame` of `layout`, which lies near the sighting."""

    layout: Layout
    frame: int
    sighting: Sighting


@cache
def _correlator(opening: bool) -> Correlator:
    fixed = announcement(MODES[0])
    fixed[_FIXED:-_FIXED] = 0
    pattern = np.concatenate([SYNC, fixed[:_FIXED]]) if opening else fixed
    return Correlator(pattern, (HOP + _OVERLAP) // STEP)


@cache
def _echo_spaces() -> NDArray[np.complex128]:
    """For each mode, an orthonormal basis of what any channel makes of its announcement."""
    bases = [sliding_window_view(announcement(mode), 2 * SPREAD + 1) for mode in MODES]
    spaces = np.array(bases, complex).transpose(2, 0, 1)
    for i, vectors in enumerate(spaces):
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        along = np.einsum("mn,kmn->km", vectors.conj(), spaces[i + 1 :])
        spaces[i + 1 :] -= along[..., None] * vectors
    return spaces.conj()


def announced(stream: Stream, place: float, offset_hz: float) -> tuple[Mode, float]:
    """The mode of an announcement that begins at `place`, and the share of power it explains."""
    first = place + SPREAD * SAMPLES_PER_SYMBOL
    y = stream.baseband(first, ANNOUNCEMENT - 2 * SPREAD, offset_hz, matched=True).astype(complex)
    parts = np.einsum("kmn,np->mkp", _echo_spaces(), y.reshape(-1, 2))
    shares = (np.abs(parts) ** 2).sum(axis=(1, 2)) / (np.sum(np.abs(y) ** 2) + 1e-300)
    return MODES[np.argmax(shares)], float(shares.max())


def find_preamble(stream: Stream, place: float, opening: bool) -> Entry | None:
    """A first preamble, or else the 103 symbols of any, that begins within HOP of `place`."""
    correlator = _correlator(opening)
    shares = correlator(stream, place)
    offset, step = np.unravel_index(np.argmax(shares), shares.shape)
    one_path, all_paths = _OPENING_SHARES if opening else _REINSERTED_SHARES
    if shares[offset, step] < one_path or step * STEP >= HOP:
        return None
    place += int(step) * STEP
    offset_hz = float(correlator.offsets_hz[offset])
    mode, share = announced(stream, place + opening * len(SYNC) * SAMPLES_PER_SYMBOL, offset_hz)
    if share < all_paths:
        return None
    pattern: Symbols = preamble(mode) if opening else announcement(mode)
    offset_hz = refine_offset_hz(stream, [place], pattern, offset_hz)
    return Entry(Layout(mode, opening), 0, Sighting(-len(pattern), place, offset_hz))
