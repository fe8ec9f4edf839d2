"""PCFICH and PHICH. TS 36.211 6.7, 6.9; TS 36.212 5.3.4, 5.3.5."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Samples
from gnuradio.modemkit.errors import InputError

from ..cell import Cell
from ..coding.gold import gold
from ..modulation import Modulation, modulate
from ..native import kernels
from . import regions
from .elements import Elements, frozen
from .estimator import Channel
from .precoding import Precoding, diversity, switched_pairs

_CFI_WORDS = np.array([np.resize(word, 32) for word in ((0, 1, 1), (1, 0, 1), (1, 1, 0))], np.uint8)
_WALSH = np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]])


class Phich(NamedTuple):
    group: int
    sequence: int
    ack: bool
    gain: float = 1.0


def _scrambling(cell_id: int, subframe: int, length: int) -> np.ndarray:
    return gold(((subframe + 1) * (2 * cell_id + 1) << 9) + cell_id, length)


@lru_cache(256)
def _cfi_symbols(cell_id: int, subframe: int) -> Samples:
    return frozen(modulate(_CFI_WORDS ^ _scrambling(cell_id, subframe, 32), Modulation.QPSK))


def place_cfi(grid: Samples, cell: Cell, subframe: int, cfi: int) -> None:
    symbols = _cfi_symbols(cell.cell_id, subframe)[cfi - 1]
    diversity(cell.ports).place(grid, regions.pcfich_elements(cell), symbols)


class CfiReader:
    def __init__(self, cell: Cell) -> None:
        where = regions.pcfich_elements(cell), *diversity(cell.ports)
        self._words = [(*where, _cfi_symbols(cell.cell_id, subframe)) for subframe in range(10)]

    def likelihoods(self, grid: Complexes, channel: Channel, subframe: int) -> list[float]:
        """Of CFI 1, 2 and 3, in nats."""
        return kernels.likelihoods(
            grid, channel.response, channel.precision, *self._words[subframe]
        )


def phich_groups(cell: Cell) -> int:
    return regions.phich_units(cell) * (1 + cell.extended_prefix)


def phich_resource(cell: Cell, first_prb: int, dmrs_field: int = 0) -> tuple[int, int]:
    """TS 36.213 9.1.2: the group and the sequence that answer a PUSCH."""
    groups = phich_groups(cell)
    sequences = 4 if cell.extended_prefix else 8
    return (first_prb + dmrs_field) % groups, (first_prb // groups + dmrs_field) % sequences


@lru_cache(1024)
def _ack(
    cell: Cell, subframe: int, group: int, sequence: int, mbsfn: bool
) -> tuple[Elements, Precoding, Samples]:
    """6.9.1, 6.9.2: where and how an ACK is sent, and its 12 symbols. A NACK's are the opposite."""
    spread = 2 if cell.extended_prefix else 4
    if group not in range(phich_groups(cell)) or sequence not in range(2 * spread):
        raise InputError(
            f"PHICH has groups 0 to {phich_groups(cell) - 1} and sequences 0 to {2 * spread - 1}, "
            f"not ({group}, {sequence})"
        )
    unit, half = divmod(group, 4 // spread)
    cover = _WALSH[sequence % spread, :spread] * 1j ** (sequence // spread)
    signs = 1.0 - 2 * _scrambling(cell.cell_id, subframe, 3 * spread).reshape(3, spread)
    symbols = np.zeros((3, 4), np.complex64)
    symbols[:, 2 * half : 2 * half + spread] = -(1 + 1j) / 2**0.5 * cover * signs
    precoding = diversity(cell.ports)
    if cell.ports == 4:
        precoding = switched_pairs([(i // 4 + unit) % 2 for i in range(12)])
    return regions.phich_elements(cell, mbsfn)[unit], precoding, frozen(symbols.ravel())


def place_phich(
    grid: Samples, cell: Cell, subframe: int, phich: Phich, mbsfn: bool = False
) -> None:
    elements, precoding, symbols = _ack(cell, subframe, phich.group, phich.sequence, mbsfn)
    precoding.place(grid, elements, symbols * (phich.gain if phich.ack else -phich.gain))


def read_phich(
    grid: Complexes,
    channel: Channel,
    cell: Cell,
    subframe: int,
    group: int,
    sequence: int,
    mbsfn: bool = False,
) -> float:
    """The log-likelihood ratio of ACK to NACK, in nats, for a gain of 1."""
    elements, precoding, ack = _ack(cell, subframe, group, sequence, mbsfn)
    symbols, weights = channel.equalise(grid, elements, precoding)
    # One weight for each quadruplet keeps the group's other sequences orthogonal.
    snrs = 4 / (1 / (weights.reshape(3, 4) + 1e-20)).sum(axis=1)
    return 4 * float(snrs @ (symbols * ack.conj()).real.reshape(3, 4).sum(axis=1))
