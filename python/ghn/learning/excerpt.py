"""The part of a recording that is studied: from its first frames on, under each band plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from gnuradio.modemkit.recordings.recording import CHUNK

from ..bandplan import BandPlan
from ..conversion import to_native
from ..errors import GhnError
from ..pmd.preamble import SPACING
from ..recordings.guess import first_guesses
from ..recordings.playback import Advance, Reading
from ..recordings.recording import Recording
from . import repetition

FIRST_LOOK_S = 0.008
"""Every way to read a recording is tried on so much of it at a time."""
MOST_SAMPLES = 1 << 23
_OVERLAP_S = 0.0005
_BLOCKS = 32  # of the envelope, in a symbol


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Native samples with a mean power of 1, from the recording's sample `first` on."""

    reading: Reading
    first: int
    samples: Samples

    @classmethod
    def read(cls, reading: Reading, first: int, seconds: float) -> "Excerpt":
        recording, band = reading.recording, reading.band
        seconds = min(seconds, MOST_SAMPLES / band.sample_rate)
        stop = min(recording.length, first + round(seconds * reading.sampling.rate_hz))
        converter = to_native(band, reading.sampling, recording.ports)
        chunks = (recording.read(at, min(CHUNK, stop - at)) for at in range(first, stop, CHUNK))
        samples = np.hstack([*map(converter.push, chunks), converter.flush()])
        samples[~(abs(samples.real) < 1e15) | ~(abs(samples.imag) < 1e15)] = 0
        samples -= samples.mean(axis=1, keepdims=True) if samples.size else 0
        rms = np.sqrt(np.mean(np.square(abs(samples), dtype=float))) if samples.size else 0
        samples /= np.float32(rms if rms > 1e-30 else 1)
        return cls(reading, first, samples)

    @property
    def band(self) -> BandPlan:
        return self.reading.band

    @property
    def period(self) -> int:
        return self.band.subcarriers // SPACING

    @property
    def block(self) -> int:
        return self.band.subcarriers // _BLOCKS

    @cached_property
    def white(self) -> Samples:
        return repetition.whitened(self.samples, self.band.subcarriers)

    @cached_property
    def power(self) -> Reals:
        return repetition.envelope(self.white, self.block)

    @cached_property
    def preambles(self) -> list[repetition.Preamble]:
        return repetition.preambles(self.white, self.period)

    @cached_property
    def bursts(self) -> list[int]:
        """Where the power rises."""
        return [self.block * first for first in repetition.bursts(self.power, _BLOCKS)]

    def ends(self, starts: list[int]) -> list[int]:
        blocks = [start // self.block for start in starts]
        return [self.block * end for end in repetition.ends(self.power, blocks, 2 * _BLOCKS)]


def readings_of(recordings: Sequence[Recording], bands: Sequence[BandPlan]) -> list[Reading]:
    """Each way to read the recording with each band plan that it covers."""
    guesses, refusal = first_guesses(recordings, bands)
    if refusal:
        raise GhnError(refusal)
    return [guess.reading() for guess in guesses if guess.sampling.covers(guess.band)]


def first_frames(
    readings: list[Reading], advance: Advance = int, most_s: float = np.inf
) -> list[Excerpt]:
    """Those that have preambles, at the first place where any has.

    Without any: the first place with bursts of power, under the widest plan; or nothing.
    """
    widest = max(readings, key=lambda each: (each.band.sample_rate, each.band.subcarriers))
    lasts_s = max(each.recording.length / each.sampling.rate_hz for each in readings)
    loud: list[Excerpt] = []
    for start_s in np.arange(0, min(lasts_s, most_s), FIRST_LOOK_S - _OVERLAP_S):
        found = []
        for reading in readings:
            excerpt = Excerpt.read(reading, round(start_s * reading.sampling.rate_hz), FIRST_LOOK_S)
            found += [excerpt] * bool(excerpt.preambles)
            if reading is widest and not loud and excerpt.bursts:
                loud.append(excerpt)
        if found:
            return found
        advance(round((FIRST_LOOK_S - _OVERLAP_S) / lasts_s * readings[0].recording.length))
    return loud
