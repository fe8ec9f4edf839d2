"""Coordinated beams: those that overlap send the same PDSCH, with cyclic delays. M.2047 2.4.6.3.

No beam's own pilots show the sum of the beams. So the PDSCH is that of LTE's transmission mode 7,
with DCI format 1 and the terminal's own pilots on port 5, which all the beams send with it.
"""

from collections.abc import Sequence

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from gnuradio.modemkit.errors import InputError

from ..assumed.sat_ofdm_downlink import CYCLIC_DELAYS
from ..cell import Cell
from ..coding.gold import gold
from ..downlink import pdsch, pilots
from ..downlink.dci import Dci
from ..downlink.elements import empty_grid
from ..downlink.estimator import CombEstimator
from ..downlink.pdcch import Found
from ..downlink.precoding import diversity
from ..downlink.receiver import Receiver, Subframe
from ..downlink.transmitter import Grant
from ..downlink.user import User
from ..modulation import Modulation, modulate

_FEWEST_BLOCKS = 4  # that the channel estimator takes


def terminal_comb(cell: Cell) -> pilots.Comb:
    """Port 5. TS 36.211 6.10.3.2."""
    shift = cell.cell_id % 3
    if cell.extended_prefix:
        return pilots.Comb((4, 7, 10), (shift, (shift + 2) % 3, shift), 3)
    return pilots.Comb((3, 6, 9, 12), (shift, (shift + 2) % 4) * 2, 4)


def terminal_pilots(cell: Cell, tti: int, rnti: int, blocks: int) -> Samples:
    """(symbols, pilots). TS 36.211 6.10.3.1."""
    c_init = ((tti % 10 + 1) * (2 * cell.cell_id + 1) << 16) + rnti
    sequence = modulate(gold(c_init, 24 * blocks), Modulation.QPSK)
    return sequence.reshape(len(terminal_comb(cell).symbols), -1)


def joint_plan(cell: Cell, tti: int, cfi: int, user: User, dci: Dci) -> pdsch.Pdsch:
    """The PDSCH on port 5 of the terminal's own beam."""
    if dci.format != "1" or len(dci.blocks) < _FEWEST_BLOCKS or np.any(np.diff(dci.blocks) != 1):
        raise InputError(
            f"coordinated beams take DCI 1 with {_FEWEST_BLOCKS} or more neighbouring blocks, "
            f"not DCI {dci.format} with {list(dci.blocks)}"
        )
    if pdsch.broadcast_mask(cell, tti % 10)[:, _span(dci)].any():
        raise InputError(f"port 5 cannot share blocks with PSS, SSS or PBCH in subframe {tti % 10}")
    plan = pdsch.plan(cell, tti, cfi, user, dci)
    return pdsch.Pdsch(
        np.setdiff1d(plan.elements, _pilot_elements(cell, dci), assume_unique=True),
        diversity(1),
        np.ones(cell.symbols, np.float32),
        (plan.codewords[0]._replace(layers=1),),
    )


def place_jointly(
    grids: Sequence[Samples],
    cells: Sequence[Cell],
    tti: int,
    cfi: int,
    grant: Grant,
    delays: Sequence[int] = CYCLIC_DELAYS,
) -> None:
    """Adds x(k) exp(-j 2 pi k d_i / 2048) / sqrt(B) to the grid of each of B beams; d is in Ts.

    The terminal's own beam is first, and its grid has the DCI. The others have the same CFI, and
    keep their own pilots.
    """
    if not 1 <= len(grids) == len(cells) <= len(delays):
        counts = len(grids), len(cells), len(delays)
        raise InputError(
            "each beam has a grid, a cell and a delay: not {}, {} and {}".format(*counts)
        )
    cell, dci = cells[0], grant.dci
    plan, shared = joint_plan(cell, tti, cfi, grant.user, dci), empty_grid(cell)[:1]
    plan.place(shared, plan.encode(grant.data))
    shared.put(
        _pilot_elements(cell, dci), terminal_pilots(cell, tti, grant.user.rnti, len(dci.blocks))
    )
    tones = np.arange(cell.subcarriers) - cell.subcarriers // 2
    tones += tones >= 0
    for grid, beam, delay in zip(grids, cells, delays, strict=False):
        weights = np.exp(-2j * np.pi / 2048 * delay * tones) * grant.gain / len(grids) ** 0.5
        grid[0] += shared[0] * weights * ~pilots.reserved(beam)


class JointReceiver(Receiver):
    """A terminal in transmission mode 7. It need not know the beams or their delays."""

    def __init__(self, cell: Cell, users: Sequence[User]) -> None:
        super().__init__(cell, users)
        self._own_estimators: dict[int, CombEstimator] = {}

    def read_control(self, grid: Samples, tti: int, mbsfn: bool = False) -> Subframe:
        plain = super().read_control(grid, tti, mbsfn)
        return plain if mbsfn else _Joint(plain, self._own_estimators)


class _Joint(Subframe):
    def __init__(self, plain: Subframe, estimators: dict[int, CombEstimator]) -> None:
        super().__init__(plain.cell, plain.tti, plain.grid, plain.channel, plain.cfi, plain.dcis)
        self._estimators = estimators
        self._joint: dict[int, Found] = {}  # by the first element of its PDSCH

    def plan(self, found: Found) -> pdsch.Pdsch:
        if found.dci.format != "1":
            return super().plan(found)
        plan = joint_plan(self.cell, self.tti, self.cfi, found.user, found.dci)
        self._joint[plan.elements[0]] = found
        return plan

    def equalise(self, plan: pdsch.Pdsch) -> tuple[Samples, Reals]:
        if (found := self._joint.get(plan.elements[0])) is None:
            return super().equalise(plan)
        cell, span, blocks = self.cell, _span(found.dci), len(found.dci.blocks)
        if blocks not in self._estimators:
            comb = terminal_comb(cell)
            self._estimators[blocks] = CombEstimator([comb], 12 * blocks, cell.extended_prefix)
        grid = np.ascontiguousarray(self.grid[..., span])
        sent = terminal_pilots(cell, self.tti, found.user.rnti, blocks)
        times, tones = np.divmod(plan.elements, cell.subcarriers)
        within = plan._replace(elements=times * 12 * blocks + tones - span.start)
        return within.equalise(grid, self._estimators[blocks].from_pilots(grid, sent))


def _span(dci: Dci) -> slice:
    return slice(12 * dci.blocks[0], 12 * (dci.blocks[-1] + 1))


def _pilot_elements(cell: Cell, dci: Dci) -> np.ndarray:
    comb = terminal_comb(cell)
    firsts = cell.subcarriers * np.array(comb.symbols)[:, None] + _span(dci).start
    return np.asarray(firsts + comb.subcarriers(12 * len(dci.blocks)))
