"""Reads one downlink subframe whose start is known. pbch.py and pmch.py read their own channels."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals, Samples
from gnuradio.modemkit.errors import InputError

from .. import ofdm
from ..cell import Cell
from . import indicators, pdcch, pdsch, regions
from .combiner import Block, Combiner
from .estimator import Channel, Estimator
from .user import User

_MOST_PLANS = 256
_CFI_DOUBT = 8
"""In nats. A CFI that is so little less likely is tried too, if the likeliest shows no DCI."""


@dataclass(slots=True)
class Subframe:
    cell: Cell
    tti: int
    grid: Samples
    channel: Channel
    cfi: int
    dcis: list[pdcch.Found]
    mbsfn: bool = False
    blocks: list[Block] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)
    """Why, for each DCI whose PDSCH cannot be read."""

    def phich(self, group: int, sequence: int) -> float:
        """The log-likelihood ratio in nats: positive for an ACK."""
        return indicators.read_phich(
            self.grid, self.channel, self.cell, self.tti % 10, group, sequence, self.mbsfn
        )

    def plan(self, found: pdcch.Found) -> pdsch.Pdsch:
        return pdsch.plan(self.cell, self.tti, self.cfi, found.user, found.dci)

    def equalise(self, plan: pdsch.Pdsch) -> tuple[Samples, Reals]:
        """The symbols and the SNR of each: both (codewords, elements)."""
        symbols, weights = plan.equalise(self.grid, self.channel)
        if self.cell.ports == 4 and weights.sum() > 0:
            # Some transmitters leave out the 3 dB that TS 36.213 5.2 adds to P_A on four ports.
            power = (np.sum(weights * abs(symbols) ** 2) - weights.size) / weights.sum()
            if power < 0.7:
                return symbols * np.float32(2**0.5), weights / 2
        return symbols, weights


class Receiver:
    """`receive` does everything. `read_control` and `decode` are its two steps after the FFT."""

    def __init__(self, cell: Cell, users: Sequence[User] = ()) -> None:
        self.cell = cell
        self._estimators: dict[bool, Estimator] = {}
        self._cfis = {mbsfn: regions.lawful_cfis(cell, mbsfn) for mbsfn in (False, True)}
        self._cfi_reader = indicators.CfiReader(cell)
        self._combiner = Combiner()
        self.listen_to(users)

    def listen_to(self, users: Sequence[User]) -> None:
        self.users = tuple(users)
        self._searches: dict[tuple[int, int, bool], pdcch.Search] = {}
        self._plans: dict[tuple[int, int, int, bytes], pdsch.Pdsch] = {}

    def receive(self, samples: Complexes, tti: int, **corrections: Any) -> Subframe:
        """(antennas, samples), with the options of `ofdm.demodulate`."""
        grid = ofdm.demodulate(samples, self.cell, **corrections)
        return self.read(grid, tti, bool(corrections.get("mbsfn_control")))

    def read(self, grid: Samples, tti: int, mbsfn: bool = False) -> Subframe:
        """(antennas, symbols, subcarriers)."""
        return self.decode(self.read_control(grid, tti, mbsfn))

    def read_control(self, grid: Samples, tti: int, mbsfn: bool = False) -> Subframe:
        """The channel, the CFI and the DCIs."""
        if mbsfn not in self._estimators:
            self._estimators[mbsfn] = Estimator(self.cell, mbsfn)
        channel, subframe = self._estimators[mbsfn].estimate(grid, tti), tti % 10
        likelihoods = [0, *self._cfi_reader.likelihoods(grid, channel, subframe)]
        cfis = sorted(self._cfis[mbsfn], key=likelihoods.__getitem__, reverse=True)
        for cfi in cfis:
            if likelihoods[cfi] < likelihoods[cfis[0]] - _CFI_DOUBT:
                break
            if (key := (subframe, cfi, mbsfn)) not in self._searches:
                self._searches[key] = pdcch.Search(self.cell, self.users, *key)
            if dcis := self._searches[key].run(grid, channel):
                return Subframe(self.cell, tti, grid, channel, cfi, dcis, mbsfn)
        return Subframe(self.cell, tti, grid, channel, cfis[0], [], mbsfn)

    def decode(self, subframe: Subframe) -> Subframe:
        """Fills in the transport blocks, combining each with its earlier transmissions."""
        for found in subframe.dcis:
            if found.dci.format in ("0", "3", "3A") or subframe.mbsfn:
                continue
            key = subframe.tti % 10, subframe.cfi, found.user.rnti, found.bits.tobytes()
            if not (plan := self._plans.get(key)):
                if len(self._plans) >= _MOST_PLANS:
                    self._plans.clear()
                try:
                    plan = self._plans[key] = subframe.plan(found)
                except InputError as error:
                    subframe.refused.append(str(error))
                    continue
            symbols, weights = subframe.equalise(plan)
            for q, word in enumerate(plan.codewords):
                block = self._combiner.decode(found, word, symbols[q], weights[q], subframe.tti)
                subframe.blocks.append(block)
        return subframe
