"""The receiver: samples in, frames out."""

import numpy as np
from gnuradio.modemkit.arrays import Mask, Octets

from ..frame.plan import FramePlan
from ..pma.scrambler import scrambled_bytes
from . import stages
from .frame_reader import Ending, Fields, FrameReader, Steps
from .reception import Reception


class Receiver(FrameReader[Reception]):
    """Receives G.9963 and G.9960 frames from complex baseband at the native rate.

    It knows only the band plan, the runtime tables and the fill seeds. With `threads` above 1 the
    others decode code words while the caller's demodulates. The results are the same for any
    number of threads and any sizes of chunk.
    """

    def _receive(self, plan: FramePlan, fields: Fields, octets: bytes) -> Steps[Ending[Reception]]:
        form, blocks = plan.format, plan.blocks
        if not blocks:
            yield from self._demodulate(plan, fields, octets)
            return lambda: Reception(**fields)
        if form.robust is None:
            scrambled, ok = np.empty(plan.mpdu_octets, np.uint8), np.empty(blocks, bool)
            outputs = {"code": form.code, "info": scrambled, "ok": ok.view(np.uint8)}
            slot = yield from self._demodulate(plan, fields, octets, **outputs)
        else:
            slot = yield from self._demodulate(plan, fields, octets)
            assert form.loading is not None
            soft = np.zeros((plan.symbols, form.loading.bits_per_symbol), np.int8)
            read = self._chain.soft()
            soft.ravel()[: len(read)] = read
            scrambled, ok = stages.decode(plan, form.robust.combine(soft, blocks))
        return lambda: self._ended(plan, fields, slot, scrambled, ok)

    def _ended(
        self, plan: FramePlan, fields: Fields, slot: int, scrambled: Octets, ok: Mask
    ) -> Reception:
        self._chain.finish_decoding(slot)
        self.counters.blocks += len(ok)
        self.counters.bad_blocks += len(ok) - np.count_nonzero(ok)
        mpdu = scrambled_bytes(scrambled, plan.header_octets, plan.format.si)
        return Reception(**fields, mpdu=mpdu, blocks_ok=ok)
