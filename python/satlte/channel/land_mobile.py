"""The land-mobile satellite channel, with shadowing.

The model and its figures, for S band at 40 degrees, are those of Pérez Fontán et al., "Statistical
modeling of the LMS channel", IEEE Trans. Veh. Technol. 50(6), 2001. Along the route, a Markov chain
moves between line of sight, moderate shadow and deep shadow. In each state the gain has Loo's
distribution: a log-normal direct ray, plus Rayleigh scatter. It is flat in frequency.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.resampling import Fir

from ..assumed import channel as assumed
from .budget import DOWNLINK_HZ, doppler_hz
from .checks import Seed, generator, within
from .fading import Scatter, Static

Table = tuple[tuple[float, float, float], ...]


@dataclass(frozen=True)
class Environment:
    """Each table has a row for each state."""

    loo_db: Table
    """The direct ray's mean and deviation, and the scatter's power, against free space."""
    transitions: Table
    """The probability of each state in the next frame."""
    frames_m: tuple[float, float, float]
    correlation_m: float
    """Of the direct ray's level."""
    transition_m: float

    @property
    def shares(self) -> Reals:
        """Of the route, in each state."""
        lengths: Reals = np.linalg.matrix_power(np.array(self.transitions), 512)[0] * self.frames_m
        return lengths / float(lengths.sum())


ENVIRONMENTS = {
    "open": Environment(
        ((0.1, 0.37, -22.0), (-1.0, 0.5, -22.0), (-2.25, 0.13, -21.2)),
        ((0.9530, 0.0431, 0.0039), (0.0515, 0.9347, 0.0138), (0.0334, 0.0238, 0.9428)),
        (8.9, 7.5, 4.0), 2.5, 12.4,
    ),
    "suburban": Environment(
        ((-1.0, 0.5, -13.0), (-3.7, 0.98, -12.2), (-15.0, 5.9, -13.0)),
        ((0.8177, 0.1715, 0.0108), (0.1544, 0.7997, 0.0459), (0.1400, 0.1433, 0.7167)),
        (5.2, 3.7, 3.0), 1.7, 2.2,
    ),
    "trees": Environment(
        ((-0.4, 1.5, -13.2), (-8.2, 3.9, -12.7), (-17.0, 3.14, -10.0)),
        ((0.7193, 0.1865, 0.0942), (0.1848, 0.7269, 0.0883), (0.1771, 0.0971, 0.7258)),
        (6.3, 6.3, 4.5), 1.5, 2.6,
    ),
    "forest": Environment(  # it has no line of sight: the first state is never reached
        ((-10.1, 2.25, -10.0), (-10.1, 2.25, -10.0), (-19.0, 4.0, -10.0)),
        ((0.0, 0.5, 0.5), (0.0, 0.9259, 0.0741), (0.0, 0.0741, 0.9259)),
        (4.8, 4.8, 4.5), 1.7, 3.5,
    ),
    "urban": Environment(
        ((-0.3, 0.73, -15.9), (-8.0, 4.5, -19.2), (-24.4, 4.5, -19.0)),
        ((0.8628, 0.0737, 0.0635), (0.1247, 0.8214, 0.0539), (0.0648, 0.0546, 0.8806)),
        *assumed.URBAN_LENGTHS_M,
    ),
}  # fmt: skip
"""The paper calls "trees" intermediate tree shadow, and "forest" heavy tree shadow."""

_STEP_M = 0.1
_FRAMES = 32  # that are drawn together


class Route:
    """The levels of the direct ray and of the scatter, along an endless road."""

    def __init__(self, environment: Environment, seed: Seed) -> None:
        self._environment, self._random = environment, generator(seed, "route")
        self._state = self._random.choice(3, p=environment.shares)
        ramp = round(environment.transition_m / _STEP_M)
        reach = round(2 * environment.correlation_m / _STEP_M)
        pulse = np.exp(-2 * np.linspace(-2, 2, 2 * reach + 1) ** 2)  # 1/e at the correlation length
        self._ramps = [Fir(np.full(ramp, 1 / ramp), 0) for _ in range(3)]
        self._shadow = Fir(pulse / np.linalg.norm(pulse), 0)
        self._levels_db, self._first = np.zeros((2, 0)), 0
        self._start = ramp + 2 * reach + self._random.uniform(0, 100)  # the filters are full there

    def levels_db(self, places_m: Reals) -> tuple[Reals, Reals]:
        """The places rise, and no call starts before the last."""
        places = self._start + places_m / _STEP_M
        while True:
            passed = min(int(places[0]) - self._first, self._levels_db.shape[1])
            self._levels_db, self._first = self._levels_db[:, passed:], self._first + passed
            if self._first + self._levels_db.shape[1] > places[-1] + 1:
                break
            self._levels_db = np.concatenate([self._levels_db, self._stretch()], axis=1)
        known = self._first + np.arange(self._levels_db.shape[1])
        direct, scatter = (np.interp(places, known, row) for row in self._levels_db)
        return direct, scatter

    def _stretch(self) -> Reals:
        environment, states = self._environment, []
        for draw in self._random.random(_FRAMES):
            states += [self._state] * round(environment.frames_m[self._state] / _STEP_M)
            self._state = int(np.sum(draw >= np.cumsum(environment.transitions[self._state][:2])))
        columns = zip(self._ramps, np.array(environment.loo_db)[states].T, strict=True)
        mean, deviation, scatter = (ramp.push(column) for ramp, column in columns)
        shadow = self._shadow.push(self._random.standard_normal(len(states)))
        return np.array([mean + deviation * shadow, scatter])


class LandMobile:
    """The path between the satellite and a terminal that moves. Free space has gain 1.

    Two with the same number as their seed are on the same route. So an uplink and a downlink have
    the same shadows, while their carriers give them different scatter.
    """

    def __init__(
        self,
        environment: str,
        speed_kmh: float,
        ports: int = 1,
        antennas: int = 1,
        *,
        carrier_hz: float = DOWNLINK_HZ,
        heading_deg: float = assumed.HEADING_DEG,
        seed: Seed = 0,
    ) -> None:
        if environment not in ENVIRONMENTS:
            known = ", ".join(ENVIRONMENTS)
            raise InputError(f"the environment is one of {known}, not {environment}")
        within("the speed", speed_kmh, 0, 2000, "km/h")
        self.delays_s: Sequence[float] = [0.0]
        self.fastest_hz = doppler_hz(speed_kmh, carrier_hz)
        self.offset_hz = direct_shift_hz(self.fastest_hz, heading_deg)
        """The direct ray's Doppler shift."""
        self._speed_m_s = speed_kmh / 3.6
        self._route = Route(ENVIRONMENTS[environment], seed)
        self._direct = Static(ports, antennas, self.offset_hz)
        self._scatter = Scatter(
            (antennas, ports, 1), self.fastest_hz, generator(seed, f"{carrier_hz:.0f}")
        )

    def gains(self, times_s: Reals) -> Complexes:
        levels_db = np.array(self._route.levels_db(self._speed_m_s * times_s))
        direct, scatter = 10 ** (levels_db[..., None, None, None] / 20)
        gains: Complexes = direct * self._direct.gains(times_s)
        return gains + scatter * self._scatter.at(times_s)


def direct_shift_hz(fastest_hz: float, heading_deg: float) -> float:
    """The Doppler shift of the ray from the satellite."""
    within("the heading", heading_deg, -360, 360, "degrees")
    along = math.cos(math.radians(assumed.ELEVATION_DEG)) * math.cos(math.radians(heading_deg))
    return fastest_hz * along
