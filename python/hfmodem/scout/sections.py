"""Reads ahead of the receiver, and says with each piece of audio how to receive it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from gnuradio.modemkit.recordings.pcm import Audio

from ..audio.tuner import Tuning
from ..modem import WAVEFORMS
from .modes import Mode, Told, find_mode, modes_of
from .sighting import CLEAR, IN_TUNE_HZ, Excerpt, Sighting, Trial
from .spectrum import Spectrum

_WINDOW_S, _HOP_S = 3.5, 2.5
_MODE_WINDOWS_S = (3.0, 13.0, 22.0)  # the long interleaver spans 10 s
_LOOK_BACK_S = 20.0  # also how often audio that does not change is searched in every way
_DRIFT_HZ = 200  # by which the carrier may move within a transmission
_MARGIN_S = 0.3  # by which a sighting's ends are open


@dataclass(frozen=True)
class Plan:
    """mode: None for a waveform that announces it. refused: it is not what the user gave."""

    waveform: str
    mode: Mode | None
    tuning: Tuning = Tuning()
    refused: bool = False


class Scout:
    """once: the first transmission settles the plan, so that a live input is not delayed after it.

    doubts: what was found and does not agree with `told`, or could not be confirmed.
    """

    def __init__(
        self, audio: Iterable[Audio], rate_hz: float, told: Told, iq: bool | None, once: bool
    ) -> None:
        self._input, self._rate_hz, self._told = iter(audio), rate_hz, told
        self._iq, self._once = iq, once
        self._held: list[Audio] = []
        self._first = self._end = 0  # of what is held
        self._trial: Trial | None = None  # the last that succeeded
        self._barren: tuple[float, dict[int | None, Spectrum]] = (-math.inf, {})
        self._waveforms = sorted(WAVEFORMS, key=lambda name: name != told.waveform)
        self.plan = usual_plan(told, iq)
        self.doubts: list[str] = []

    def __iter__(self) -> Iterator[tuple[Plan, Audio]]:
        at_s, running = 0.0, False
        while not (self._once and self._trial) and (window := self._excerpt(at_s, _WINDOW_S)):
            if self._trial and window.seconds < 2 * _MARGIN_S:
                break  # the end of the input, and of the last transmission
            if not (seen := self._earliest(window, at_s, running)):
                yield from self._release(at_s - _LOOK_BACK_S)
                at_s, running = at_s + _HOP_S, False
                if window.seconds < _WINDOW_S - 0.01:
                    break
                continue
            same = self._trial and _alike(seen.trial, self._trial, _DRIFT_HZ)
            if not (running and same and seen.first_s < _MARGIN_S):
                self._adopt(seen, at_s + max(seen.first_s - 0.05, 0))
            self._trial, running = seen.trial, seen.last_s > window.seconds - _MARGIN_S
            at_s += _HOP_S if running and window.seconds > _HOP_S else max(seen.last_s, _MARGIN_S)
            yield from self._release(at_s)
        yield from self._release(self._end / self._rate_hz)
        yield from ((self.plan, audio) for audio in self._input)

    def _earliest(self, window: Excerpt, at_s: float, running: bool) -> Sighting | None:
        seen = self._search(window, at_s, running)
        while seen and seen.first_s > 2 * _MARGIN_S:
            before = self._excerpt(at_s, seen.first_s - _MARGIN_S / 3)
            other = self._search(before, at_s, False) if before else None
            if not other or other.clarity <= CLEAR:
                break
            seen = other
        if seen and seen.clarity <= CLEAR:
            # It may be nothing, and must not take the place of what is known to be there.
            known = self._trial.waveform if self._trial else self._told.waveform
            return seen if known in (None, seen.trial.waveform) else None
        return seen

    def _search(self, window: Excerpt, at_s: float, running: bool) -> Sighting | None:
        trials = [*filter(None, [self._trial]), *window.usual_trials(self._waveforms[:2])]
        last_s, before = self._barren
        thorough = at_s > last_s + _LOOK_BACK_S or any(
            key not in before or spectrum.differs(before[key])
            for key, spectrum in window.spectra.items()
        )
        tried: list[Trial] = []
        faint: list[Sighting] = []
        more = (window.usual_trials(self._waveforms), window.other_trials(self._waveforms))
        for trial in chain(trials, *more * thorough) if window.spectra else ():
            if not any(_alike(trial, other, 30) for other in tried):
                tried.append(trial)
                if seen := window.sight(trial):
                    if seen.clarity > CLEAR or (trial is self._trial and running):
                        return seen
                    faint.append(seen)
        if faint:
            return max(faint, key=lambda seen: seen.clarity)
        self._barren = (at_s, window.spectra) if thorough else self._barren
        return None

    def _adopt(self, seen: Sighting, start_s: float) -> None:
        trial, told, old = seen.trial, self._told, self.plan
        waveform, mode = trial.waveform, None
        refused = told.waveform not in (None, waveform)
        if not WAVEFORMS[waveform].announced:
            known = old.mode if self._trial and old.waveform == waveform else None
            mode = self._mode(trial, start_s, known) or known
            if not mode and not told.settles(waveform):
                self._doubt(f"the {waveform} signal does not show its rate and interleaver")
            mode = mode or told.usual(waveform)
            refused = refused or not (mode and told.allows(waveform, mode))
        if refused:
            at = f" at {mode[0]} bit/s, interleaver {mode[1]}" if mode else ""
            self._doubt(f"a transmission is {waveform}{at}, and not {told}")
        plan = Plan(waveform, mode, trial.tuning, refused)
        if told.waveform not in (None, waveform):
            return  # the receiver that was asked for finds nothing in it
        near = _alike(trial, replace(trial, tuning=old.tuning))
        self.plan = old if near and replace(plan, tuning=old.tuning) == old else plan

    def _mode(self, trial: Trial, start_s: float, known: Mode | None) -> Mode | None:
        told, tried_s = self._told, 0.0
        modes = sorted(modes_of(trial.waveform, told), key=lambda mode: mode != known)
        if trial.waveform != "4285" and told.settles(trial.waveform):
            return None  # only a start word could show it, and that is not always sent
        for seconds in _MODE_WINDOWS_S:
            excerpt = self._excerpt(start_s, seconds)
            if not excerpt or excerpt.seconds <= tried_s + 0.01:
                break
            if mode := find_mode(trial.waveform, excerpt.signal(trial), modes, tried_s):
                return mode
            tried_s = excerpt.seconds
        return None

    def _doubt(self, text: str) -> None:
        self.doubts += [text] * (text not in self.doubts)

    def _excerpt(self, start_s: float, seconds: float) -> Excerpt | None:
        first, stop = (round(at * self._rate_hz) for at in (start_s, start_s + seconds))
        while self._end < stop and (audio := next(self._input, None)) is not None:
            self._held.append(audio)
            self._end += audio.shape[1]
        if first >= self._end:
            return None
        self._held = [np.concatenate(self._held, axis=1)]
        audio = self._held[0][:, max(first - self._first, 0) : stop - self._first]
        return Excerpt(audio, self._rate_hz, self._iq)

    def _release(self, until_s: float) -> Iterator[tuple[Plan, Audio]]:
        count = min(round(until_s * self._rate_hz), self._end) - self._first
        if count > 0:
            audio, rest = np.split(np.concatenate(self._held, axis=1), [count], axis=1)
            self._held, self._first = [rest], self._first + count
            for first in range(0, count, step := round(self._rate_hz)):
                yield self.plan, audio[:, first : first + step]


def usual_plan(told: Told, iq: bool | None) -> Plan:
    """By the options alone. Raises if no waveform has such a mode."""
    names = [told.waveform] if told.waveform else [*WAVEFORMS]
    waveform = next((name for name in names if told.usual(name)), names[0])
    known = WAVEFORMS[waveform]
    given = told.rate, told.interleaver
    known.settings(*(given if known.announced else known.defaults(*given)))
    return Plan(waveform, None if known.announced else told.usual(waveform), Tuning(iq=bool(iq)))


def _alike(a: Trial, b: Trial, within_hz: float = IN_TUNE_HZ) -> bool:
    near = abs(a.tuning.middle_hz - b.tuning.middle_hz) <= within_hz
    return near and replace(a, tuning=replace(a.tuning, middle_hz=b.tuning.middle_hz)) == b
