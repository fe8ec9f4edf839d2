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
from .playback import Advance, Playback, Reading
from .recording import Recording

_EDGE_SUBCARRIERS = 100  # above a narrower plan, in which a wider one shows itself
_PRESENT_SNR = 2.0


def identify(
    recordings: Sequence[Recording],
    bands: Sequence[BandPlan],
    tables: Tables | None = None,
    fill_seeds: Seeds = DEFAULT_SEEDS,
    advance: Advance = int,
) -> Reading:
    """The way to read it and the band plan, out of those given, under which frames come out."""
    candidates = _candidates(recordings, bands)
    trials: dict[Playback, list[Reception]] = {
        Playback(reading, tables, fill_seeds): [] for reading in candidates
    }
    steps_left = 2  # after the first frame, for converters that hold samples back
    while steps_left and not all(playback.ended for playback in trials):
        for playback, frames in trials.items():
            share = playback.reading.recording.length / recordings[0].length
            frames += (f for f in playback.step(max(1, round(CHUNK * share))) if f.header)
        advance(CHUNK)
        steps_left -= any(trials.values())
    heard = {playback: frames for playback, frames in trials.items() if frames}
    if not heard:
        raise GhnError(_nothing_found(recordings[0], candidates))
    best = max(heard, key=lambda playback: _merit(playback.reading.band, heard[playback]))
    deep = _has_deep_notches(best.reading, max(heard[best], key=lambda frame: frame.length))
    return replace(best.reading, band=replace(best.reading.band, deep_notches=deep))


def _candidates(recordings: Sequence[Recording], bands: Sequence[BandPlan]) -> list[Reading]:
    found, refusals = [], []
    for recording in recordings:
        for band in bands:
            try:
                sampling = recording.sampling_for(band)
                around_zero = replace(sampling, centre_hz=0.0)
                if recording.track.centre_hz is None and around_zero != sampling:
                    found += [Reading(recording, band, around_zero)] * around_zero.covers(band)
                sampling.check(band)
                found.append(Reading(recording, band, sampling))
            except GhnError as error:
                refusals.append(str(error))
    if not found:
        name = str(recordings[0].track.files[0])
        if refusals[0].startswith(name):
            raise GhnError(refusals[0])
        raise GhnError(f"{name}: {refusals[0]}. If the file is wrong, give --rate or --centre")
    return found


def _merit(band: BandPlan, frames: list[Reception]) -> tuple[float, ...]:
    """A receiver also follows the headers of its medium's other plans, so those settle nothing."""
    good_blocks = sum(int(frame.blocks_ok.sum()) for frame in frames)
    named = any(getattr(frame.header, "ofb_id", 0) == band.ofb_id for frame in frames)
    width = band.subcarriers if _fills(band, frames[0]) else -band.subcarriers
    return named, good_blocks > 0, width, good_blocks, frames[0].snr_db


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


def _has_deep_notches(reading: Reading, frame: Reception) -> bool:
    """Whether the subcarriers beside the notches are silent. Knowing it sharpens the estimate."""
    band, sampling = reading.band, reading.sampling
    ratio = sampling.rate_hz / band.sample_rate
    length = round(min(frame.length * ratio, max(1 << 18, 4 * band.subcarriers * ratio)))
    samples = np.nan_to_num(reading.recording.read(max(0, round(frame.position * ratio)), length))
    power = (np.abs(np.fft.fft(samples * np.hanning(samples.shape[1]), length)) ** 2).sum(axis=0)
    bins = np.rint((band.frequencies_hz - sampling.centre_hz) * length / sampling.rate_hz)
    sent = replace(band, deep_notches=True).amplitudes() > 0
    beside, kept = np.flatnonzero(band.supported & ~sent), np.flatnonzero(sent)
    nearest = kept[np.abs(kept - beside[:, None]).argmin(axis=1)]
    mirrored = np.clip(2 * nearest - beside, 0, band.subcarriers - 1)
    quiet, loud = (power[bins[i].astype(int) % length] for i in (beside, mirrored))
    return bool(np.mean(quiet < loud / 10) > 0.5)


def _nothing_found(recording: Recording, tried: list[Reading]) -> str:
    track = recording.track
    names = ", ".join(dict.fromkeys(reading.band.name for reading in tried))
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
    return f"no frame of {names} was found in {track.files[0]}{advice}"
