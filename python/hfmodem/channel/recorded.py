"""Recorded audio on its way through Watterson channels."""

from collections.abc import Iterable, Iterator

import numpy as np
from gnuradio.modemkit.recordings.pcm import Audio

from ..audio.conversion import FromAudio
from ..waveform import SAMPLE_RATE_HZ, Signal
from .watterson import Watterson

_BLOCK = SAMPLE_RATE_HZ // 50
_PAUSE = 1e-3  # of the strongest 20 ms: what is weaker is no part of the signal's power


def analytic(audio: Iterable[Audio], rate_hz: int, rows: list[int]) -> Iterator[Signal]:
    """Those audio channels, shape (rows, n)."""
    converters = [FromAudio(rate_hz) for _ in rows]
    for piece in audio:
        yield np.array([own.push(piece[row]) for own, row in zip(converters, rows, strict=True)])
    yield np.array([own.flush() for own in converters])


def carried(signals: Iterable[Signal], channels: list[Watterson]) -> Iterator[Signal]:
    """Each row through a channel of its own."""
    for rows in signals:
        yield np.array([own.push(row) for own, row in zip(channels, rows, strict=True)])
    yield np.array([channel.flush() for channel in channels])


def powers(signals: Iterable[Signal], count: int) -> list[float]:
    """Of each of so many rows, while it is on, and without any constant part."""
    blocks, held = [], np.zeros((count, 0), np.complex64)
    for rows in signals:
        held = np.concatenate([held, rows], axis=1)
        whole, held = np.split(held, [held.shape[1] // _BLOCK * _BLOCK], axis=1)
        blocks.append(whole.reshape(count, whole.shape[1] // _BLOCK, _BLOCK).var(axis=2))
    return [
        float(row[row > _PAUSE * row.max()].mean()) if row.any() else 0.0
        for row in np.concatenate(blocks, axis=1)
    ]
