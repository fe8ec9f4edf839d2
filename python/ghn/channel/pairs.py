"""Two twisted pairs in one cable, after the TNO model, with crosstalk."""

from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals

from ..errors import GhnError
from .lines import LIGHT_M_S, MU_0, Cable, Section, transmission, walk
from .wiring import MODEL_GRID_HZ, Wiring

MAX_LENGTH_M = 500.0

_SECTIONS = 32


class Tno(NamedTuple):
    """The model's parameters, under its own names."""

    z0: float
    vf: float
    rs0: float
    ql: float
    qh: float
    qx: float
    qy: float
    phi: float
    qc: float

    def per_metre(self, frequencies_hz: Reals) -> tuple[Complexes, Complexes]:
        """Series impedance and shunt admittance."""
        z0, vf, rs0, ql, qh, qx, qy, phi, qc = self
        s, qs = 2j * np.pi * frequencies_hz, 1 / (qh**2 * ql)
        u = s * MU_0 / (4 * np.pi * rs0 * qh**2)
        root = np.sqrt((qs * qx) ** 2 + 2 * u * (qs**2 + u * qy) / (qs**2 / qx + u * qy))
        dielectric = (1 - qc) * (1 + 1j * frequencies_hz) ** (-2 * phi / np.pi) + qc
        slowness = s / (vf * LIGHT_M_S)
        return slowness * z0 + rs0 * (1 - qs * qx + root), slowness / z0 * dielectric


CABLES = {
    "CAD55": Tno(105.0694, 0.6976, 0.1871, 1.5315, 0.7415, 1, 0, -0.2356, 1.0016),
    "CAT5": Tno(98, 0.690464, 0.1659, 2.15, 0.85945, 0.5, 0.722636, 0.973846e-3, 0),
    "T05u": Tno(125.636455, 0.729623, 0.18, 1.66605, 0.74, 0.848761, 1.207166, 1.762056e-3, 0),
}


def phone_pairs(
    length_m: float = 50.0,
    cable: str = "CAD55",
    seed: int = 0,
    fext_db: float = -45.0,
    taps_m: tuple[float, ...] = (),
) -> Wiring:
    """Pairs coupled by a capacitive imbalance that is random along their length.

    fext_db: the mean far-end crosstalk against the direct signal, at 1 MHz after 1 km. Its power
        grows with the length and the square of the frequency.
    taps_m: the lengths of open stubs to other sockets, which join at random places.
    """
    if cable not in CABLES:
        raise GhnError(f"no cable is named {cable!r}: choose {', '.join(CABLES)}")
    if not all(0 < metres <= MAX_LENGTH_M for metres in (length_m, *taps_m)):
        raise GhnError(f"a phone line and its taps are over 0 and up to {MAX_LENGTH_M:g} m long")
    model, random = CABLES[cable], np.random.default_rng(seed)
    z, y = (values[:, None, None] * np.eye(2) for values in model.per_metre(MODEL_GRID_HZ))
    line = Cable(z, y)
    lengths_m = length_m * random.dirichlet(np.full(_SECTIONS, 4))
    # A mutual admittance Y sends Y Z0 / 2 of the wave into the other pair.
    crossing = 10 ** (fext_db / 20) * np.sqrt(lengths_m / 1000) * random.standard_normal(_SECTIONS)
    mutual = 2j / model.z0 * MODEL_GRID_HZ[:, None, None] / 1e6 * (1 - np.eye(2))
    shunts = [share * mutual for share in crossing]
    for tap_m in taps_m:
        shunts[random.integers(_SECTIONS)] += walk([Section(line, tap_m)], 0 * y)[0]
    sections = [Section(line, *section) for section in zip(lengths_m, shunts, strict=True)]
    return Wiring(MODEL_GRID_HZ, transmission(sections), f"pairs:{length_m:g}")
