"""The gateway's side of access: preambles and their responses, or contention blocks."""

from collections import deque
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ...downlink.allocation import to_riv
from ...mac.response import ADVANCE_STEP_S, Answer, Response
from ...uplink import prach_receiver
from .. import up
from ..beam import FIRST_BLOCK_MS, Beam
from ..messages import CONTENTION_RNTI, random_access_rnti
from .aerial import Aerial


class FirstBlock(NamedTuple):
    block: bytes
    shape: up.Shape
    full_db: float
    answer_rnti: int
    rnti: int


class Admission:
    def __init__(self, beam: Beam) -> None:
        self.responses: dict[int, tuple[int, bytes]] = {}
        """For a downlink subframe, an RNTI and a block."""
        self._beam = beam
        self._rntis = (0x100 + number % 0xF000 for number in count())
        self._awaited: deque[tuple[int, int]] = deque()  # the subframe and RNTI of a first block

    def listen(self, aerial: Aerial) -> Iterator[FirstBlock]:
        """The first blocks that end in the newest uplink subframe."""
        beam = self._beam
        start = aerial.tti - beam.window_subframes + 1
        if start % beam.access_ms == 0 and beam.features.access == "contention":
            for prb in beam.contention.prbs:
                yield from self._decode(aerial, start, CONTENTION_RNTI + prb, prb)
        elif start % beam.access_ms == 0:
            self._respond(np.hstack(aerial.samples(start)), start)
        if self._awaited and self._awaited[0][0] + beam.first_subframes - 1 == aerial.tti:
            yield from self._decode(aerial, *self._awaited.popleft())

    def _respond(self, samples: Samples, tti: int) -> None:
        beam = self._beam
        for found in prach_receiver.detect(samples, beam.cell, beam.prach)[:1]:
            shape, rnti = up.first_shape(beam), next(self._rntis)
            advance = max(round(found.delay_s / ADVANCE_STEP_S), 0)
            allocation = to_riv([shape.first_prb], beam.cell.prbs)
            response = Response((Answer(found.preamble, advance, rnti, allocation, shape.mcs),))
            self.responses[tti + beam.response_ms] = random_access_rnti(tti), response.pack()
            self._awaited.append((tti + beam.response_ms + FIRST_BLOCK_MS, rnti))

    def _decode(
        self, aerial: Aerial, tti: int, rnti: int, prb: int | None = None
    ) -> Iterator[FirstBlock]:
        shape = up.first_shape(self._beam, prb)
        block, _, found = up.receive(aerial.grids(tti), self._beam, tti, rnti, up.Order(shape))
        if block is not None:
            full_db = found.snr_db - shape.gain_db(self._beam)
            yield FirstBlock(
                block, shape, full_db, rnti, rnti if prb is None else next(self._rntis)
            )
