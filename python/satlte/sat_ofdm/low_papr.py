"""The downlink with a low peak-to-average power ratio. M.2047 2.4.6.6.

Normal terminals are told that these subframes are MBSFN's, and read only their control symbols.
In each later symbol, each port has one DFT over all its data elements, after the precoder. So
the carrier stays a single one however many terminals share it. The pilots are LTE's.
"""

from collections.abc import Collection, Sequence

import numpy as np
from gnuradio.modemkit.arrays import Integers, Reals, Samples
from gnuradio.modemkit.errors import InputError

from ..assumed.sat_ofdm_downlink import LOW_PAPR_FLAGS
from ..cell import Cell
from ..downlink import pdsch, regions, transmitter
from ..downlink.elements import Elements
from ..downlink.indicators import Phich
from ..downlink.pbch import SPARE_BITS
from ..downlink.receiver import Receiver, Subframe
from ..downlink.user import User
from . import spreading

_BITS = {subframe: 1 << SPARE_BITS - 1 - n for n, subframe in enumerate(LOW_PAPR_FLAGS)}


def flags(subframes: Collection[int], paging: Collection[int] = (4, 9)) -> int:
    """The MIB's spare bits that mark these subframes. Those with `paging` must stay normal."""
    for subframe in subframes:
        if subframe not in _BITS or subframe in paging:
            cause = "carries paging" if subframe in _BITS else "cannot be an MBSFN subframe"
            raise InputError(f"subframe {subframe} cannot be DFT-spread: it {cause}")
    return sum(_BITS[subframe] for subframe in set(subframes))


def is_spread(spare: int, tti: int) -> bool:
    """By the MIB's spare bits."""
    return bool(spare & _BITS.get(tti % 10, 0))


def subframe_grid(
    cell: Cell,
    tti: int,
    cfi: int,
    grants: Sequence[transmitter.Grant] = (),
    phichs: Sequence[Phich] = (),
    *,
    spare: int,
) -> Samples:
    """As the plain transmitter's, for any subframe of a cell whose MIB has these spare bits."""
    _check_cell(cell)
    grid = transmitter.subframe_grid(cell, tti, cfi, grants, phichs, spare=spare)
    if is_spread(spare, tti):
        regions.check_cfi(cell, cfi, mbsfn=True)
        _check_grants(cell, tti, cfi, [g for g in grants if g.data or g.symbols is not None])
        elements, counts = _data(cell, cfi)
        ports = grid.reshape(cell.ports, -1)
        ports[:, elements] = spreading.spread(ports[:, elements], counts)
    return grid


class LowPaprReceiver(Receiver):
    """`spare` is the MIB's. It may be changed when a new MIB comes."""

    def __init__(self, cell: Cell, users: Sequence[User], spare: int) -> None:
        _check_cell(cell)
        super().__init__(cell, users)
        self.spare = spare

    def read_control(self, grid: Samples, tti: int, mbsfn: bool = False) -> Subframe:
        plain = super().read_control(grid, tti, mbsfn)
        if mbsfn or not is_spread(self.spare, tti):
            return plain
        return _Spread(self.cell, tti, grid, plain.channel, plain.cfi, plain.dcis)


class _Spread(Subframe):
    def equalise(self, plan: pdsch.Pdsch) -> tuple[Samples, Reals]:
        elements, counts = _data(self.cell, self.cfi)
        own = np.searchsorted(elements, plan.elements)
        if self.cell.ports == 1:
            whole = plan._replace(elements=elements).equalise(self.grid, self.channel)
            symbols, weights = spreading.despread(*whole, counts)
            return symbols[:, own], weights[:, own]
        times, tones = np.divmod(elements, self.cell.subcarriers)
        whitening = np.sqrt(self.channel.precision[:, tones // 12])
        received = self.grid[:, times, tones] * whitening
        levels = whitening[:, None] * plan.amplitudes[times] / 2**0.5  # a port has half the power
        channel = self.channel.response[:, :, times, tones] * levels
        if plan.precoding.alamouti:
            symbols, weights = spreading.despread_pairs(received, channel, counts)
            return symbols[None, own], weights[None, own]
        ports, weights = spreading.despread_ports(received, channel, counts)
        undoing = np.linalg.pinv(plan.precoding.matrices * 2**0.5)
        undoing = undoing[np.arange(len(own)) % len(undoing)]
        variances = np.einsum("nlp,pn->ln", np.abs(undoing) ** 2, 1 / (weights[:, own] + 1e-9))
        return np.einsum("nlp,pn->ln", undoing, ports[:, own]), 1 / variances


def _data(cell: Cell, cfi: int) -> tuple[Elements, Integers]:
    """The data elements of the whole carrier, and how many each symbol has."""
    elements = pdsch.elements(cell, 1, cfi, range(cell.prbs))
    return elements, np.bincount(elements // cell.subcarriers)


def _check_cell(cell: Cell) -> None:
    if cell.ports > 2 or cell.extended_phich:
        raise InputError("the low-PAPR downlink needs 1 or 2 ports, and PHICH's normal duration")


def _check_grants(cell: Cell, tti: int, cfi: int, grants: Sequence[transmitter.Grant]) -> None:
    for user, dci, *_ in grants:
        if user.broadcast or not user.enhanced:
            raise InputError(
                f"RNTI {user.rnti} is in normal mode, and cannot read a spread subframe"
            )
        if dci.gap or np.any(np.diff(dci.blocks) != 1):
            raise InputError(f"a spread subframe takes neighbouring blocks, not {list(dci.blocks)}")
    if len({pdsch.plan(cell, tti, cfi, g.user, g.dci).precoding.alamouti for g in grants}) > 1:
        raise InputError("a spread subframe cannot mix transmit diversity with other precoding")
