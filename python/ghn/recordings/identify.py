"""Finds what a recording does not say of itself, by trying receivers on it side by side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from gnuradio.modemkit.recordings.recording import CHUNK

from ..bandplan import BAND_PLANS, BandPlan
from ..errors import GhnError
from ..pmd.bmat import Tables
from ..pmd.fill import DEFAULT_SEEDS, Seeds
from ..receiver.reception import Reception
from . import tuning
from .diagnosis import no_frame
from .guess import Guess, first_guesses, with_notes
from .playback import Advance, Playback, Reading
from .recording import Recording

_EDGE_SUBCARRIERS = 100  # above a narrower plan, in which a wider one shows itself
_PRESENT_SNR = 2.0
_MOST_CORRECTIONS = 6

Heard = tuple[Guess, list[Reception]]


def identify(
    recordings: Sequence[Recording],
    bands: Sequence[BandPlan],
    tables: Tables | None = None,
    fill_seeds: Seeds = DEFAULT_SEEDS,
    advance: Advance = int,
) -> Reading:
    """The way to read it and the band plan, out of those given, under which frames come out."""

    def contest(guesses: list[Guess], progress: Advance = int) -> Heard | None:
        return _contest(guesses, tables, fill_seeds, progress)

    def on_every_band(guess: Guess) -> Heard | None:
        return contest([other for band in bands if (other := replace(guess, band=band)).usable])

    guesses, refusal = first_guesses(recordings, bands)
    best = contest([guess for guess in guesses if guess.sampling.covers(guess.band)], advance)
    if not best and (found := tuning.search(guesses)):
        best = on_every_band(found[0])
    if not best:
        raise GhnError(refusal or _nothing_found(recordings[0], guesses))
    for _ in range(_MOST_CORRECTIONS):
        guess, frames = best
        place = frames[0].position * guess.sampling.rate_hz / guess.band.sample_rate
        better = tuning.with_true_rate(guess, frames) or tuning.with_ports_alike(guess, place)
        if not (better and (heard := on_every_band(better))):
            break
        best = heard
    guess, frames = best
    reading = with_notes(guess)
    deep = _has_deep_notches(reading.band, frames)
    return replace(reading, band=replace(reading.band, deep_notches=deep))


def _contest(
    guesses: list[Guess], tables: Tables | None, fill_seeds: Seeds, advance: Advance
) -> Heard | None:
    """The guess that gives the best first frames, and those."""
    trials: dict[Playback, Heard] = {
        Playback(guess.reading(), tables, fill_seeds): (guess, []) for guess in guesses
    }
    # After the first frame the others may lag by what their converters hold back. And a wrong
    # plan gives up at the header, while the right one has the whole frame to read.
    steps_left = 2 + max((p.converter.latency for p in trials), default=0) // CHUNK
    while running := [
        playback
        for playback, (_, frames) in trials.items()
        if not playback.ended
        and (steps_left > 0 or (playback.receiver.within_frame and not frames))
    ]:
        for playback in running:
            share = playback.reading.recording.length / guesses[0].recording.length
            trials[playback][1].extend(
                replace(frame, clock_ppm=frame.clock_ppm - playback.reading.rate_ppm)
                for frame in playback.step(max(1, round(CHUNK * share)))
                if frame.header
            )
        advance(CHUNK)
        steps_left -= any(frames for _, frames in trials.values())
    heard = [(guess, frames) for guess, frames in trials.values() if frames]
    return max(heard, key=lambda each: _merit(each[0].band, each[1])) if heard else None


def _merit(band: BandPlan, frames: list[Reception]) -> tuple[float, ...]:
    """A receiver also follows the headers of its medium's other plans, so those settle nothing."""
    good_blocks = sum(int(frame.blocks_ok.sum()) for frame in frames)
    is_named = any(getattr(frame.header, "ofb_id", 0) == band.ofb_id for frame in frames)
    width = band.subcarriers if _fills(band, frames[0]) else -band.subcarriers
    return is_named, good_blocks > 0, width, good_blocks, frames[0].snr_db


def _fills(band: BandPlan, frame: Reception) -> bool:
    """Whether the frame has signal above the next narrower plan of its medium."""
    narrower = [plan.subcarriers for plan in BAND_PLANS.values() if plan.medium == band.medium]
    edge = max((count for count in narrower if count < band.subcarriers), default=0)
    if not edge or frame.estimate is None:
        return not edge
    amplitudes = band.amplitudes()
    above = np.flatnonzero(amplitudes[edge:])[:_EDGE_SUBCARRIERS] + edge
    signal = (np.abs(frame.estimate.channel[above]) ** 2).sum(axis=(1, 2)) * amplitudes[above] ** 2
    noise = np.trace(frame.estimate.noise[above], axis1=1, axis2=2).real
    return bool(np.mean(signal > _PRESENT_SNR * noise) > 0.5)


def _has_deep_notches(band: BandPlan, frames: list[Reception]) -> bool:
    """Whether the receiver found the subcarriers beside the notches silent."""
    beside = (replace(band, deep_notches=True).amplitudes() == 0) & band.supported
    heard = [
        frame.estimate.heard[beside].mean() for frame in frames if frame.estimate and beside.any()
    ]
    return bool(heard and np.median(heard) < 0.5)


def _nothing_found(recording: Recording, tried: list[Guess]) -> str:
    track = recording.track
    names = ", ".join(dict.fromkeys(guess.band.name for guess in tried))
    unstated = [
        what
        for what, lacking in (
            ("sample rate (--rate)", track.rate_hz is None),
            ("centre frequency (--centre)", track.centre_hz is None and not track.real),
            ("datatype (--datatype)", track.raw),
        )
        if lacking
    ]
    advice = f". The file does not state its {', nor its '.join(unstated)}" if unstated else ""
    likeliest = next((g.recording for g in tried), recording)
    rates_hz = [guess.sampling.rate_hz for guess in tried if guess.recording is likeliest]
    measured = "; ".join([no_frame(likeliest, rates_hz), *track.notes])
    return f"no frame of {names} was found in {track.files[0]}: {measured}{advice}"
