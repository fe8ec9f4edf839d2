"""The terminal's side of access. TS 36.321 5.1; M.2047 1.1.3.4, 2.4.3.4.2."""

from collections.abc import Callable

import numpy as np

from ...assumed.link import ACCESS_ATTEMPTS, ACCESS_BACKOFF_MS
from ...bmsat import sat1
from ...downlink.allocation import from_riv
from ...downlink.user import User
from ...mac import pdu
from ...mac.contention import Attempts
from ...mac.fields import MalformedError
from ...mac.response import ADVANCE_STEP_S, Response
from ...uplink import prach
from .. import down, up
from ..beam import ANSWER_MS, FIRST_BLOCK_MS, Beam
from ..end import Log
from ..messages import CONTENTION_RNTI, Request, random_access_rnti
from .radio import Radio

_GRACE_MS = 20
"""Beyond the time for an answer: SAT-OFDM's preambles are 560 ms apart, and answered after 540."""


class Access:
    """`round_trip_s` is the terminal's own, from its position. Only contention access uses it."""

    def __init__(
        self,
        beam: Beam,
        radio: Radio,
        log: Log,
        first_block: Callable[[pdu.Element, int], bytes],
        round_trip_s: float,
        rng: np.random.Generator,
    ) -> None:
        self.refused = False
        self._attempts = Attempts(
            beam.response_ms + _GRACE_MS, ACCESS_BACKOFF_MS, ACCESS_ATTEMPTS, rng
        )
        self._beam, self._radio, self._log, self._rng = beam, radio, log, rng
        self._first_block, self._round_trip_s = first_block, round_trip_s
        self._request = Request(int(rng.integers(1 << 40)), 0)
        self._preamble: tuple[int, int] | None = None  # its subframe and its number
        self._rnti: int | None = None  # to which the answer to the request comes

    def users(self, tti: int) -> tuple[User, ...]:
        """Whose block it awaits in that subframe."""
        if self._preamble and tti == self._preamble[0] + self._beam.response_ms:
            return (down.common_user(random_access_rnti(self._preamble[0])),)
        return (down.own_user(self._beam, self._rnti),) if self._rnti else ()

    def step(self, tti: int, block: bytes | None, cqi: int) -> int | None:
        """With the awaited block of downlink subframe `tti`. The RNTI, once it has one."""
        beam, later = self._beam, tti + ANSWER_MS
        if block and self._rnti:
            return self._request.admitted_as(pdu.unpack(block, uplink=False))
        if block and self._preamble:
            self._responded(tti, Response.unpack(block), self._preamble[1])
        elif later % beam.access_ms == 0 and self._attempts.due(later):
            self._attempts.sent(later)
            self._log.note("attempts")
            self._request = self._request._replace(cqi=cqi)
            (self._contend if beam.features.access == "contention" else self._knock)(later)
        self.refused = self._attempts.exhausted(tti)
        return None

    def _knock(self, tti: int) -> None:
        beam, number = self._beam, int(self._rng.integers(prach.PREAMBLES))
        advance_s = sat1.preamble_advance_s(beam.reference_us * 1e-6, beam.spread_s)
        self._radio.advance_s = advance_s - beam.lag_ms * 1e-3
        full_power = np.float32((12 / beam.cell.fft_size) ** 0.5)
        self._radio.send(tti, full_power * prach.transmit(number, beam.cell, beam.prach))
        self._preamble, self._rnti = (tti, number), None

    def _responded(self, tti: int, response: Response, preamble: int) -> None:
        beam = self._beam
        if response.backoff_ms is not None:
            self._attempts.backoff_ms = response.backoff_ms
        for answer in [each for each in response.answers if each.preamble == preamble][:1]:
            self._radio.advance_s += answer.advance * ADVANCE_STEP_S
            blocks = from_riv(answer.allocation, beam.cell.prbs)
            if len(blocks) != 1:
                raise MalformedError("a random access response grants more than one block")
            shape = up.Shape(blocks[0], 1, answer.mcs, beam.first_subframes)
            self._send(tti + FIRST_BLOCK_MS, answer.rnti, shape)

    def _contend(self, tti: int) -> None:
        beam, prb = self._beam, self._beam.contention.choose(self._rng)
        self._radio.advance_s = self._round_trip_s - beam.lag_ms * 1e-3
        self._send(tti, CONTENTION_RNTI + prb, up.first_shape(beam, prb))

    def _send(self, tti: int, rnti: int, shape: up.Shape) -> None:
        block = self._first_block(self._request.element(), shape.size)
        for later, grid in enumerate(up.transmit(block, self._beam, tti, rnti, up.Order(shape))):
            self._radio.send_grid(self._beam.cell, tti + later, grid)
        self._rnti = rnti
        self._attempts.wait(tti + shape.subframes)
