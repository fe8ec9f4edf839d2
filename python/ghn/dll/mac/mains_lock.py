"""How a master keeps its MAC cycle at two cycles of the mains (8.6.3).

A radio has no zero-crossing input, so the master has one member send PROBE frames. A few show
whether the line changes at all. If it does, more give its cycle, and then a short one now and then
keeps the phase.
"""

import math
from collections import deque

import numpy as np

from ...adaptation.capacity import LONGEST_GI_ID, symbol_rate
from ...adaptation.mains_cycle import GRIDS_HZ, Phase, Template, find_cycle
from ...adaptation.trace import Lens, Trace, trace_of
from ...bandplan import POWER_LINE
from ...receiver.reception import Reception
from .messages import Stretch
from .station import Station

_LONG, _SHORT = 64, 16  # symbols
_GLANCE_PROBES, _SEARCH_CYCLES, _SEARCH_PROBES = 3, 10, 4
_GOLDEN = 0.618
_GLANCE_EVERY_S, _GLANCE_SOONEST_S = 10.0, 1.0
_TRACK_EVERY, _MOST_MISSES = 4, 4
_PHASE_GAIN, _FREQUENCY_GAIN = 0.7, 0.25
_FEWEST_CROSSINGS, _MOST_CROSSINGS, _CROSSINGS_LAST_S = 8, 32, 0.5
_NEAR_MAINS = 0.025


class MainsLock:
    """Times are in seconds on the master's clock. Traces are worked on by the station's worker.

    phase: None while the cycle runs free. A MAC cycle begins at a whole number of its cycles.
    """

    def __init__(self, station: Station) -> None:
        self._station, self._free_s = station, station.settings.cycle_s
        self.possible = station.band.medium == POWER_LINE and is_mains(2 / self._free_s)
        self.phase: Phase | None = None
        self._template: Template | None = None
        self._stretches: deque[tuple[float, tuple[Stretch, ...]]] = deque([(0.0, ())])
        self._found: tuple[Stretch, ...] | None = None  # not yet in step with the cycle
        self._traces: list[Trace] = []
        self._witness = self._awaited = self._search_cycles = self._misses = 0
        self._glanced_s = self._judge_s = -math.inf
        self._crossings: deque[float] = deque(maxlen=_MOST_CROSSINGS)
        self._crossing_cycles: float | None = 0.0  # the phase at which they come
        self._driven = False  # by them

    @property
    def settled(self) -> bool:
        """It has looked for the cycle, and has told the domain what it found."""
        busy = self._awaited or self._found is not None or len(self._stretches) > 1
        return not self.possible or (self._glanced_s > -math.inf and not busy)

    def cross(self, time_s: float) -> None:
        """The mains voltage went through zero: each time, or each time that it rose."""
        if self.possible and not (self._crossings and time_s <= self._crossings[-1]):
            self._crossings.append(time_s)

    def length_s(self, start_s: float) -> float:
        """Of the cycle that begins then. One that is out of step is made longer."""
        self._follow_crossings(start_s)
        if phase := self.phase:
            self._free_s = 2 / phase.hz
        stop_s = phase.when(math.ceil(phase.at(start_s) + 1.9)) if phase else start_s + self._free_s
        if self._found is not None:
            self._stretches.append((stop_s, self._found))
            self._found = None
        return stop_s - start_s

    def stretches(self, now_s: float) -> tuple[Stretch, ...]:
        while len(self._stretches) > 1 and self._stretches[1][0] <= now_s + 1e-3:
            self._stretches.popleft()
        return self._stretches[0][1]

    def probes(
        self, witness: int, cycle: int, now_s: float, stop_s: float, unsettled: bool
    ) -> list[tuple[float, int]]:
        """The phase and the symbols of each PROBE that it wants in the cycle that ends at `stop_s`.

        unsettled: a link is being estimated, which suggests that the line has changed.
        """
        if not (self.possible and witness):
            return []
        if self._search_cycles:
            self._search_cycles, self._judge_s = self._search_cycles - 1, stop_s + self._free_s
            offset = self._search_cycles * _GOLDEN % 1
            return [((i + offset) / _SEARCH_PROBES, _LONG) for i in range(_SEARCH_PROBES)]
        if self._awaited:
            if now_s > self._judge_s:  # some were lost
                self._judge_s = math.inf
                self._station.worker.submit(self._judge)
            return []
        changed, template = witness != self._witness, self._template
        if template and not changed and self._misses < _MOST_MISSES:
            if cycle % _TRACK_EVERY:
                return []
            self._misses += 1  # until it has come
            band, length = self._station.band, self._station.mains_probe_samples(_SHORT)
            to_middle_s = length / band.sample_rate - _SHORT / 2 / symbol_rate(band, LONGEST_GI_ID)
            middle = (template.steepest + (template.steepest < 0.5)) / 2  # clear of the MAP
            return [(middle - to_middle_s / self._free_s, _SHORT)]
        rest_s = _GLANCE_SOONEST_S if unsettled else _GLANCE_EVERY_S
        if changed or template or now_s > self._glanced_s + rest_s:
            self._witness, self._glanced_s, self._judge_s = witness, now_s, stop_s + self._free_s
            self._traces, self._template, self._awaited = [], None, _GLANCE_PROBES
            return [(0.5, _LONG)] * _GLANCE_PROBES
        return []

    def observe(self, sid: int, reception: Reception) -> None:
        if sid == self._witness:
            self._station.worker.submit(lambda: self._take(reception))

    def _take(self, reception: Reception) -> None:
        if (trace := trace_of(self._station.band, reception)) is None:
            return
        if self._awaited:
            self._traces.append(trace)
            if len(self._traces) >= self._awaited:
                self._judge()
        elif (template := self._template) and (phase := self.phase):
            shift = template.shift(trace, phase)
            if shift is not None and not math.isnan(shift):
                self._misses, now_s = 0, float(trace.times_s.mean())
                elapsed_s = max(now_s - phase.time_s, _TRACK_EVERY * self._free_s)
                hz = phase.hz + _FREQUENCY_GAIN * shift / elapsed_s
                if not self._driven:
                    self.phase = Phase(now_s, phase.at(now_s) + _PHASE_GAIN * shift, hz)

    def _judge(self) -> None:
        traces, found = self._traces, None
        if not self._awaited:
            return
        if self._awaited == _GLANCE_PROBES:
            if traces and Lens(traces).varying.any():
                self._search_cycles, self._judge_s = _SEARCH_CYCLES, math.inf
                self._awaited += _SEARCH_CYCLES * _SEARCH_PROBES
                return
        elif len(traces) > self._awaited // 2:
            known = self.phase if self._driven else None
            found = find_cycle(traces, np.array([known.hz]) if known else GRIDS_HZ)
        if found:
            self._crossing_cycles, self._misses = None, 0
            self.phase, self._template = found
        elif not self._driven:
            self.phase = None
        self._found = Stretch.all_of(found[1].states() if found else None)
        if not (self._found or self._stretches[-1][1]):
            self._found = None
        self._traces, self._awaited = [], 0

    def _follow_crossings(self, now_s: float) -> None:
        times_s, was_driven = np.array(self._crossings), self._driven
        self._driven = False
        if len(times_s) < _FEWEST_CROSSINGS or now_s > times_s[-1] + _CROSSINGS_LAST_S:
            if was_driven and not self._template:
                self.phase = None
            return
        usual_s = float(np.median(np.diff(times_s)))
        apart = 0.5 if usual_s < 1 / 75 else 1.0  # cycles
        cycles = apart * np.append(0, np.round(np.diff(times_s) / usual_s).cumsum())
        period_s, last_s = np.polyfit(cycles - cycles[-1], times_s, 1)
        if not is_mains(1 / period_s):
            return
        so_far = self.phase.at(last_s) if self.phase else 0.0
        if self._crossing_cycles is None:
            self._crossing_cycles = so_far
        error = (self._crossing_cycles - so_far + apart / 2) % apart - apart / 2
        self.phase, self._driven = Phase(last_s, so_far + error, 1 / period_s), True


def is_mains(hz: float) -> bool:
    return any(abs(hz / nominal - 1) < _NEAR_MAINS for nominal in (50, 60))
