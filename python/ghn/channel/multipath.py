"""The echo model of Zimmermann and Dostert."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .lines import LIGHT_M_S
from .wiring import MODEL_GRID_HZ, Wiring

FOUR_PATHS = ((0.64, 200.0), (0.38, 222.4), (-0.15, 244.8), (0.05, 267.5))
"""(gain, metres) of their example, which was fitted below 20 MHz."""


def zimmermann_dostert(
    paths: Sequence[tuple[ArrayLike, float]] = FOUR_PATHS,
    a1_s_m: float = 7.8e-10,
    permittivity: float = 3.8,
    ports: int = 2,
) -> Wiring:
    """H(f) = sum of g exp(-a1 f d) exp(-j 2 pi f d / v).

    The model is of one port. A gain that is a number serves each port, with no coupling between
    them; one that is a matrix is taken as it is.
    """
    per_metre = MODEL_GRID_HZ * (a1_s_m + 2j * np.pi * math.sqrt(permittivity) / LIGHT_M_S)
    echoes = [
        np.exp(-per_metre * metres)[:, None, None] * np.dot(gain, np.eye(ports))
        for gain, metres in paths
    ]
    return Wiring(MODEL_GRID_HZ, np.sum(echoes, axis=0), "multipath")
