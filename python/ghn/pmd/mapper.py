"""The Tx port mapping matrices, indexed [port, stream]. G.9963 7.1.4.4."""

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals

from ..bandplan import BandPlan
from .bmat import OFF, Bmat

DIRECT = np.array([[1, 0], [0, 1]]) / np.sqrt(2)  # TPM #0
DUPLICATE = np.array([[1, 0], [1, 0]]) / np.sqrt(2)  # TPM #1
DUPLICATE_NEGATED = np.array([[1, 0], [-1, 0]]) / np.sqrt(2)  # TPM #2
PORT_1 = np.array([[1.0, 0], [0, 0]])  # TPM #3
PORT_2 = np.array([[0, 0], [0, 1.0]])  # TPM #4


def precoder(theta: Reals, phi: Reals) -> Complexes:
    """TPM #5 of each subcarrier, shape (tones, 2, 2). 7.1.4.4.1.6."""
    turn, cos, sin = np.exp(1j * phi), np.cos(theta), np.sin(theta)
    rows = [np.stack([turn * cos, -turn * sin], -1), np.stack([sin, cos], -1)]
    return np.stack(rows, -2) / np.sqrt(2)


def angles(band: BandPlan, bmat: Bmat) -> tuple[Reals, Reals]:
    """Theta and phi in radians of each subcarrier from `bmat.first` to `bmat.stop`.

    Within a group phi steps back to undo the cyclic shift (Table 8-6, note 11).
    """
    assert bmat.angles is not None
    group, within = np.divmod(np.arange(bmat.stop - bmat.first), bmat.precoding_group)
    theta, phi = np.pi * (2.0 * bmat.angles[:, group] + 1) / 2**bmat.angle_bits
    return theta / 4, phi - 2 * np.pi * band.medium.shift_share * within


def port_mapping(band: BandPlan, bmat: Bmat) -> Complexes:
    """Table 8-27: the matrix of each subcarrier from `bmat.first` to `bmat.stop`."""
    off = np.repeat(bmat.bits == OFF, bmat.group, axis=1)[..., None, None]
    both = DIRECT if bmat.mode == 0 else precoder(*angles(band, bmat))
    # TPM #6 and #7 are one column of #5 with all the power.
    first, second = (
        np.sqrt(2) * both @ alone if bmat.mode == 1 else alone for alone in (PORT_1, PORT_2)
    )
    return np.where(off[1], first, np.where(off[0], second, both)).astype(complex)
