"""PDSCH in any `Mode`: DFT-spread, offset single carrier, virtual HARQ and long bundles.

The DCI is in a bundle's first subframe, or is fixed beforehand. The CFI stays as it is there.
"""

from collections.abc import Callable, Sequence

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Reals, Samples
from gnuradio.modemkit.errors import InputError

from ..cell import Cell
from ..coding.gold import scramble
from ..downlink import pdsch
from ..downlink.dci import Dci
from ..downlink.estimator import Channel
from ..downlink.user import User
from ..modulation import modulate
from ..sat_ofdm import spreading
from ..uplink.pusch import transform_precode
from . import code_division, offset_carrier
from .bundle_estimate import estimate_bundle
from .mode import Mode, Waveform, check_fit
from .virtual_harq import Rate, VersionsBuffer, encode_versions


class Assignment:
    """What a DCI assigns to a terminal, at both ends. Its `rv` is that of virtual HARQ.

    With `in_space`, two layers carry one transport block: its first versions on the first layer.
    """

    def __init__(
        self,
        cell: Cell,
        tti: int,
        cfi: int,
        user: User,
        dci: Dci,
        mode: Mode,
        *,
        apsk: bool = False,
        in_space: bool = False,
    ) -> None:
        self._cell, self._tti, self._mode = cell, tti, mode
        self.plans = [pdsch.plan(cell, now, cfi, user, dci) for now in mode.ttis(tti)]
        self._streams = self.plans[0].precoding.streams
        if in_space and (self._streams != 2 or not dci.rv or dci.swap):
            raise InputError("versions in space need two layers, two versions or more, and no swap")
        if mode.code is not None and mode.waveform is not Waveform.LTE:
            raise InputError(
                f"downlink users share by code only in OFDM, not {mode.waveform.value}"
            )
        self._words = []
        for word in self.plans[0].codewords[: 1 if in_space else None]:
            rate = Rate((dci.mcs, dci.mcs2)[word.block], word.rv + 1, apsk=apsk)
            size_bits = rate.size_bits(len(dci.blocks) * (1 + in_space))
            self._words.append(word._replace(size_bits=size_bits, modulation=rate.modulation))
        self._in_order = sorted(self._words, key=lambda word: word.block)
        self.sizes_bits = [word.size_bits for word in self._in_order]

    def encode(self, blocks: Sequence[bytes]) -> list[Samples]:
        """For each subframe (streams, elements): the `symbols` of a grant, or for `place`."""
        if [8 * len(block) for block in blocks] != self.sizes_bits:
            sizes = [size // 8 for size in self.sizes_bits]
            raise InputError(f"the blocks have {sizes} bytes, not {[*map(len, blocks)]}")
        counts, coded = [self._count(plan) for plan in self.plans], []
        for word in self._words:
            block, order = blocks[self._in_order.index(word)], word.modulation.bits
            coded_bits = order * sum(counts) * self._streams // len(self._words)
            check_fit(word.size_bits, coded_bits)
            bits = encode_versions(block, coded_bits, order, word.rv, self._layers(word))
            coded.append(modulate(scramble(bits, word.c_init), word.modulation))
        parts = np.hsplit(np.reshape(coded, (self._streams, -1)), np.cumsum(counts)[:-1])
        return [self._precoded(part, plan) for part, plan in zip(parts, self.plans, strict=True)]

    def place(self, grids: Sequence[Samples], blocks: Sequence[bytes], gain: float = 1.0) -> None:
        """Adds the blocks to each subframe's grid. Users that share by code divide the power."""
        self._mode.check_length(len(grids))
        for grid, plan, symbols in zip(grids, self.plans, self.encode(blocks), strict=True):
            plan.place(grid, symbols * np.float32(gain))

    def decode(
        self, grids: Sequence[Complexes], channels: Sequence[Channel] = (), gain: float = 1.0
    ) -> list[bytes | None]:
        """From each subframe's grid. None for a block whose CRC fails.

        Without `channels`, the channel is estimated over the whole bundle.
        """
        self._mode.check_length(len(grids))
        channels = channels or estimate_bundle(grids, self._cell, self._tti)
        parts = []
        for plan, grid, channel in zip(self.plans, grids, channels, strict=True):
            scaled = plan._replace(amplitudes=plan.amplitudes * np.float32(gain))
            parts.append(self._restored(*scaled.equalise(grid, channel), plan))
        symbols, weights = (
            np.hstack(x).reshape(len(self._words), -1) for x in zip(*parts, strict=True)
        )
        blocks = {}
        for q, word in enumerate(self._words):
            buffer, soft = VersionsBuffer(word.size_bits), word.soft(symbols[q], weights[q])
            buffer.add(soft, word.modulation.bits, word.rv, self._layers(word))
            blocks[word.block] = buffer.decode()
        return [blocks[word.block] for word in self._in_order]

    def _layers(self, word: pdsch.Codeword) -> int:
        """Spreading by code comes before the pairs of transmit diversity are formed."""
        return word.layers if self._mode.code is None else 1

    def _places(self, plan: pdsch.Pdsch) -> tuple[Integers, Integers]:
        """The elements in each OFDM symbol, and the subcarrier of each element."""
        symbols, subcarriers = np.divmod(plan.elements, self._cell.subcarriers)
        return np.bincount(symbols), subcarriers

    def _count(self, plan: pdsch.Pdsch) -> int:
        """Of the modulation symbols in a subframe."""
        spread = self._mode.code is not None
        return len(np.unique(self._places(plan)[1]) if spread else plan.elements)

    def _precoded(self, symbols: Samples, plan: pdsch.Pdsch) -> Samples:
        (counts, subcarriers), code = self._places(plan), self._mode.code
        if code is not None:
            return np.array([code_division.spread(row, subcarriers, code) for row in symbols])
        if self._mode.waveform is Waveform.OSC:
            return _each_symbol(offset_carrier.precode, symbols, counts)
        return spreading.spread(symbols, counts) if self._mode.waveform is Waveform.DFT else symbols

    def _restored(
        self, elements: Samples, weights: Reals, plan: pdsch.Pdsch
    ) -> tuple[Samples, Reals]:
        (counts, subcarriers), code = self._places(plan), self._mode.code
        if code is not None:
            rows = zip(elements, weights, strict=True)
            parts = [code_division.despread(*row, subcarriers, code) for row in rows]
            return np.array([part[0] for part in parts]), np.array([part[1] for part in parts])
        if self._mode.waveform is not Waveform.LTE:
            elements, weights = spreading.despread(elements, weights, counts)
        if self._mode.waveform is Waveform.OSC:  # the same equaliser, but another transform
            elements = _each_symbol(_from_dft_to_osc, elements, counts)
        return elements, weights


def _from_dft_to_osc(symbols: Samples) -> Samples:
    return offset_carrier.restore(transform_precode(symbols))


def _each_symbol(
    transform: Callable[[Samples], Samples], elements: Samples, counts: Integers
) -> Samples:
    parts = np.hsplit(elements, np.cumsum(counts[counts > 0])[:-1])
    return np.hstack([transform(part) for part in parts])
