"""What noise there is at a receiver's ports. noise_source.py turns it into samples."""

import math
from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals

from ..bandplan import BandPlan, Span
from ..errors import GhnError
from .impulses import KINDS, Impulses
from .mains import MAINS_HZ

LEVELS_DBM_HZ = (-300.0, 0.0)
MAX_CARRIERS = 256

BACKGROUNDS = {"quiet": (-140.0, 38.75, -0.720), "noisy": (-145.0, 53.23, -0.337)}
"""Esmailian's best and worst case: a + b f^c in dBm/Hz, with f in MHz."""

BROADCAST_BANDS_MHZ = (
    (5.9, 6.2),
    (7.3, 7.45),
    (9.4, 9.9),
    (11.6, 12.1),
    (13.57, 13.87),
    (15.1, 15.8),
    (17.48, 17.9),
    (21.45, 21.85),
)


@dataclass(frozen=True)
class Carrier:
    """A station that the wiring picks up, with its power on each port."""

    frequency_hz: float
    dbm: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.frequency_hz) and -300 <= self.dbm <= 60):
            raise GhnError(f"there can be no carrier of {self.dbm:g} dBm at {self.frequency_hz} Hz")


@dataclass(frozen=True)
class Noise:
    """A Gaussian background, carriers and impulses.

    dbm_hz: the background on each port: a level, or (Hz, dBm/Hz) points joined by straight lines.
    correlation: of the background between the ports, E[n2 conj(n1)] over their power.
    mains_swing_db: how far the background rises at the peaks of the mains voltage.
    """

    dbm_hz: float | tuple[Span, ...] = -120.0
    correlation: complex = 0.0
    carriers: tuple[Carrier, ...] = ()
    impulses: tuple[Impulses, ...] = ()
    mains_swing_db: float = 0.0
    mains_hz: float = MAINS_HZ

    def __post_init__(self) -> None:
        if np.ndim(self.dbm_hz):
            points = np.array(self.dbm_hz, float)
            if points.shape[1:] != (2,) or not points.size or not np.isfinite(points).all():
                raise GhnError("a noise table needs finite pairs of Hz and dBm/Hz")
            object.__setattr__(self, "dbm_hz", tuple(sorted(map(tuple, points.tolist()))))
        low, high = LEVELS_DBM_HZ
        for level in self._points[1]:
            if not low <= level <= high:
                raise GhnError(f"noise must be from {low:g} to {high:g} dBm/Hz, not {level:g}")
        if not abs(self.correlation) <= 1:
            raise GhnError(f"a correlation is at most 1 in size, not {self.correlation}")
        if not (0 <= self.mains_swing_db <= 100 and 1 <= self.mains_hz <= 1000):
            raise GhnError("the mains swing is from 0 to 100 dB, its frequency from 1 to 1000 Hz")
        if len(self.carriers) > MAX_CARRIERS:
            raise GhnError(f"there may be {MAX_CARRIERS} carriers, not {len(self.carriers)}")

    def psd_dbm_hz(self, frequencies_hz: Reals) -> Reals:
        """The background at a zero crossing of the mains."""
        return np.interp(frequencies_hz, self._points[0], self._points[1])

    def mixing(self, ports: int) -> Complexes:
        """The matrix that gives independent noise the correlation."""
        rest = math.sqrt(max(0.0, 1 - abs(self.correlation) ** 2))
        return np.array([[1, 0], [self.correlation, rest]], complex)[:ports, :ports]

    def covariance(self, band: BandPlan, ports: int = 2) -> Complexes:
        """The background in watts a subcarrier, shape (subcarriers, ports, ports)."""
        watts = 10 ** (self.psd_dbm_hz(band.frequencies_hz) / 10 - 3) * band.spacing_hz
        return watts[:, None, None] * (self.mixing(ports) @ self.mixing(ports).conj().T)

    @property
    def _points(self) -> Reals:
        return np.transpose(self.dbm_hz if isinstance(self.dbm_hz, tuple) else [(0, self.dbm_hz)])


def background(kind: str) -> tuple[Span, ...]:
    """Esmailian's background as a table. It was fitted from 2 to 30 MHz and is level below."""
    if kind not in BACKGROUNDS:
        raise GhnError(f"no background noise is named {kind!r}: choose {', '.join(BACKGROUNDS)}")
    a, b, c = BACKGROUNDS[kind]
    return tuple((1e6 * mhz, a + b * mhz**c) for mhz in np.geomspace(2, 110, 60))


def broadcast_carriers(count: int, seed: int = 0, dbm: Span = (-80, -55)) -> tuple[Carrier, ...]:
    """Stations on the 5 kHz grid of the short-wave broadcast bands, with powers in that range."""
    random = np.random.default_rng(seed)
    bands = random.choice(BROADCAST_BANDS_MHZ, count)
    return tuple(
        Carrier(5e3 * round(random.uniform(*mhz) * 200), random.uniform(*dbm)) for mhz in bands
    )


def household_noise(kind: str = "quiet", seed: int = 0) -> Noise:
    """Every effect at once, over the "quiet" or the "noisy" background."""
    return Noise(
        background(kind),
        correlation=0.5,
        carriers=broadcast_carriers(8, seed),
        impulses=tuple(KINDS.values()),
        mains_swing_db=3.0,
    )
