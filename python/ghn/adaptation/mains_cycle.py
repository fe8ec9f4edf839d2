"""The mains cycle as the line shows it: its frequency, its phase, and where the wiring switches.

Traces are folded at each likely frequency. The one that explains them gives a template, and a
later trace is slid along that to find how far the phase has moved.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Integers, Reals

from .mains import GAP, MAINS_STEPS, gaps_around
from .trace import Lens, Trace

GRIDS_HZ = np.concatenate([np.arange(49, 51.01, 0.05), np.arange(59, 61.01, 0.05)])

_BINS = 256
_MOST_UNEXPLAINED = 0.3
_LEAST_STEP = 0.25
"""Of the channel, over the noise: a smaller one costs a frame that crosses it next to nothing."""

_MOST_EDGES, _MOST_STATES, _SHORTEST_STEPS = 8, 4, 4
_SHIFTS = np.linspace(-0.015, 0.015, 121)
"""In cycles: 0.3 ms each way."""

_MOST_MISFIT, _AS_GOOD = 6.0, 4.0


class Phase(NamedTuple):
    """At `time_s`, so many mains cycles had passed."""

    time_s: float
    cycles: float
    hz: float

    def at(self, time_s: float) -> float:
        return self.cycles + self.hz * (time_s - self.time_s)

    def when(self, cycles: float) -> float:
        return self.time_s + (cycles - self.cycles) / self.hz


@dataclass(frozen=True, eq=False)
class Template:
    """values: (bins of a mains cycle, the lens's numbers). weights: 0 where one does not repeat."""

    lens: Lens
    values: Reals
    weights: Reals

    def shift(self, trace: Trace, phase: Phase) -> float | None:
        """The cycles by which the mains is ahead of `phase`.

        None where the trace fits nowhere, and NaN where it fits over a wide range.
        """
        cycles = phase.cycles + phase.hz * (trace.times_s - phase.time_s) + _SHIFTS[:, None]
        centres, costs = (np.arange(_BINS) + 0.5) / _BINS, np.zeros(len(_SHIFTS))
        for seen, usual, weight in zip(
            self.lens.view(trace).T, self.values.T, self.weights, strict=True
        ):
            costs += weight * ((seen - np.interp(cycles, centres, usual, period=1)) ** 2).sum(
                axis=1
            )
        if costs.min() > _MOST_MISFIT * len(trace.times_s) * np.count_nonzero(self.weights):
            return None
        good = costs <= costs.min() + _AS_GOOD
        return np.nan if good[0] or good[-1] else float(_SHIFTS[costs.argmin()])

    @property
    def steepest(self) -> float:
        """The phase at which a trace tells the most."""
        change = (np.roll(self.values, -5, 0) - np.roll(self.values, 5, 0)) ** 2 @ self.weights
        window = np.exp(-(((np.arange(_BINS) + _BINS // 2) % _BINS - _BINS // 2) ** 2) / 18)
        return float(np.fft.irfft(np.fft.rfft(change) * np.fft.rfft(window)).argmax() + 0.5) / _BINS

    def edges(self) -> list[float]:
        """The phases at which the wiring switches."""
        slopes, near, far = (self._change(-a, b) for a, b in ((1, 0), (2, 1), (6, 5)))
        heights = np.where(near > np.maximum(_LEAST_STEP, 0.6 * far), slopes, 0)
        edges: list[float] = []
        while heights.any() and len(edges) < _MOST_EDGES:
            around = heights.argmax() + np.arange(-1, 2)
            edges.append(float(np.average(around, weights=slopes[around % _BINS])) / _BINS % 1)
            heights[(around[1] + np.arange(-4, 5)) % _BINS] = 0
        return sorted(edges)

    def states(self) -> Integers | None:
        """For each step of the cycle, the wiring's state or GAP. The commonest state is 0."""
        if len(edges := np.multiply(self.edges(), MAINS_STEPS)) < 2:
            return None
        stretches = np.searchsorted(edges, np.arange(MAINS_STEPS) + 0.5) % len(edges)
        stretches[gaps_around(edges, MAINS_STEPS)] = GAP
        channel = self._channel.reshape(MAINS_STEPS, -1, self._channel.shape[1]).mean(axis=1)
        states = np.full(MAINS_STEPS, GAP)
        known: list[Reals] = []
        for inside in sorted((stretches == i for i in range(len(edges))), key=np.sum, reverse=True):
            if inside.sum() >= _SHORTEST_STEPS:
                mean = np.median(channel[inside], axis=0)
                distances = [np.linalg.norm(mean - other) for other in known]
                if min(distances, default=np.inf) > _LEAST_STEP and len(known) < _MOST_STATES:
                    known.append(mean)
                    distances.append(np.float64(0))
                states[inside] = np.argmin(distances)
        return states

    @property
    def _channel(self) -> Reals:
        return self.values[:, :-1] * (self.weights[:-1] > 0)

    def _change(self, first: int, last: int) -> Reals:
        ends = (np.roll(self._channel, -offset, axis=0) for offset in (last, first))
        return np.linalg.norm(next(ends) - next(ends), axis=1)


def find_cycle(
    traces: Sequence[Trace], likely_hz: Reals = GRIDS_HZ
) -> tuple[Phase, Template] | None:
    """Cycle 0 begins just inside the longest stretch of steady wiring, where a MAP is safe."""
    lens = Lens(traces)
    if not lens.varying.any():
        return None
    times_s = np.concatenate([trace.times_s for trace in traces])
    seen, middle_s = np.vstack([lens.view(trace) for trace in traces]), float(times_s.mean())
    scaled = seen[:, lens.varying] / seen[:, lens.varying].std(axis=0)

    def best(frequencies_hz: Reals, bins: int) -> float:
        rests = [_fold((times_s - middle_s) * hz, scaled, bins)[1] for hz in frequencies_hz]
        return float(frequencies_hz[np.log(np.add(rests, 1e-3)).sum(axis=1).argmin()])

    def template(phase: Phase) -> Template:
        values, rest = _fold(phase.cycles + (times_s - middle_s) * phase.hz, seen, _BINS)
        repeats = lens.varying & (rest < _MOST_UNEXPLAINED * seen.var(axis=0))
        return Template(lens, values, repeats / (rest + 0.01 * seen.var(axis=0) + 1e-12))

    phase = Phase(middle_s, 0.0, best(best(likely_hz, 64) + np.arange(-0.08, 0.08, 0.002), _BINS))
    if not (first := template(phase)).weights.any():
        return None
    if len(edges := first.edges()) > 1:
        longest = int(np.diff([*edges, edges[0] + 1]).argmax())
        phase = phase._replace(cycles=-edges[longest] - 1 / MAINS_STEPS)
    return phase, template(phase)


def _fold(cycles: Reals, values: Reals, bins: int) -> tuple[Reals, Reals]:
    """Each column's mean in each bin, and the variance that is left about those."""
    index = np.floor(cycles * bins).astype(int) % bins
    counts = np.bincount(index, minlength=bins)
    filled = np.flatnonzero(counts)
    sums = (np.bincount(index, column, bins)[filled] / counts[filled] for column in values.T)
    means = np.column_stack([np.interp(np.arange(bins), filled, s, period=bins) for s in sums])
    return means, ((values - means[index]) ** 2).sum(axis=0) / max(len(index) - len(filled), 1)
