"""The terminal: from a search for the beam to a connection, a millisecond of samples at a time."""

from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.errors import InputError

from ...cell import SUBFRAME_S, TTIS
from ...channel.budget import TerminalClass
from ...downlink import indicators
from ...downlink.receiver import Receiver, Subframe
from ...downlink.user import SI_RNTI, User
from ...mac import harq
from ...search.follower import Aligned
from ...search.synchroniser import Synchroniser
from .. import down
from ..beam import ANSWER_MS, Beam
from ..end import Log, Traffic
from .access import Access
from .backward import Backward
from .forward import Forward, Levels, plain_block
from .radio import Radio

_COAST_S = 3.0
"""The longest shadow through which the terminal keeps the beam's timing."""


@dataclass
class _Connection:
    """What a terminal can set up once it has the beam's broadcast."""

    beam: Beam
    traffic: Traffic
    forward: Forward
    backward: Backward
    access: Access
    rnti: int | None = None


class Terminal:
    """Its samples are in units of its receiver's thermal noise.

    `round_trip_s` is what its position tells it, and `memory` the failed blocks that it can keep.
    """

    def __init__(
        self,
        kind: TerminalClass,
        sample_rate_hz: float,
        round_trip_s: float,
        rng: np.random.Generator,
        memory: int = harq.PROCESSES,
    ) -> None:
        self.log, self._levels = Log(), Levels()
        self.connection: _Connection | None = None
        self._kind, self._round_trip_s, self._rng, self._memory = kind, round_trip_s, rng, memory
        self._synchroniser = Synchroniser(sample_rate_hz, coast_s=_COAST_S)
        self._radio, self._tti = Radio(sample_rate_hz), 0
        self._receiver: Receiver | None = None

    @property
    def refused(self) -> bool:
        """Whether it has given up on access."""
        return bool(self.connection and self.connection.access.refused)

    def transmit(self) -> Samples:
        return self._radio.samples(self.log.ms)

    def receive(self, samples: Samples) -> None:
        self.log.ms += 1
        for aligned in self._synchroniser.push(samples):
            if not self._receiver:
                self.log.note("found")
                self._receiver = Receiver(aligned.cell)
            in_time = aligned.timing.start_s > (self.log.ms - ANSWER_MS + 1) * SUBFRAME_S
            if in_time and aligned.cell == self._receiver.cell:
                self._hear(aligned, self._receiver)

    def _hear(self, aligned: Aligned, receiver: Receiver) -> None:
        timing = aligned.timing
        self._tti = tti = self._tti + (timing.tti - self._tti) % TTIS  # it never wraps here
        if (users := self._users(tti)) != receiver.users:
            receiver.listen_to(users)
        subframe = receiver.read_control(aligned.grid, tti)
        self._radio.follow(tti, timing.start_s, timing.offset_hz)
        self._levels.measure(subframe.channel)
        self.log.note("snr", subframe.channel.snr_db)
        try:
            self._read(subframe)
        except InputError:  # a DCI or a block that passed its CRC by chance
            self.log.note("malformed")

    def _users(self, tti: int) -> tuple[User, ...]:
        if not (connection := self.connection):
            return (down.common_user(SI_RNTI),)
        if connection.rnti is None:
            return connection.access.users(tti)
        own = down.own_user(connection.beam, connection.rnti)
        return (own, down.TPC_USER) if connection.beam.features.closed_loop else (own,)

    def _read(self, subframe: Subframe) -> None:
        connection = self.connection
        if connection and connection.rnti is not None:
            self._serve(subframe, connection, connection.rnti)
            return
        assigned = [found for found in subframe.dcis if found.dci.format == "1A"]
        block = plain_block(subframe, assigned[0]) if assigned else None
        if connection:
            cqi = connection.beam.cqi_scale.report(self._levels.snr_db)
            connection.rnti = connection.access.step(subframe.tti, block, cqi)
        elif block:
            self._join(Beam.unpack(block, subframe.cell))

    def _join(self, beam: Beam) -> None:
        log = self.log
        log.note("broadcast")
        traffic = Traffic(beam, log, uplink=True)
        backward = Backward(beam, traffic, log)
        access = Access(beam, self._radio, log, backward.first_block, self._round_trip_s, self._rng)
        forward = Forward(beam, traffic, log, self._memory)
        self.connection = _Connection(beam, traffic, forward, backward, access)

    def _serve(self, subframe: Subframe, connection: _Connection, rnti: int) -> None:
        beam, backward, tti = connection.beam, connection.backward, subframe.tti + ANSWER_MS
        budget_db = self._kind.uplink_snr_db() - self._kind.downlink_snr_db(beam.cell.prbs)
        backward.open_loop_db = self._levels.power_db + budget_db
        order, acked = None, False
        ack: tuple[int, ...] = ()
        for found in subframe.dcis:
            if found.dci.format == "0":
                order = down.order_of(beam, found.dci)
            elif found.dci.format == "3":
                backward.command(found.dci.commands[0])
            else:
                ack = connection.forward.receive(subframe, found)
        if held := backward.held.get(tti):
            acked = subframe.phich(*indicators.phich_resource(beam.cell, held.shape.first_prb)) > 0
        backward.granted(tti, rnti, order, acked, ack)
        grid = backward.grid(tti, rnti, ack, beam.cqi_scale.report(self._levels.snr_db))
        if grid is not None:
            self._radio.send_grid(beam.cell, tti, grid)
