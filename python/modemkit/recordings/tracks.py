"""Tracks made of other tracks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from .samples import Block, Track

_SAME_HZ = 1.0


def pairings(track: Track, iq: bool | None) -> list[Track]:
    """Real channels as they are, in pairs as I and Q, or both ways where nothing tells."""
    if not track.real or iq is False or (track.channels % 2 and not iq):
        return [track]
    if track.channels % 2:
        raise InputError(f"{track.files[0]} has {track.channels} channels, which are not I/Q pairs")

    def read(first: int, count: int) -> Block:
        parts = track.read(first, count)
        return np.stack([parts[0::2], parts[1::2]], axis=-1).view(np.complex64)[..., 0]

    paired = replace(track, read=read, channels=track.channels // 2, real=False)
    return [paired] if iq else [track, paired]


def picked(track: Track, channels: tuple[int, ...]) -> Track:
    if not channels:
        return track
    if len(channels) > 2 or min(channels) < 1:
        raise InputError("name one or two channels, counting from 1")
    rows = [channel - 1 for channel in channels]
    return replace(track, read=lambda *part: track.read(*part)[rows], channels=len(rows))


def joined(*tracks: Track) -> Track:
    """The channels of one after those of another."""
    first, lengths = tracks[0], [track.length for track in tracks]
    for other in tracks[1:]:
        apart_hz = abs((first.centre_hz or 0) - (other.centre_hz or 0))
        if (first.real, first.rate_hz) != (other.real, other.rate_hz) or apart_hz > _SAME_HZ:
            names = f"{first.files[0]} and {other.files[0]}"
            raise InputError(f"{names} differ in sample rate, centre or type")
    notes = [note for track in tracks for note in track.notes]
    if len({*lengths}) > 1:
        counts = " and ".join(map(str, lengths))
        notes.append(f"the ports have {counts} samples; the excess is left out")
    if len(tracks) == 1:
        return first
    return replace(
        first,
        read=lambda *part: np.vstack([track.read(*part) for track in tracks]),
        channels=sum(track.channels for track in tracks),
        length=min(lengths),
        files=tuple(dict.fromkeys(file for track in tracks for file in track.files)),
        notes=tuple(dict.fromkeys(notes)),
    )


def conjugated(track: Track, channel: int) -> Track:
    """With the spectrum of one complex channel, counted from 0, inverted."""

    def read(first: int, count: int) -> Block:
        samples = track.read(first, count).copy()
        samples[channel] = samples[channel].conj()
        return samples

    return replace(track, read=read)


def shifted(track: Track, cycles: Sequence[float], starts: Sequence[int] = (0,)) -> Track:
    """Complex samples moved up in frequency: from each start on, by so many cycles a sample."""
    steps, firsts = np.array(cycles), np.array(starts)

    def read(first: int, count: int) -> Block:
        places = np.arange(first, first + count)
        turns = places * steps[np.searchsorted(firsts[1:], places, "right")] % 1
        with np.errstate(all="ignore"):
            return track.read(first, count) * np.exp(2j * np.pi * turns.astype(np.float32))

    return replace(track, read=read)


def retuned(track: Track, captures: Sequence[tuple[int, float | None]]) -> Track:
    """Around the first centre, of a track whose (first sample, centre) change on the way."""
    known = sorted((at, hz) for at, hz in captures if hz is not None and abs(hz) < 1e15)
    if not known:
        return track
    offsets_hz = [hz - known[0][1] for _, hz in known]
    if (widest_hz := max(map(abs, offsets_hz))) <= _SAME_HZ:
        return replace(track, centre_hz=known[0][1])
    note = f"the centre frequency changes by up to {widest_hz:g} Hz on the way"
    if track.real or not track.rate_hz or widest_hz > track.rate_hz / 2:
        return replace(track, notes=(*track.notes, f"{note}, so it is taken as not stated"))
    cycles = [hz / track.rate_hz for hz in offsets_hz]
    track = shifted(track, cycles, [min(at, track.length) for at, _ in known])
    notes = (*track.notes, f"{note}; that is corrected")
    return replace(track, centre_hz=known[0][1], notes=notes)
