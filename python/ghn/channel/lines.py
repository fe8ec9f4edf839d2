"""Multi-conductor transmission lines (Paul). Matrices have the shape (frequencies, 2, 2)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gnuradio.modemkit.arrays import Complexes

from .wiring import TERMINATION_OHM

LIGHT_M_S = 299_792_458.0
MU_0 = 4e-7 * np.pi


@dataclass(frozen=True, eq=False)
class Cable:
    """Series impedance and shunt admittance for each metre of two circuits."""

    z: Complexes
    y: Complexes

    def carry(self, load: Complexes, length_m: float) -> tuple[Complexes, Complexes]:
        """The admittance into a length that ends in `load`, and its far voltages over its near."""
        gamma, modes, from_voltages, admittance = self._modes
        travel = _product(modes * np.exp(-gamma * length_m)[:, None, :], from_voltages)
        reflection = _product(_inverse(admittance + load), admittance - load)
        returned = _product(travel, reflection, travel)
        forward = _inverse(np.eye(2) + returned)
        return (
            _product(admittance, np.eye(2) - returned, forward),
            _product(np.eye(2) + reflection, travel, forward),
        )

    @cached_property
    def _modes(self) -> tuple[Complexes, Complexes, Complexes, Complexes]:
        """Propagation constants, voltage modes and their inverse, characteristic admittance."""
        squares, modes = np.linalg.eig(self.z @ self.y)
        gamma, inverse = 1j * np.sqrt(-squares), _inverse(modes)
        return gamma, modes, inverse, _product(_inverse(self.z), modes * gamma[:, None, :], inverse)


@dataclass(frozen=True, eq=False)
class Section:
    """A length of cable, and the admittance that hangs on its far end."""

    cable: Cable
    length_m: float
    shunt: Complexes | float = 0.0


def walk(sections: Iterable[Section], load: Complexes) -> tuple[Complexes, Complexes]:
    """The admittance into sections in a row, and their far voltages over their near."""
    steps = []
    for section in reversed(list(sections)):
        load, step = section.cable.carry(load + section.shunt, section.length_m)
        steps.append(step)
    return load, _product(*steps)


def transmission(sections: list[Section]) -> Complexes:
    """The S-parameters from the near to the far ends, each between the modem's terminations."""
    termination = np.broadcast_to(np.eye(2) / TERMINATION_OHM, sections[0].cable.z.shape)
    admittance, voltages = walk(sections, termination.astype(complex))
    return 2 * _product(voltages, _inverse(np.eye(2) + TERMINATION_OHM * admittance))


def _product(first: Complexes, *others: Complexes) -> Complexes:
    """numpy's matmul and inv are several times slower on matrices this small."""
    for other in others:
        first = np.add(first[:, :, :1] * other[:, :1], first[:, :, 1:] * other[:, 1:])
    return first


def _inverse(m: Complexes) -> Complexes:
    determinant = m[:, 0, 0] * m[:, 1, 1] - m[:, 0, 1] * m[:, 1, 0]
    return m[:, ::-1, ::-1].transpose(0, 2, 1) * [[1, -1], [-1, 1]] / determinant[:, None, None]
