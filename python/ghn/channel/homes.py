"""Random homes: three-wire cable, branches and appliances between two sockets.

The ports are P-N and N-G. The ranges are our own choice, and were fitted to no measurement.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes

from ..errors import GhnError
from .lines import LIGHT_M_S, MU_0, Cable, Section, transmission, walk
from .mains import MAINS_HZ
from .wiring import MODEL_GRID_HZ, CyclicWiring, Wiring

COPPER_S_M = 5.8e7
PVC_PERMITTIVITY, PVC_LOSS_TANGENT = 3.0, 0.025

CABLES_MM = (
    (0.69, (3.0, 3.0, 3.0)),  # 1.5 mm2, round
    (0.89, (3.6, 3.6, 3.6)),  # 2.5 mm2, round
    (0.89, (6.4, 3.2, 3.2)),  # 2.5 mm2, flat, with earth in the middle
    (0.69, (3.2, 5.0, 4.2)),  # 1.5 mm2, loose in a conduit
)
"""A wire's radius, and the distances P-N, N-G and P-G."""

CONDUCTING = (0.35, 0.65)
"""The shares of a half cycle between which rectifiers conduct."""

UNEVEN = 0.05
"""By up to so much, each of those shares may differ in the negative half-wave."""

_S = 2j * np.pi * MODEL_GRID_HZ[:, None, None]
_P_N, _N_G, _P_G = (np.outer(v, v) for v in ([1, 0], [0, 1], [1, 1]))


@cache
def mains_cable(radius_mm: float, distances_mm: tuple[float, float, float]) -> Cable:
    """Three thin wires in PVC, with the skin effect and dielectric loss."""
    pn, ng, pg = np.log(np.array(distances_mm) / radius_mm)
    inductance = MU_0 / (2 * np.pi) * np.array([[2 * pn, pg - pn - ng], [pg - pn - ng, 2 * ng]])
    capacitance = PVC_PERMITTIVITY / LIGHT_M_S**2 * np.linalg.inv(inductance)
    skin = np.sqrt(_S * MU_0 / COPPER_S_M) / (2e-3 * np.pi * radius_mm)
    # A loss tangent that is the same at every frequency, and causal.
    dielectric = (_S / (2e7 * np.pi)) ** (-2 / np.pi * np.arctan(PVC_LOSS_TANGENT))
    return Cable(skin * [[2, -1], [-1, 2]] + _S * inductance, _S * dielectric * capacitance)


@dataclass(frozen=True, eq=False)
class Branch:
    """A cable to a socket. `rectifier` is the admittance that joins it near the mains' peaks."""

    cable: Cable
    length_m: float
    appliance: Complexes
    rectifier: Complexes | float

    def admittance(self, conducting: bool) -> Complexes:
        load = self.appliance + conducting * self.rectifier
        return walk([Section(self.cable, self.length_m)], load)[0]


def random_home(seed: int) -> Wiring:
    """The same wiring for the same seed, at a zero crossing of the mains."""
    return _wiring(seed, conducting=False)


def cyclic_home(seed: int, mains_hz: float = MAINS_HZ, *, unequal: bool = False) -> CyclicWiring:
    """`random_home`, with the rectifiers in its appliances switching.

    unequal: they conduct for other times in the negative half-wave.
    """
    off, on = random_home(seed), _wiring(seed, conducting=True)
    shifts = unequal * np.random.default_rng([seed, 1]).uniform(-UNEVEN, UNEVEN, 2)
    positive, negative = (
        ((0, off), (start, on), (stop, off)) for start, stop in (CONDUCTING, CONDUCTING + shifts)
    )
    return CyclicWiring(positive, mains_hz, negative if unequal else None)


def _wiring(seed: int, conducting: bool) -> Wiring:
    if seed < 0:
        raise GhnError(f"a seed cannot be negative: {seed}")
    random = np.random.default_rng(seed)
    boxes = random.integers(2, 10)
    panel, rectified = random.integers(boxes, size=2)
    sections = []
    for box in range(boxes):
        count = random.integers(3, 8) if box == panel else random.integers(1, 3)
        branches = [_branch(random, 25 if box == panel else 10) for _ in range(count)]
        if box == rectified:  # so that every home varies with the mains
            branches[0] = replace(branches[0], rectifier=_rectifier(random))
        shunt = np.sum([branch.admittance(conducting) for branch in branches], axis=0)
        sections.append(Section(_cable(random), random.uniform(2, 12), shunt))
    sections.append(Section(_cable(random), random.uniform(1, 8)))
    return Wiring(MODEL_GRID_HZ, transmission(sections), f"home:{seed}")


def _cable(random: np.random.Generator) -> Cable:
    return mains_cable(*CABLES_MM[random.integers(len(CABLES_MM))])


def _branch(random: np.random.Generator, longest_m: float) -> Branch:
    cable, length_m = _cable(random), random.uniform(1, longest_m)
    kind = random.choice(["empty", "resistor", "resonant", "filter"], p=[0.3, 0.2, 0.3, 0.2])
    ohm, lead_h = _between(random, 10, 1000), _between(random, 0.1e-6, 1.5e-6)
    appliance = 0 * _S * _P_N
    if kind == "resistor":
        appliance = _P_N / (ohm + _S * lead_h)
    elif kind == "resonant":
        s, quality = _S / (2 * np.pi * random.uniform(2e6, 28e6)), random.uniform(2, 15)
        appliance = _P_N / (ohm / (1 + quality * (s + 1 / s)) + 5 + _S * lead_h)
    elif kind == "filter":  # one X capacitor and two Y capacitors, behind their leads
        appliance = _P_N / (2 + _S * lead_h + 1 / (_S * _between(random, 47e-9, 470e-9)))
        appliance += (_N_G + _P_G) / (10 + _S * lead_h + 1 / (_S * _between(random, 1e-9, 5e-9)))
    rectifier = _rectifier(random) if kind != "empty" and random.random() < 0.3 else 0.0
    return Branch(cable, length_m, appliance, rectifier)


def _rectifier(random: np.random.Generator) -> Complexes:
    return _P_N / (_between(random, 3, 30) + _S * _between(random, 0.1e-6, 1e-6))


def _between(random: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())
