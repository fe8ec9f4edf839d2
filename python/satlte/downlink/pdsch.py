"""PDSCH. TS 36.211 6.3, 6.4; TS 36.213 5.2, 7.1.

A `Codeword` goes from bytes to symbols and back, and a `Pdsch` from symbols to the grid and back.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Mask, Reals, Samples
from gnuradio.modemkit.errors import InputError

from .. import sizes
from ..cell import Cell
from ..coding import transport
from ..coding.bits import Bits, Soft
from ..coding.gold import descramble, scramble
from ..modulation import Modulation, demodulate, demodulator, modulate
from . import pbch, pilots, regions, sync
from .allocation import Blocks, physical_blocks
from .dci import Dci
from .elements import Elements, elements_of, frozen, middle
from .estimator import Channel
from .precoding import CODEBOOK, LARGE_DELAY_CDD, Precoding, diversity
from .user import User

_EXACT_P_A = {-6: 1 / 4, -4.77: 1 / 3, -3: 1 / 2, -1.77: 2 / 3, 3: 2}


class Codeword(NamedTuple):
    size_bits: int
    """0 for MCS 29 to 31, which keep the size of the first transmission."""

    modulation: Modulation
    c_init: int
    rv: int = 0
    layers: int = 1
    """N_L of rate matching."""

    ndi: int = 0
    block: int = 0
    """Which of a DCI's two transport blocks this is."""

    buffer_bits: int | None = None

    def bits(self, data: bytes, symbols: int) -> Bits:
        """Before scrambling."""
        if self.size_bits not in (0, 8 * len(data)):
            raise InputError(f"the block has {self.size_bits // 8} bytes, not {len(data)}")
        order = self.modulation.bits
        return transport.encode(
            data, symbols * order, order, self.rv, self.layers, buffer_bits=self.buffer_bits
        )

    def encode(self, data: bytes, symbols: int) -> Samples:
        return modulate(scramble(self.bits(data, symbols), self.c_init), self.modulation)

    def soft(self, symbols: Complexes, weights: Reals) -> Soft:
        """Descrambled."""
        return descramble(demodulate(symbols, weights, self.modulation), self.c_init)

    def new_buffer(self) -> transport.SoftBuffer:
        return transport.SoftBuffer(self.size_bits, buffer_bits=self.buffer_bits)

    def combine(
        self, soft: Soft, buffer: transport.SoftBuffer | None = None
    ) -> transport.SoftBuffer:
        """Adds to a buffer, or to a new one."""
        buffer = buffer or self.new_buffer()
        buffer.add(soft, self.modulation.bits, self.rv, self.layers)
        return buffer

    def decode(
        self, symbols: Complexes, weights: Reals, buffer: transport.SoftBuffer | None = None
    ) -> bytes | None:
        """`soft`, `combine` and decoding in one step."""
        return (buffer or self.new_buffer()).receive(
            symbols, weights, demodulator(self.modulation), self.c_init, self.rv, self.layers
        )


class Pdsch(NamedTuple):
    elements: Elements
    precoding: Precoding
    amplitudes: Reals
    """For each symbol of the subframe, before the precoder."""

    codewords: tuple[Codeword, ...]

    def encode(self, blocks: Sequence[bytes]) -> Samples:
        """(codewords, elements), from the enabled transport blocks in the DCI's order."""
        if len(blocks) != len(self.codewords):
            raise InputError(f"the DCI has {len(self.codewords)} blocks, not {len(blocks)}")
        count, last = len(self.elements), len(blocks) - 1
        return np.array([w.encode(blocks[min(w.block, last)], count) for w in self.codewords])

    def place(self, grid: Samples, symbols: Complexes) -> None:
        shape = self.precoding.streams, len(self.elements)
        if np.atleast_2d(symbols).shape != shape:
            raise InputError(f"this PDSCH takes symbols of shape {shape}, not {np.shape(symbols)}")
        self.precoding.place(grid, self.elements, symbols, self.amplitudes)

    def equalise(self, grid: Complexes, channel: Channel) -> tuple[Samples, Reals]:
        """The symbols and the SNR of each: both (codewords, elements)."""
        return channel.equalise(grid, self.elements, self.precoding, self.amplitudes)


def broadcast_mask(cell: Cell, subframe: int) -> Mask:
    """(symbols, subcarriers): what PSS, SSS and PBCH take from PDSCH."""
    mask = np.zeros((cell.symbols, cell.subcarriers), bool)
    mask[sync.symbols(cell), middle(cell)] = subframe in sync.SUBFRAMES
    mask[pbch.symbols(cell), middle(cell)] = subframe == 0
    return mask


def elements(cell: Cell, subframe: int, cfi: int, blocks: Sequence[int], gap: int = 0) -> Elements:
    """6.3.5. Those of subframe 1 include what `broadcast_mask` takes from others."""
    return _elements(cell, subframe if subframe in sync.SUBFRAMES else 1, cfi, tuple(blocks), gap)


@lru_cache(256)
def _elements(cell: Cell, subframe: int, cfi: int, blocks: Blocks, gap: int) -> Elements:
    mask = np.zeros((2, cell.symbols // 2, cell.prbs, 12), bool)
    for slot, physical in zip(mask, physical_blocks(blocks, cell.prbs, gap), strict=True):
        slot[:, physical] = True
    mask = mask.reshape(cell.symbols, -1) & ~pilots.reserved(cell) & ~broadcast_mask(cell, subframe)
    mask[: regions.control_symbols(cell, cfi)] = False
    return elements_of(mask)


@lru_cache(256)
def amplitudes(cell: Cell, p_a_db: float | None = None, p_b: int | None = None) -> Reals:
    """TS 36.213 5.2: (symbols,). They make up for the precoder's half power on each port."""
    several = cell.ports > 1
    power = 1.0
    if p_a_db is not None:
        power = _EXACT_P_A.get(p_a_db, 10 ** (p_a_db / 10)) * cell.ports
    ratio = ((1, 4 / 5, 3 / 5, 2 / 5), (5 / 4, 1, 3 / 4, 1 / 2))[several][
        several if p_b is None else p_b
    ]
    powers = np.where(pilots.reserved(cell).any(axis=1), power * ratio, power)
    return frozen(np.sqrt(powers).astype(np.float32))


def _precoding(ports: int, dci: Dci, count: int) -> Precoding:
    """TS 36.213 7.1; TS 36.212 Table 5.3.3.1.5-4."""
    name, index = dci.format, dci.precoding
    if name in ("1", "1A", "1C") or (name in ("2", "2A") and (count, index) == (1, 0)):
        return diversity(ports)
    if ports != 2 or name == "2B":
        raise InputError(f"the precoding of DCI {name} is not supported on {ports} ports")
    if name == "2A":
        return LARGE_DELAY_CDD
    index -= name == "2" and count == 1
    if index >= len(CODEBOOK[count]) or dci.pmi_confirmation:
        raise InputError("precoding by the terminal's own report is not supported")
    return CODEBOOK[count][index]


def _modulation_and_size(user: User, dci: Dci, mcs: int) -> tuple[Modulation, int]:
    """TS 36.213 7.1.7."""
    if dci.format == "1C":
        return Modulation.QPSK, sizes.FORMAT_1C_SIZES[mcs]
    if user.broadcast:
        return Modulation.QPSK, sizes.block_size(mcs, 2 + dci.tpc % 2)
    if mcs in sizes.REPEAT_MODULATIONS:
        return sizes.REPEAT_MODULATIONS[mcs], 0
    modulation, i_tbs = sizes.downlink_mcs(mcs)
    return modulation, sizes.block_size(i_tbs, len(dci.blocks))


def plan(
    cell: Cell, tti: int, cfi: int, user: User, dci: Dci, modulation: Modulation | None = None
) -> Pdsch:
    """The PDSCH that a DCI assigns. `modulation` replaces that of its MCS."""
    if dci.format in ("0", "3", "3A"):
        raise InputError(f"DCI {dci.format} assigns no PDSCH")
    enabled = [(0, dci.mcs, dci.rv, dci.ndi)]
    if dci.format[0] == "2":
        both = [*enabled, (1, dci.mcs2, dci.rv2, dci.ndi2)][:: -1 if dci.swap else 1]
        if not (enabled := [fields for fields in both if fields[1:3] != (0, 1)]):
            raise InputError("both transport blocks are disabled")
    subframe, precoding = tti % 10, _precoding(cell.ports, dci, len(enabled))
    codewords, layers = [], 1 + precoding.alamouti
    for q, (block, mcs, rv, ndi) in enumerate(enabled):
        own, size = _modulation_and_size(user, dci, mcs)
        c_init = (user.rnti << 14) + (q << 13) + (subframe << 9) + cell.cell_id
        codewords.append(
            Codeword(size, modulation or own, c_init, rv, layers, ndi, block, user.buffer_bits)
        )
    levels = amplitudes(cell, user.p_a_db, user.p_b)
    if dci.format == "1D" and not dci.power_offset:
        levels = levels * np.float32(0.5**0.5)
    where = elements(cell, subframe, cfi, dci.blocks, dci.gap)
    return Pdsch(where, precoding, levels, tuple(codewords))
