"""Wiring as its response over frequency."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals

from ..bandplan import BandPlan
from ..errors import GhnError
from .mains import MAINS_HZ, Mains

TERMINATION_OHM = 100.0
"""What each port of a modem drives the wiring from, and loads it with."""

REFERENCE_FILES = {
    name: Path(__file__).with_name("reference") / f"{name}.s4p"
    for name in ("near", "middle", "far", "phone")
}

MODEL_GRID_HZ = np.arange(1, 2200) * 48_828.125
"""Where the models are evaluated: past the top of every band plan, and fine enough for 10 us."""

_PREDICTION_STEP_HZ, _PREDICTION_POINTS = 80e3, 48  # which reach past the band filter's skirt


@dataclass(frozen=True, eq=False)
class Wiring:
    """response: (frequencies, receive ports, transmit ports), whose square is a power ratio."""

    frequencies_hz: Reals
    response: Complexes
    name: str = "the wiring"

    def __post_init__(self) -> None:
        f, h = np.array(self.frequencies_hz, float), np.array(self.response, complex)
        if f.ndim != 1 or h.ndim != 3 or len(h) != len(f) or not {*h.shape[1:]} <= {1, 2}:
            raise GhnError(f"{self.name}: a response of shape {h.shape} at {f.size} frequencies")
        if len(f) < 2 or not (np.diff(f) > 0).all():
            raise GhnError(f"{self.name}: there must be two or more frequencies, in rising order")
        if not (np.isfinite(f).all() and (np.abs(h) < 1e6).all()):
            raise GhnError(f"{self.name}: the response holds a value that is not finite, or huge")
        f.flags.writeable = h.flags.writeable = False
        object.__setattr__(self, "frequencies_hz", f)
        object.__setattr__(self, "response", h)

    @classmethod
    def ideal(cls, ports: int = 2, loss_db: float = 0.0) -> "Wiring":
        """Each port straight to its own."""
        return cls(np.array([0, 1e9]), np.array([np.eye(ports)] * 2), "ideal").attenuated(loss_db)

    @property
    def ports(self) -> tuple[int, int]:
        """(receive, transmit)."""
        return self.response.shape[1], self.response.shape[2]

    @property
    def cycle(self) -> "States":
        return ((0.0, self),)

    @property
    def mean_loss_db(self) -> float:
        """From a transmit port to all receive ports, of the mean power over the known points."""
        return float(-10 * np.log10(np.mean(np.abs(self.response) ** 2) * self.ports[0]))

    def with_ports(self, receive: int, transmit: int) -> "Wiring":
        """The first so many ports of each end. A port that the wiring lacks is left unconnected."""
        if not {receive, transmit} <= {1, 2}:
            raise GhnError(f"each end has 1 or 2 ports, not {receive} and {transmit}")
        padded = np.pad(self.response, ((0, 0), (0, 1), (0, 1)))
        return replace(self, response=padded[:, :receive, :transmit])

    def each(self, change: Callable[["Wiring"], "Wiring"]) -> "Wiring":
        """As for `CyclicWiring`, of which this is the case with one state."""
        return change(self)

    def reversed(self) -> "Wiring":
        """The other direction: passive wiring is reciprocal."""
        return replace(self, response=self.response.transpose(0, 2, 1))

    def attenuated(self, loss_db: float) -> "Wiring":
        return replace(self, response=self.response * 10 ** (-loss_db / 20))

    def check(self, band: BandPlan) -> None:
        """Refuses wiring that is not known on every subcarrier that the band plan sends."""
        first, last = band.frequencies_hz[band.supported][[0, -1]]
        low, high = self.frequencies_hz[[0, -1]]
        slack = 10 * band.spacing_hz  # a sounding with deep notches ends a little early
        if low > first + slack or high < last - slack:
            raise GhnError(
                f"{self.name} covers {low / 1e6:.6g} to {high / 1e6:.6g} MHz, which does not cover "
                f"{band.name} ({first / 1e6:.2f} to {last / 1e6:.2f} MHz)"
            )

    def on(self, band: BandPlan) -> Complexes:
        """The response on each subcarrier, shape (subcarriers, receive ports, transmit ports)."""
        self.check(band)
        return self.at(band.frequencies_hz)

    def at(self, frequencies_hz: Reals) -> Complexes:
        """The response between the known points, and as they predict it a little way beyond.

        An edge or a kink at an end would ring in time, as delay spread that the wiring lacks.
        """
        f = np.asarray(frequencies_hz, float)
        low, high = self.frequencies_hz[[0, -1]]
        smooth = self._spline(np.clip(f, low, high))
        for end, beyond, sign in ((low, f < low, -1), (high, f > high, 1)):
            if beyond.any():
                step = sign * min(_PREDICTION_STEP_HZ, (high - low) / _PREDICTION_POINTS)
                steps = np.arange(1 - _PREDICTION_POINTS, _PREDICTION_POINTS + 1)
                series = _continued(self._spline(end + step * steps[:_PREDICTION_POINTS]))
                wanted = np.minimum((f[beyond] - end) / step, steps[-1])
                smooth[beyond] = _spline_through(steps, series)(wanted)
        return smooth * self._turns(f)

    @cached_property
    def delay_s(self) -> float:
        """The group delay, averaged by power over the closer half of the points."""
        steps = np.diff(self.frequencies_hz)
        close = steps <= 1.01 * np.median(steps)
        turns = (self.response[1:] * self.response[:-1].conj()).sum(axis=(1, 2))[close]
        weights = np.abs(turns) * steps[close]
        if not weights.any():
            return 0.0
        return float(np.average(-np.angle(turns) / (2 * np.pi * steps[close]), weights=weights))

    @cached_property
    def _spline(self) -> Any:
        """Through the response less its delay, which turns too fast for a sparse grid."""
        f = self.frequencies_hz
        return _spline_through(f, self.response / self._turns(f))

    def _turns(self, frequencies_hz: Reals) -> Complexes:
        return np.exp(-2j * np.pi * frequencies_hz * self.delay_s)[..., None, None]


def _spline_through(x: Any, y: Complexes) -> Any:
    from scipy.interpolate import CubicSpline, make_interp_spline  # slow to import

    if len(x) > 5 and np.abs(np.diff(np.log(np.diff(x)))).max() < 0.5:
        return make_interp_spline(x, y, k=5)
    return CubicSpline(x, y, bc_type="natural")  # a higher order would swing in the gaps


def _continued(series: Complexes) -> Complexes:
    """Twice as long, by linear prediction: echoes are exponentials over frequency."""
    order = len(series) // 4
    runs = np.lib.stride_tricks.sliding_window_view(series, order + 1, axis=0)
    runs = runs.reshape(-1, order + 1)
    weights = np.linalg.lstsq(runs[:, :-1], runs[:, -1], rcond=1e-5)[0]
    values, largest = list(series), 2 * np.abs(series).max() + 1e-30
    for _ in series:
        value = np.tensordot(weights, values[-order:], 1)
        values.append(value * largest / max(largest, np.abs(value).max()))
    return np.array(values)


States = tuple[tuple[float, Wiring], ...]


@dataclass(frozen=True, eq=False)
class CyclicWiring:
    """Wiring that switches with the mains voltage, as rectifiers that conduct near its peaks do.

    states: (from this share of a half cycle, wiring), rising from 0. Time 0 is a zero crossing.
    negative: the same for the second half-wave, where that differs.
    """

    states: States
    mains_hz: float = MAINS_HZ
    negative: States | None = None

    def __post_init__(self) -> None:
        for states in (self.states, self.negative or self.states):
            starts = [start for start, _ in states]
            if not starts or starts[0] != 0 or not (np.diff([*starts, 1]) > 0).all():
                raise GhnError("the states of cyclic wiring must start at 0 and rise to below 1")
        if len({wiring.ports for _, wiring in self.cycle}) != 1:
            raise GhnError("the states of cyclic wiring must have the same ports")
        Mains(self.mains_hz)

    @property
    def cycle(self) -> States:
        """The states of both half-waves, from a share of the whole cycle."""
        halves = enumerate((self.states, self.negative or self.states))
        return tuple(((half + at) / 2, wiring) for half, states in halves for at, wiring in states)

    @property
    def ports(self) -> tuple[int, int]:
        return self.states[0][1].ports

    def each(self, change: Callable[[Wiring], Wiring]) -> "CyclicWiring":
        """With every state changed. Those that were the same stay so."""
        new = {wiring: change(wiring) for wiring in {wiring for _, wiring in self.cycle}}
        states, negative = (
            tuple((at, new[wiring]) for at, wiring in half or ())
            for half in (self.states, self.negative)
        )
        return CyclicWiring(states, self.mains_hz, negative or None)

    def with_ports(self, receive: int, transmit: int) -> "CyclicWiring":
        return self.each(lambda wiring: wiring.with_ports(receive, transmit))

    def reversed(self) -> "CyclicWiring":
        return self.each(Wiring.reversed)
