"""Ground repeaters that send the satellite's signal on the same carrier."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals

from ..assumed import channel as assumed
from .checks import Seed, generator, within
from .fading import Rayleigh
from .multipath import Paths


@dataclass(frozen=True)
class Repeater:
    """As a terminal receives it."""

    level_db: float = 0.0
    """Against the satellite in free space."""
    port: int = 0
    """Whose signal it sends."""
    delay_s: float = 0.0
    """After the satellite's signal: what the gateway and the repeater have not evened out."""

    def __post_init__(self) -> None:
        within("a repeater's level", self.level_db, -100, 100, "dB")
        within("a repeater's delay", self.delay_s, 0, 1e-4, "s")


class WithRepeaters:
    """The satellite's paths, and Rayleigh paths from each repeater.

    There are `ports` signals. The satellite sends the first, as many as its own paths have.
    """

    def __init__(
        self,
        satellite: Paths,
        repeaters: Sequence[Repeater],
        ports: int,
        doppler_hz: float,
        seed: Seed = 0,
    ) -> None:
        antennas, own = satellite.gains(np.zeros(1)).shape[1:3]
        within("the number of the satellite's ports", own, 1, ports)
        random = generator(seed, "repeaters")
        self._sources: list[tuple[Paths, Reals]] = [(satellite, np.eye(ports, own))]
        self.delays_s: Sequence[float] = list(satellite.delays_s)
        self.fastest_hz = max(satellite.fastest_hz, doppler_hz)
        for repeater in repeaters:
            within("a repeater's port", repeater.port, 0, ports - 1)
            paths = Rayleigh(assumed.REPEATER_PROFILE, doppler_hz, 1, antennas, seed=random)
            feed = np.eye(ports, 1, -repeater.port) * 10 ** (repeater.level_db / 20)
            self._sources.append((paths, feed))
            self.delays_s = [*self.delays_s, *(repeater.delay_s + t for t in paths.delays_s)]

    def gains(self, times_s: Reals) -> Complexes:
        return np.concatenate([feed @ paths.gains(times_s) for paths, feed in self._sources], -1)
