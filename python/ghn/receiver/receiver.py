"""The receiver: samples in, frames out."""

from dataclasses import replace

import numpy as np

from ..frame import FramePlan
from . import stages
from .frame_reader import FrameReader, Steps
from .reception import Reception


class Receiver(FrameReader[Reception]):
    """Receives G.9963 and G.9960 frames from complex baseband at the native rate.

    It knows only the band plan, the runtime tables and the fill seeds. With `threads` above 1 the
    others decode code words while the caller's demodulates. The results are the same for any
    number of threads and any sizes of chunk.
    """

    def _receive(self, plan: FramePlan, reception: Reception, octets: bytes) -> Steps[Reception]:
        form = plan.format
        if not plan.blocks:
            return (yield from self._demodulate(plan, reception, octets))
        if form.robust is None:
            scrambled, ok = np.zeros(plan.mpdu_octets, np.uint8), np.zeros(plan.blocks, np.uint8)
            outputs = {"code": form.code, "info": scrambled, "ok": ok}
            reception = yield from self._demodulate(plan, reception, octets, **outputs)
            blocks_ok = ok.view(bool)
        else:
            reception = yield from self._demodulate(plan, reception, octets)
            assert form.loading is not None
            soft, read = (
                np.zeros((plan.symbols, form.loading.bits_per_symbol), np.int8),
                self._chain.soft(),
            )
            soft.ravel()[: len(read)] = read
            scrambled, blocks_ok = stages.decode(plan, form.robust.combine(soft, plan.blocks))
        self.counters.blocks += plan.blocks
        self.counters.bad_blocks += plan.blocks - int(np.count_nonzero(blocks_ok))
        mpdu = stages.descramble(plan, scrambled).tobytes()
        return replace(reception, mpdu=mpdu, blocks_ok=blocks_ok)
