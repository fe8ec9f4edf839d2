"""Keeps the soft bits of failed transport blocks for their repeats. TS 36.321 5.3.1, 5.3.2."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals

from ..cell import TTIS
from ..coding.bits import STEPS_PER_NAT, Soft
from ..coding.transport import VERSIONS, SoftBuffer
from ..native import kernels
from .pdcch import Found
from .pdsch import Codeword
from .user import SI_RNTI

_Received = tuple[Complexes, Reals]

_BROADCAST_MEMORY = 160
"""In subframes."""

_ENHANCED_REPEAT = 1
_LEAST_EVIDENCE = 24
"""In bits, that a transmission repeats the block that is known."""


class Block(NamedTuple):
    found: Found
    codeword: Codeword
    data: bytes | None
    """None if its CRC failed."""

    transmissions: int = 1
    """Of this block so far."""

    repeat: bool = False
    """The block was decoded before, and sent again."""


@dataclass(slots=True)
class _Process:
    size_bits: int
    ndi: int
    tti: int
    buffer: SoftBuffer | None = None
    data: bytes | None = None
    transmissions: int = 0


class Combiner:
    """A DCI may have been missed, so what seems a repeat is also tried as a new block."""

    def __init__(self) -> None:
        self._processes: dict[tuple[int, int, int], _Process] = {}

    def decode(
        self, found: Found, word: Codeword, symbols: Complexes, weights: Reals, tti: int
    ) -> Block:
        received = symbols, weights
        if found.user.broadcast:
            return self._broadcast(found, word, received, tti)
        key = found.user.rnti, found.dci.harq_process, word.block
        process = self._processes.get(key)
        if process is None or not _continues(process, word, found.user.enhanced):
            if not word.size_bits:
                return Block(found, word, None)
            process = self._processes[key] = _Process(word.size_bits, word.ndi, tti)
        if not word.size_bits:
            word = word._replace(size_bits=process.size_bits)
        return _receive(process, found, word, received, word.rv == 0)

    def _broadcast(self, found: Found, word: Codeword, received: _Received, tti: int) -> Block:
        """System information has no process: its blocks are told apart by their sizes."""
        if found.user.rnti != SI_RNTI:
            return Block(found, word, word.decode(*received))
        is_sib1 = tti % 20 == 5
        if found.dci.format == "1C" and is_sib1:
            word = word._replace(rv=(0, 2, 3, 1)[tti // 20 % 4])
        elif found.dci.format == "1C":  # the version follows from a window that SIB1 gives
            for rv in VERSIONS:
                if data := (version := word._replace(rv=rv)).decode(*received):
                    return Block(found, version, data)
            return Block(found, word, None)
        key = SI_RNTI, word.size_bits, is_sib1
        process = self._processes.get(key)
        if process is None or (tti - process.tti) % TTIS > _BROADCAST_MEMORY:
            process = self._processes[key] = _Process(word.size_bits, 0, tti)
        process.data = None  # another message may have this size, and differ by little
        return _receive(process, found, word, received, True)


def _continues(process: _Process, word: Codeword, enhanced: bool) -> bool:
    repeated = word.ndi == (_ENHANCED_REPEAT if enhanced else process.ndi)
    return repeated and word.size_bits in (0, process.size_bits)


def _receive(
    process: _Process, found: Found, word: Codeword, received: _Received, may_be_new: bool
) -> Block:
    known, earlier = process.data, process.buffer
    buffer = earlier or word.new_buffer()
    data = word.decode(*received, buffer)
    if data is None and earlier and may_be_new and (data := word.decode(*received)):
        process.transmissions = 0
    if data is None and known and _repeats(known, word, word.soft(*received)):
        data = known
    repeat = data is not None and data == known
    process.transmissions = process.transmissions + 1 if earlier or repeat else 1
    process.data, process.buffer = data, None if data else buffer
    return Block(found, word, data, process.transmissions, repeat)


def _repeats(data: bytes, word: Codeword, soft: Soft) -> bool:
    """Whether the soft bits agree with that block's about as well as they claim to be right."""
    bits = word.bits(data, len(soft) // word.modulation.bits)
    doubts = 1 / (1 + np.exp(np.minimum(abs(soft) / STEPS_PER_NAT, 30)))
    promised = np.sum(1 + doubts * np.log2(doubts) + (1 - doubts) * np.log2(1 - doubts))
    return kernels.evidence(soft, bits) > max(_LEAST_EVIDENCE, 0.7 * float(promised))
