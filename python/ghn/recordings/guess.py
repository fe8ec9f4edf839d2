"""What a recording's samples may be, before a receiver has said which is true."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from gnuradio.modemkit.arrays import Complexes
from gnuradio.modemkit.recordings.names import named
from gnuradio.modemkit.recordings.tracks import shifted

from ..bandplan import BandPlan
from ..conversion import Sampling, occupied_hz, to_native
from ..errors import GhnError
from .playback import Reading
from .recording import Recording

MOST_OFFSET_HZ = 3e6

_BEFORE, _AFTER = 3, 9  # symbols about a preamble, in which its header lies


@dataclass(frozen=True)
class Guess:
    """What the samples may be: `sampling`, where the file and the options gave `stated`."""

    recording: Recording
    band: BandPlan
    sampling: Sampling
    stated: Sampling

    def reading(self) -> Reading:
        """Raises if such samples cannot hold the band. One that wraps round their edge is moved."""
        recording, sampling = self.recording, self.sampling
        middle = replace(sampling, centre_hz=sum(occupied_hz(self.band)) / 2)
        near = abs(sampling.centre_hz - middle.centre_hz) <= 2 * MOST_OFFSET_HZ
        if near and not (sampling.real or sampling.covers(self.band)) and middle.covers(self.band):
            cycles = (sampling.centre_hz - middle.centre_hz) / sampling.rate_hz
            track = shifted(recording.track, [-cycles if recording.inverted else cycles])
            recording, sampling = replace(recording, track=track), middle
        sampling.check(self.band)
        ppm = 1e6 * (sampling.rate_hz / self.stated.rate_hz - 1)
        return Reading(recording, self.band, sampling, ppm)

    @property
    def usable(self) -> bool:
        try:
            return bool(self.reading())
        except GhnError:
            return False

    def moved(self, offset_hz: float = 0.0, ppm: float = 0.0) -> "Guess":
        """For a signal that came so much too high, with that clock error."""
        rate_hz, centre_hz = self.sampling.rate_hz * (1 + ppm / 1e6), self.sampling.centre_hz
        centre_hz -= 0 if self.sampling.real else offset_hz
        return replace(self, sampling=replace(self.sampling, rate_hz=rate_hz, centre_hz=centre_hz))

    def excerpt(self, place: float) -> Complexes | None:
        """Native samples about a preamble, which is at that sample of the recording."""
        if not self.usable:
            return None
        reading = self.reading()
        symbol = self.sampling.rate_hz / self.band.spacing_hz
        samples = reading.recording.read(
            max(0, round(place - _BEFORE * symbol)), round((_BEFORE + _AFTER) * symbol)
        )
        converter = to_native(self.band, reading.sampling, self.recording.ports)
        return np.hstack([converter.push(samples), converter.flush()])


def first_guesses(
    recordings: Sequence[Recording], bands: Sequence[BandPlan]
) -> tuple[list[Guess], str]:
    """And why none of them covers its band, if that is so."""
    found, refusals = [], []
    for recording in recordings:
        for band in bands:
            for way in _ways(recording):
                try:
                    sampling = way.sampling_for(band)
                    zero = replace(sampling, centre_hz=0.0)
                    if way.track.centre_hz is None and zero.covers(band):
                        found.append(Guess(recording, band, zero, zero))
                    found.append(Guess(recording, band, sampling, sampling))
                    sampling.check(band)
                    refusals.append("")
                except GhnError as error:
                    refusals.append(str(error))
    usable = list({(id(g.recording), g.band, g.sampling): g for g in found if g.usable}.values())
    refusal, name = refusals[0], str(recordings[0].track.files[0])
    if any(guess.sampling.covers(guess.band) for guess in usable):
        return usable, ""
    if not refusal.startswith(name):
        refusal = f"{name}: {refusal}. If the file is wrong, give --rate or --centre"
    return usable, refusal


def _ways(recording: Recording) -> list[Recording]:
    """With what the file's name adds to the file, and without."""
    track = recording.track
    centre_hz, rate_hz = named(track.files[0])
    rates: list[float | None]
    centres: list[float | None]
    rates = [track.rate_hz] if track.rate_hz is not None else [rate_hz, None]
    centres = [track.centre_hz] if track.centre_hz is not None or track.real else [centre_hz, None]
    return [
        replace(recording, track=replace(track, rate_hz=rate, centre_hz=centre))
        for rate in dict.fromkeys(rates)
        for centre in dict.fromkeys(centres)
    ]


def with_notes(guess: Guess) -> Reading:
    reading, notes = guess.reading(), []
    true, stated = guess.sampling, guess.stated
    if true.centre_hz != stated.centre_hz:
        centres = (f"{sampling.centre_hz / 1e6:.3f} MHz" for sampling in (true, stated))
        notes.append("by the signal the centre is {}, and not {}".format(*centres))
    if true.rate_hz != stated.rate_hz:
        rates = (f"{sampling.rate_hz / 1e6:.7g} MS/s" for sampling in (true, stated))
        notes.append(
            "by the signal the rate is {}, and not {}; ".format(*rates)
            + "that counts as clock error unless --rate gives it"
        )
    track = replace(reading.recording.track, notes=(*reading.recording.track.notes, *notes))
    return replace(reading, recording=replace(reading.recording, track=track))
