"""The receiver, a stage at a time: each function takes a whole frame to the next stage.

    Synchroniser > equalise > deparse > decode > descramble

The synchroniser decodes the header itself, because it must know where the frame ends.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Mask, Octets, SoftBits

from ..frame.plan import FramePlan
from ..native import kernels
from ..pma.scrambler import scramble
from ..pmd.loading import Loading
from .frame_reader import Fields, FrameReader
from .reception import Estimate, Reception
from .relay import Steps


@dataclass(frozen=True, eq=False)
class Synchronised:
    """A frame whose payload is yet to be equalised.

    plan: `plan.blocks` is 0 where there is nothing to decode; `reception` is then complete.
    reception: all but `mpdu` and `blocks_ok`. It has no `estimate` if the frame was cut before it.
    symbols: (plan.symbols, receive ports, N) with the clock error taken out; zero after a cut.
    """

    plan: FramePlan
    reception: Reception
    symbols: Complexes


class Synchroniser(FrameReader[Synchronised]):
    """Detection, timing, the header, channel and noise estimation, and clock tracking."""

    def _receive(self, plan: FramePlan, fields: Fields, octets: bytes) -> Steps[Synchronised]:
        symbols = self._room_for_symbols(plan)
        yield from self._demodulate(plan, fields, octets, spectra=symbols)
        reception = Reception(**fields)
        return Synchronised(
            plan, reception, reception.probe.received if reception.probe else symbols
        )


def equalise(plan: FramePlan, estimate: Estimate | None, symbols: Complexes) -> SoftBits:
    """MMSE and demapping. Shape (symbols, kP): the first stream's soft bits, then the second's."""
    loading = plan.format.loading
    assert loading is not None
    if estimate is None:
        return np.zeros((plan.symbols, loading.bits_per_symbol), np.int8)
    soft = kernels.equalise(loading.kernel, estimate.channel, estimate.noise, symbols)
    # Silence is no evidence for the innermost points. Noise is on every subcarrier: a few will do.
    soft[~symbols[..., np.flatnonzero(plan.band.supported)[::64]].any(axis=(1, 2))] = 0
    return soft.take(_stream_order(loading)[0], axis=1)


def deparse(plan: FramePlan, soft: SoftBits) -> SoftBits:
    """Joins the streams and adds up repetitions: the code words' soft bits, end to end."""
    form = plan.format
    assert form.loading is not None
    rows = soft.reshape(plan.symbols, form.loading.bits_per_symbol)
    joined = rows.take(_stream_order(form.loading)[1], axis=1)
    if form.robust is not None:
        return form.robust.combine(joined, plan.blocks)
    return joined.ravel()[: plan.blocks * form.code.coded_bits]


def decode(plan: FramePlan, soft: SoftBits) -> tuple[Octets, Mask]:
    """The scrambled MPDU, and for each block whether it met its parity checks."""
    octets, ok, _ = plan.format.code.decode(soft)
    return octets, ok


def descramble(plan: FramePlan, scrambled: Octets) -> Octets:
    """The MPDU."""
    return scramble(scrambled, plan.header_octets, plan.format.si)


@lru_cache(maxsize=16)
def _stream_order(loading: Loading) -> tuple[Integers, Integers]:
    """The indices that sort a symbol's bits by stream, and those that undo it (7.1.3.5)."""
    stream = np.repeat(np.tile([0, 1], loading.band.subcarriers), loading.bits.T.ravel())
    order = np.argsort(stream, kind="stable")
    return order, np.argsort(order)
