"""The receiver: samples in, frames out."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..errors import GhnError
from ..frame.plan import FramePlan
from ..pcs.header import DataHeader, Header
from ..pma.scrambler import scrambled_bytes
from . import stages
from .frame_reader import Fields, FrameReader
from .reception import Reception
from .relay import Steps
from .unknown_tables import UnknownTable, UnknownTables, decodes


class Receiver(FrameReader[Reception]):
    """Receives G.9963 and G.9960 frames from complex baseband at the native rate.

    It knows only the band plan, the runtime tables and the fill seeds. With `threads` above 1,
    several frames are read at once, or the code words of one are shared out. The results are the
    same for any number of threads and any sizes of chunk.

    It estimates a runtime table that it lacks, unless it has `accept`: a party to a link asks.
    """

    @cached_property
    def _unknown(self) -> UnknownTables:
        return UnknownTables(self.band)

    def _plan_without_table(self, header: Header | None) -> FramePlan | None:
        if self.accept is None and isinstance(header, DataHeader):
            with suppress(GhnError):
                at = self._chain.start()
                return self._unknown[header].plan(self.band, header, self.fill_seeds, at)
        return None

    def _receive(self, plan: FramePlan, fields: Fields, octets: bytes) -> Steps[Reception]:
        if fields["fault"] and isinstance(plan.header, DataHeader):
            return self._without_table(self._unknown[plan.header], plan, fields, octets)
        return self._with_table(plan, fields, octets)

    def _with_table(self, plan: FramePlan, fields: Fields, octets: bytes) -> Steps[Reception]:
        form, blocks = plan.format, plan.blocks
        if not blocks:
            yield from self._demodulate(plan, fields, octets)
            return Reception(**fields)
        if form.robust is None:
            scrambled, ok = np.empty(plan.mpdu_octets, np.uint8), np.empty(blocks, bool)
            outputs = {"code": form.code, "info": scrambled, "ok": ok.view(np.uint8)}
            yield from self._demodulate(plan, fields, octets, **outputs)
        else:
            yield from self._demodulate(plan, fields, octets)
            assert form.loading is not None
            soft = np.zeros((plan.symbols, form.loading.bits_per_symbol), np.int8)
            read = self._chain.soft()
            soft.ravel()[: len(read)] = read
            scrambled, ok = stages.decode(plan, form.robust.combine(soft, blocks))
        self.counters.blocks += len(ok)
        self.counters.bad_blocks += len(ok) - np.count_nonzero(ok)
        mpdu = scrambled_bytes(scrambled, plan.header_octets, plan.format.si)
        return Reception(**fields, mpdu=mpdu, blocks_ok=ok)

    def _without_table(
        self, unknown: UnknownTable, plan: FramePlan, fields: Fields, octets: bytes
    ) -> Steps[Reception]:
        """The fault stays, and there is no MPDU, unless blocks decode by the estimate."""
        fault, fields["fault"] = fields["fault"], ""
        if plan.format.bits_per_symbol:
            frame = yield from self._with_table(plan, fields, octets)
        else:
            symbols = self._room_for_symbols(plan)
            yield from self._demodulate(plan, fields, octets, spectra=symbols)
            read = self._chain.symbols_read() - plan.header_symbols - plan.format.ace_symbols
            frame = unknown.study(plan, Reception(**fields), symbols[: max(read, 0)])
            self.counters.blocks += len(frame.blocks_ok)
            self.counters.bad_blocks += int(np.sum(~frame.blocks_ok))
        unknown.proven = decodes(frame.blocks_ok)
        if not unknown.proven:
            self.counters.faulty_frames += not frame.fault
            frame = replace(frame, fault=fault, mpdu=b"", blocks_ok=frame.blocks_ok[:0])
        frame = replace(frame, estimated_bits=unknown.bits)
        return frame
