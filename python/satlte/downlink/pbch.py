"""The master information block, and PBCH. TS 36.211 6.6; TS 36.212 5.3.1."""

from collections import deque
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Samples
from gnuradio.modemkit.errors import InputError

from ..cell import FFT_SIZES, PHICH_NG, Cell
from ..coding import convolutional, crc
from ..coding.bits import SOFT_LIMIT, Bits, Soft, from_bits, to_bits
from ..coding.gold import gold
from ..modulation import Modulation, demodulate, modulate
from ..native import kernels
from . import pilots
from .elements import Elements, elements_of, frozen, middle
from .estimator import Estimator
from .precoding import diversity

MIB_BITS, SPARE_BITS, FRAMES, PERIOD = 24, 10, 1024, 4
_MASKS = {1: 0x0000, 2: 0xFFFF, 4: 0x5555}
_WORD = 3 * (MIB_BITS + 16)
_LEAST_EVIDENCE = MIB_BITS + 16 + 3
_MEMORY = 16
"""In frames."""


class Mib(NamedTuple):
    cell: Cell
    sfn: int
    """Of the frame, of which the MIB's own bits hold all but the lowest two."""

    spare: int = 0

    def pack(self) -> bytes:
        if self.spare not in range(1 << SPARE_BITS):
            raise InputError(f"the MIB has {SPARE_BITS} spare bits, which cannot hold {self.spare}")
        cell = self.cell
        settings = list(FFT_SIZES).index(cell.prbs) << 3 | cell.extended_phich << 2
        settings |= PHICH_NG.index(cell.phich_ng)
        return int(settings << 18 | self.sfn % FRAMES // PERIOD << 10 | self.spare).to_bytes(3)


def _unpack(value: int, cell: Cell, frame: int) -> Mib | None:
    if value >> 21 >= len(FFT_SIZES):
        return None
    prbs, ng = list(FFT_SIZES)[value >> 21], PHICH_NG[value >> 18 & 3]
    cell = replace(cell, prbs=prbs, phich_ng=ng, extended_phich=bool(value >> 20 & 1))
    return Mib(cell, (value >> 10 & 0xFF) * PERIOD + frame % PERIOD, value % (1 << SPARE_BITS))


def symbols(cell: Cell) -> slice:
    return slice(cell.symbols // 2, cell.symbols // 2 + 4)


@lru_cache(64)
def elements(cell: Cell) -> Elements:
    """6.6.4."""
    mask = np.zeros((cell.symbols, cell.subcarriers), bool)
    mask[symbols(cell), middle(cell)] = True
    return elements_of(mask & ~pilots.reserved(cell, 4))


@lru_cache(256)
def _word(value: int, mask: int) -> Bits:
    """One turn of the rate matching's buffer."""
    word = crc.attach(to_bits(value, MIB_BITS), crc.CRC16, mask)
    return frozen(convolutional.encode(word, _WORD))


def place(grid: Samples, mib: Mib) -> None:
    """In subframe 0 of the MIB's frame."""
    cell, where = mib.cell, elements(mib.cell)
    word = _word(int.from_bytes(mib.pack()), _MASKS[cell.ports])
    count = 2 * len(where) * PERIOD
    bits = (np.resize(word, count) ^ gold(cell.cell_id, count)).reshape(PERIOD, -1)
    diversity(cell.ports).place(grid, where, modulate(bits[mib.sfn % PERIOD], Modulation.QPSK))


@lru_cache(1)
def _count_signs() -> np.ndarray:
    """(8, word): how the lowest three bits of the MIB's frame count change its code word."""
    return 1 - 2 * np.array([_word(count << SPARE_BITS, 0) for count in range(8)], np.int32)


class PbchReader:
    """Finds the MIB, the frame number and the number of ports, from the middle 72 subcarriers.

    It combines the frames of a 40 ms period. If that fails it combines up to 16, for which it
    tries each value of the lowest five bits of the frame number.
    """

    def __init__(
        self, cell_id: int, extended_prefix: bool = False, ports: tuple[int, ...] = (1, 2, 4)
    ) -> None:
        self._cells = [Cell(cell_id, 6, count, extended_prefix) for count in ports]
        self._estimators = [Estimator(cell) for cell in self._cells]
        count = 2 * len(elements(self._cells[0]))
        sequence = np.arange(PERIOD * count)
        self._places = (sequence // count * _WORD + sequence % _WORD).reshape(PERIOD, count)
        self._signs = 1.0 - 2 * gold(cell_id, PERIOD * count).reshape(PERIOD, count)
        self._frames: deque[np.ndarray] = deque(maxlen=_MEMORY)

    def read(self, grid: Complexes) -> Mib | None:
        """Takes subframe 0 of the next frame: (antennas, symbols, 72 or more subcarriers)."""
        self.add(grid)
        return self.decode()

    def forget(self) -> None:
        """Drops the frames so far, as when one has been missed."""
        self._frames.clear()

    def add(self, grid: Complexes) -> None:
        edge = (grid.shape[-1] - 72) // 2
        grid = np.ascontiguousarray(grid[..., edge : edge + 72], np.complex64)
        words = []
        for cell, estimator in zip(self._cells, self._estimators, strict=True):
            channel = estimator.estimate(grid, 0)
            equalised = channel.equalise(grid, elements(cell), diversity(cell.ports))
            soft = self._signs * demodulate(*equalised, Modulation.QPSK)
            words.append(np.bincount(self._places.ravel(), soft.ravel()).reshape(PERIOD, _WORD))
        self._frames.appendleft(np.array(words))

    def decode(self) -> Mib | None:
        """With the number of the last frame added."""
        if not self._frames:
            return None
        frames = np.array(self._frames)  # (age, cells, place in the period, word)
        ages = np.arange(len(frames))
        for tried in (PERIOD, 8 * PERIOD)[: 1 + (len(frames) > 1)]:
            numbers = np.arange(tried)[:, None] - ages
            signs = _count_signs()[numbers // PERIOD] * (numbers >= 0)[..., None]
            sums = np.einsum("nacw,naw->cnw", frames[ages, :, numbers % PERIOD], signs)
            sums *= SOFT_LIMIT / 8 / (abs(sums).max(axis=-1, keepdims=True) + 1e-9)
            if mib := self._best(sums.round().astype(np.int16)):
                return mib
        return None

    def _best(self, soft: Soft) -> Mib | None:
        """`soft` is (cells, frame numbers, word), with the count of each number taken out."""
        starts, tried = np.arange(0, soft.size, _WORD), soft.shape[1]
        lengths = np.full_like(starts, _WORD)
        words, masks, _ = convolutional.search(soft.ravel(), starts, lengths, MIB_BITS)
        wanted = np.repeat([_MASKS[cell.ports] for cell in self._cells], tried)
        best, most = None, float(_LEAST_EVIDENCE)
        for row in np.flatnonzero(masks == wanted).tolist():
            (index, number), value = divmod(row, tried), from_bits(words[row])
            if (value >> SPARE_BITS) % (tried // PERIOD):
                continue
            evidence = kernels.evidence(soft[index, number], _word(value, int(wanted[row])))
            mib = _unpack(value | number // PERIOD << SPARE_BITS, self._cells[index], number)
            if mib and evidence > most:
                best, most = mib, evidence
        return best
