"""Tries receivers on a few seconds of audio, the likeliest waveforms and tunings first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from gnuradio.modemkit.recordings.pcm import Audio
from numpy.typing import NDArray

from ..annex2.frames import FRAME_S
from ..annex2.recognition import first_transmission, reference_shares
from ..audio.tuner import MIDDLE_HZ, Tuner, Tuning
from ..modem import WAVEFORMS, Receiver
from ..waveform import Data, End, Signal, Start
from .spectrum import Spectrum

IN_TUNE_HZ = 80  # every receiver follows so much by itself
CLEAR = 0.25  # a sighting after which no other need be looked for

_SERIAL = ("4285", "4539")
_OFFSETS_HZ = (160, -160, 320, -320)  # a receiver searches 90 Hz to each side
_LEAST_CLARITY = 0.06  # noise gives 0.02
_SHORTEST_S = 0.05  # of sound amid silence; less is a click, or the tail of a transmission
_LEAN = 2.0  # of I and Q that are plainly so: two audio channels have a symmetric spectrum


@dataclass(frozen=True)
class Trial:
    waveform: str
    tuning: Tuning
    channel: int = 0


@dataclass(frozen=True)
class Sighting:
    """The first transmission in the audio. clarity: up to 1; a low one may be a wrong tuning."""

    trial: Trial
    first_s: float
    last_s: float
    clarity: float


class Excerpt:
    """iq: whether two channels are I and Q; None if that is not known."""

    def __init__(self, audio: Audio, rate_hz: float, iq: bool | None) -> None:
        self.seconds = audio.shape[1] / rate_hz
        self._audio, self._rate_hz = np.where(abs(audio) < 1e12, audio, 0), rate_hz
        self._iq = iq if len(audio) == 2 else False

    @cached_property
    def spectra(self) -> dict[int | None, Spectrum]:
        """Of each channel that is neither silent nor a copy, and of I and Q as None."""
        audio = self._audio
        found: list[int] = []
        for channel, row in enumerate(audio):
            others = (sign * audio[other] for other in found for sign in (1, -1))
            span, sounding_s = np.ptp(row), np.count_nonzero(np.diff(row)) / self._rate_hz
            if sounding_s > _SHORTEST_S and not any(np.ptp(row - x) <= span / 64 for x in others):
                found.append(channel)
        spectra: dict[int | None, Spectrum] = {
            channel: Spectrum(audio[channel], self._rate_hz) for channel in found if not self._iq
        }
        if (self._iq and found) or (self._iq is None and len(found) == 2):
            pair: dict[int | None, Spectrum] = {None: Spectrum(self._pair(), self._rate_hz)}
            return spectra | pair if 1 / _LEAN < pair[None].lean < _LEAN else pair | spectra
        return spectra

    def signal(self, trial: Trial) -> Signal:
        tuner = Tuner(self._rate_hz, trial.tuning)
        samples = self._pair() if trial.tuning.iq else self._audio[trial.channel]
        return np.concatenate([tuner.push(samples), tuner.flush()])

    def usual_trials(self, waveforms: list[str]) -> Iterator[Trial]:
        for channel, spectrum in self.spectra.items():
            for waveform in waveforms:
                if channel is not None:
                    yield Trial(waveform, Tuning(), channel)
                elif 1 / _LEAN < spectrum.lean < _LEAN:
                    yield Trial(waveform, Tuning(0.0, iq=True))
                else:
                    lower = spectrum.lean < 1
                    yield Trial(waveform, Tuning(-MIDDLE_HZ if lower else MIDDLE_HZ, lower, True))

    def other_trials(self, waveforms: list[str]) -> Iterator[Trial]:
        shaped = {key: spectrum for key, spectrum in self.spectra.items() if not spectrum.is_flat}
        found = []
        for channel, spectrum in shaped.items():
            for waveform in waveforms:
                for mirrored in (False,) if waveform == "4285" else (False, True):
                    tuning = Tuning(
                        spectrum.middle_hz(waveform, mirrored), mirrored, channel is None
                    )
                    found.append(Trial(waveform, tuning, channel or 0))
        yield from found
        # A radio's filter, or fading, may hide where the signal lies.
        for offset_hz in (0, *_OFFSETS_HZ):
            for trial in found:
                if not offset_hz or trial.waveform in _SERIAL:
                    tuning = trial.tuning
                    middle_hz = (tuning.middle_hz if tuning.iq else MIDDLE_HZ) + offset_hz
                    yield replace(trial, tuning=replace(tuning, middle_hz=middle_hz))

    def sight(self, trial: Trial, again: bool = True) -> Sighting | None:
        """With the tuning corrected, and tried again if that changed it much."""
        signal, tuning, clarity = self.signal(trial), trial.tuning, 1.0
        if trial.waveform == "4285":
            if len(frames := [frame for frame in first_transmission(signal) if frame.present]) < 2:
                return None
            first_s, last_s = frames[0].time_s, frames[-1].time_s + FRAME_S
            offset_hz = float(np.median([frame.offset_hz for frame in frames[:8]]))
            tuning = tuning.corrected(offset_hz)
            plain, mirrored = reference_shares(signal, frames)
            tuning = replace(tuning, mirrored=tuning.mirrored ^ (mirrored > plain))
            clarity = max(plain, mirrored)
        else:
            known = WAVEFORMS[trial.waveform]
            receiver = Receiver(trial.waveform, None if known.announced else 2400, raw=True)
            events = receiver.push(signal) + receiver.flush()
            if not (events and isinstance(start := events[0], Start)):
                return None
            first_s, offset_hz = start.time_s, start.offset_hz
            last_s = next((e.time_s for e in events if isinstance(e, End)), self.seconds)
            tuning = tuning.corrected(offset_hz)
            snrs_db = [event.snr_db for event in events if isinstance(event, Data)]
            if trial.waveform not in _SERIAL:  # whose sync may also fit far off tune
                snr_db = np.median(snrs_db) if snrs_db else -np.inf
                clarity = float(np.interp(snr_db, (-3, 10, 40), (_LEAST_CLARITY, CLEAR, 1)))
        if abs(offset_hz) > IN_TUNE_HZ and again:
            return self.sight(replace(trial, tuning=tuning), again=False)
        if clarity < _LEAST_CLARITY:
            return None
        if not tuning.iq and abs(tuning.middle_hz - MIDDLE_HZ) <= IN_TUNE_HZ:
            tuning = replace(tuning, middle_hz=MIDDLE_HZ)
        return Sighting(replace(trial, tuning=tuning), max(first_s, 0), last_s, clarity)

    def _pair(self) -> NDArray[Any]:
        return self._audio[0] + 1j * self._audio[1]
