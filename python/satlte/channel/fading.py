"""Rayleigh fading, and the propagation conditions of TS 36.101 annex B."""

import re
from collections.abc import Sequence

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals
from gnuradio.modemkit.errors import InputError

from ..phases import rotations
from .checks import Seed, generator, within
from .multipath import Multipath, Paths

PROFILES: dict[str, dict[int, float]] = {
    "EPA": {0: 0, 30: -1, 70: -2, 90: -3, 110: -8, 190: -17.2, 410: -20.8},
    "EVA": {0: 0, 30: -1.5, 150: -1.4, 310: -3.6, 370: -0.6, 710: -9.1, 1090: -7,
            1730: -12, 2510: -16.9},
    "ETU": {0: -1, 50: -1, 120: -1, 200: 0, 230: 0, 500: 0, 1600: -3, 2300: -5, 5000: -7},
}  # fmt: skip
"""dB for each delay in ns. B.2.1."""

CORRELATIONS = {"low": (0.0, 0.0), "medium": (0.3, 0.9), "high": (0.9, 0.9)}
"""Between the base station's antennas, and between the terminal's. B.2.3.2."""

MOST_DOPPLER_HZ = 5e3
_RAYS = 32
_BATCH = 1 << 15  # rays times instants: stays in cache


class Scatter:
    """Independent Rayleigh processes of power 1 with the classical Doppler spectrum.

    Each is a sum of rays with random phases, from evenly spaced directions with a random offset.
    So a single run has the right power and autocorrelation, and any instant costs the same.
    """

    def __init__(self, shape: Sequence[int], doppler_hz: float, seed: Seed) -> None:
        within("the Doppler frequency", doppler_hz, 0, MOST_DOPPLER_HZ, "Hz")
        random = generator(seed, "scatter")
        directions = np.pi * (np.arange(_RAYS) + random.random((*shape, 1))) / _RAYS
        self._shifts_hz = doppler_hz * np.cos(directions)
        self._phases = random.random(directions.shape)

    def at(self, times_s: Reals) -> Complexes:
        """(times, *shape)."""
        step = max(_BATCH // self._phases.size, 1)
        weights = np.full(_RAYS, _RAYS**-0.5, np.complex64)
        parts = []
        for start in range(0, len(times_s), step):
            cycles = np.multiply.outer(times_s[start : start + step], self._shifts_hz)
            parts.append(rotations(cycles + self._phases).reshape(-1, _RAYS) @ weights)
        return np.concatenate(parts).reshape(len(times_s), *self._phases.shape[:-1])


class Rayleigh:
    """The paths of a delay profile, with power 1 from each port to each antenna. B.2.

    `correlation` is between the outer ports, then between the outer antennas.
    """

    def __init__(
        self,
        profile: str,
        doppler_hz: float,
        ports: int = 1,
        antennas: int = 1,
        correlation: Sequence[float] = CORRELATIONS["low"],
        seed: Seed = 0,
    ) -> None:
        if profile not in PROFILES:
            raise InputError(f"the delay profile is one of {', '.join(PROFILES)}, not {profile}")
        self._links = check_links(ports, antennas)
        self.delays_s: Sequence[float] = [delay * 1e-9 for delay in PROFILES[profile]]
        self.fastest_hz = doppler_hz
        powers = 10 ** (np.array(list(PROFILES[profile].values())) / 10)
        self._levels = np.sqrt(powers / powers.sum())
        self._mixing = np.kron(_root(antennas, correlation[1]), _root(ports, correlation[0]))
        self._scatter = Scatter((antennas * ports, len(powers)), doppler_hz, seed)

    def gains(self, times_s: Reals) -> Complexes:
        mixed: Complexes = self._mixing @ self._scatter.at(times_s) * self._levels
        return mixed.reshape(len(times_s), *self._links, -1)


class Static:
    """One path that does not fade, shifted by `offset_hz`. B.1."""

    def __init__(self, ports: int = 1, antennas: int = 1, offset_hz: float = 0.0) -> None:
        check_links(ports, antennas)
        within("the frequency offset", offset_hz, -1e6, 1e6, "Hz")
        self.delays_s: Sequence[float] = [0.0]
        self.fastest_hz, self._offset_hz = abs(offset_hz), offset_hz
        # The second half of the ports is rotated by 90 degrees, one way or the other.
        second = np.arange(ports) >= ports / 2
        self._matrix = np.where(second, 1j * (-1) ** np.arange(antennas)[:, None], 1)[..., None]

    def gains(self, times_s: Reals) -> Complexes:
        return np.multiply.outer(rotations(self._offset_hz * times_s), self._matrix)


def propagation(
    name: str,
    rate_hz: float,
    ports: int = 1,
    antennas: int = 1,
    *,
    correlation: str = "low",
    uplink: bool = False,
    seed: Seed = 0,
) -> Multipath:
    """A condition by 3GPP's name for it: AWGN, EPA5, EVA70, ETU300 and so on. It adds no noise."""
    if correlation not in CORRELATIONS:
        raise InputError(f"the correlation is one of {', '.join(CORRELATIONS)}, not {correlation}")
    ends = CORRELATIONS[correlation][:: -1 if uplink else 1]
    return Multipath(named_paths(name, ports, antennas, ends, seed), rate_hz)


def named_paths(
    name: str, ports: int, antennas: int, correlation: Sequence[float] = (0, 0), seed: Seed = 0
) -> Paths:
    if name.upper() == "AWGN":
        return Static(ports, antennas)
    if not (parts := re.fullmatch(r"([A-Z]+)(\d+(\.\d+)?)", name.upper())):
        raise InputError(f"a channel is AWGN, or a profile and its Doppler as in EVA70, not {name}")
    return Rayleigh(parts[1], float(parts[2]), ports, antennas, correlation, seed)


def check_links(ports: int, antennas: int) -> tuple[int, int]:
    """The shape of a channel matrix."""
    within("the number of ports", ports, 1, 64)
    within("the number of antennas", antennas, 1, 64)
    return antennas, ports


def _root(count: int, outer: float) -> Reals:
    """The square root of the correlation matrix of a row of antennas. B.2.3.1."""
    within("a correlation", outer, 0, 1)
    places = np.linspace(0, 1, count)
    values, vectors = np.linalg.eigh(outer ** (np.subtract.outer(places, places) ** 2))
    root: Reals = vectors * np.sqrt(values.clip(0)) @ vectors.T
    return root
