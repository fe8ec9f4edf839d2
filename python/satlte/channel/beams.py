"""A beam and its neighbours. One satellite sends them all, so they share one path to a terminal.

A place is a complex number, in units of the distance between two beams' centres.
"""

import cmath
from functools import cache

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from scipy import optimize, special

from ..assumed import channel as assumed
from .checks import rows, within

_SIXTHS = np.exp(1j * np.pi / 3 * np.arange(6))
CENTRES = np.r_[0, _SIXTHS, _SIXTHS + np.roll(_SIXTHS, -1), 2 * _SIXTHS]
"""Beam 0, the six around it, and the twelve around those."""

COLOURS = tuple(round(2 * centre.real) * 2 % 3 for centre in CENTRES)
"""Of each beam, 0 to 2: two that touch never have the same."""

EDGE = 0.5
"""Halfway between beams 0 and 1."""

CORNER = cmath.rect(3**-0.5, cmath.pi / 6)
"""Where beams 0, 1 and 2 meet."""


def beam_gains(place: complex) -> Reals:
    """The amplitude of each beam there, against 1 at its centre: a circular aperture's pattern."""
    within("the distance from the beam's centre", abs(place), 0, 1, "beam spacings")
    return _airy(_aperture() * np.abs(place - CENTRES))


def heard_at(place: complex, beams: Samples) -> Samples:
    """What the first beams send, (beams, count), as one signal (1, count) on its way to `place`."""
    within("the number of beams", len(beams), 1, len(CENTRES))
    return beam_gains(place)[None, : len(beams)].astype(np.complex64) @ rows(beams)


def _airy(angles: Reals) -> Reals:
    """2 J1(u) / u."""
    gains: Reals = special.j0(angles) + special.jv(2, angles)
    return gains


@cache
def _aperture() -> float:
    level = 10 ** (-assumed.BEAM_EDGE_DB / 20)
    return float(optimize.brentq(lambda u: _airy(u) - level, 0, 3.8)) / EDGE
