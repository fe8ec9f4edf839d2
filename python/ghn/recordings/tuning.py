"""Finds a wrong centre, a wrong rate and one port's swapped I and Q, on short excerpts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from gnuradio.modemkit.arrays import Complexes
from gnuradio.modemkit.recordings.tracks import conjugated

from ..receiver.receiver import Receiver
from ..receiver.reception import Reception
from .guess import MOST_OFFSET_HZ, Guess
from .preambles import find_preambles

MOST_RATE_PPM = 2000

_STEP_SUBCARRIERS = 12  # the receiver finds a carrier 7.6 subcarriers to either side
_STEP_PPM = 400
_FOLLOWED_PPM = 300  # the receiver follows a clock error up to 500 ppm, and reports no more


def search(guesses: Sequence[Guess]) -> tuple[Guess, Reception] | None:
    """The centre or the rate, near that of one of the guesses, at which a header is clearest."""
    places: dict[tuple[object, float], list[int]] = {}
    for guess in guesses:
        if (key := (guess.recording.track.read, guess.sampling.rate_hz)) not in places:
            places[key] = find_preambles(guess.recording, key[1])
    for rank in range(max(map(len, places.values()), default=0)):
        for trials in (_other_centres, _other_rates):
            heard = [
                found
                for guess in guesses
                for place in places[guess.recording.track.read, guess.sampling.rate_hz][rank:][:1]
                for found in trials(guess, place)
            ]
            if heard:
                return max(heard, key=lambda found: np.nan_to_num(found[1].snr_db, nan=-99))
    return None


def _other_centres(guess: Guess, place: int) -> Iterator[tuple[Guess, Reception]]:
    if guess.sampling.real or (samples := guess.excerpt(place)) is None:
        return
    receiver, step_hz = (
        Receiver(guess.band, len(samples)),
        _STEP_SUBCARRIERS * guess.band.spacing_hz,
    )
    most, times = round(MOST_OFFSET_HZ / step_hz + 0.5), np.arange(samples.shape[1])
    for offset_hz in np.arange(-most, most + 1) * step_hz:
        turn = np.exp(-2j * np.pi * offset_hz / guess.band.sample_rate * times)
        with np.errstate(all="ignore"):
            frame = _header(receiver, samples * turn)
        if frame:
            yield guess.moved(offset_hz + frame.carrier_offset_hz), frame


def _other_rates(guess: Guess, place: int) -> Iterator[tuple[Guess, Reception]]:
    receiver = Receiver(guess.band, guess.recording.ports)
    for ppm in range(-MOST_RATE_PPM, MOST_RATE_PPM + 1, _STEP_PPM):
        other = guess.moved(ppm=ppm)
        if frame := _header(receiver, other.excerpt(place)):
            yield other, frame


def _header(receiver: Receiver, samples: Complexes | None) -> Reception | None:
    frames = [] if samples is None else receiver.push(samples) + receiver.flush()
    return next((frame for frame in frames if frame.header), None)


def with_true_rate(guess: Guess, frames: Sequence[Reception]) -> Guess | None:
    """A better guess, if the frames have a clock error that the receiver may not have followed."""
    ppm = float(np.median([frame.clock_ppm for frame in frames]))
    return guess.moved(ppm=ppm) if abs(ppm) > _FOLLOWED_PPM else None


def with_ports_alike(guess: Guess, place: float) -> Guess | None:
    """A better guess, if one port alone gives the header at that place only when it is inverted."""
    recording = guess.recording
    if recording.ports == 1 or recording.track.real:
        return None
    receiver = Receiver(guess.band, 1)

    def hears(each: Guess, port: int) -> bool:
        samples = each.excerpt(place)
        return samples is not None and _header(receiver, samples[port : port + 1]) is not None

    for port in (0, 1):
        swapped = port ^ recording.inverted  # in the file
        track = conjugated(recording.track, swapped)
        track = replace(track, notes=(*track.notes, f"I and Q are swapped on port {swapped + 1}"))
        other = replace(guess, recording=replace(recording, track=track, inverted=False))
        if not hears(guess, port) and hears(other, port):
            return other
    return None
