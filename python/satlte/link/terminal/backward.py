"""The terminal's uplink: its blocks, acknowledgements, CQI and sounding, each at its power."""

from dataclasses import dataclass
from math import log10

from gnuradio.modemkit.arrays import Samples

from ...assumed.link import CONTROL_TARGET_DB, SOUNDING_TARGET_DB, STANDING_GRANT_MS
from ...coding.bits import to_bits
from ...mac import buffer_report, pdu, power
from ...mac.rlc.pdu import Data
from ...uplink import pucch, sounding
from ...uplink.config import Control
from .. import up
from ..beam import SOUNDING, Beam
from ..end import Log, Traffic

_HEADROOM_MS = 64
_SOUNDED_PRBS = 2  # every second subcarrier of four


@dataclass
class Held:
    """A block that HARQ may ask for again."""

    block: bytes
    shape: up.Shape
    pdus: list[Data]


class Backward:
    def __init__(self, beam: Beam, traffic: Traffic, log: Log) -> None:
        self.open_loop_db = 0.0
        """The SNR of one block at full power, as the downlink's level suggests."""
        self.held: dict[int, Held] = {}
        """By the subframe in which each could be repeated."""
        self._beam, self._traffic, self._log = beam, traffic, log
        self._follower, self._command = power.Follower(), power.STEPS_DB.index(0)
        self._faintest_db = CONTROL_TARGET_DB  # it is at its maximum once even this signal is
        self._grids: dict[int, Samples] = {}
        self._reporter, self._headroom_due = self._new_reporter(), 0

    def first_block(self, request: pdu.Element, size: int) -> bytes:
        """The request, a buffer report, and as much data as fits."""
        self._reporter, self._headroom_due = self._new_reporter(), 0
        return self._block([request], size)[0]

    def command(self, command: int) -> None:
        """It takes effect when the next frame begins."""
        self._command = command

    def granted(
        self, tti: int, rnti: int, order: up.Order | None, acked: bool, ack: tuple[int, ...]
    ) -> None:
        """What the downlink said about subframe `tti`: its grant, and the PHICH of `held[tti]`."""
        held = self.held.pop(tti, None)
        while self.held and (missed := next(iter(self.held))) < tti:
            self._traffic.settle(self.held.pop(missed).pdus, False)
        if held and order and order.repeat:
            order = order._replace(shape=held.shape)
            self._log.note("repeats")
        else:
            if held:
                self._traffic.settle(held.pdus, acked)
            if not order or order.rv:
                return
            held = self._new(order.shape)
        beam = self._beam
        if beam.features.sat_ofdm:
            self.held[tti + beam.repeat_ms] = held
        gain = self._amplitude(held.shape.wanted_db(beam))
        self._faintest_db = min(held.shape.wanted_db(beam), CONTROL_TARGET_DB)
        for later, grid in enumerate(up.transmit(held.block, beam, tti, rnti, order, ack), tti):
            self._grids[later] = gain * grid
        self._log.note("sent")
        self._log.note("several", held.shape.subframes > 1)
        self._log.note("power", 20 * log10(gain))

    def grid(self, tti: int, rnti: int, ack: tuple[int, ...], cqi: int) -> Samples | None:
        """All that the terminal sends in this subframe."""
        beam, grid = self._beam, self._grids.pop(tti, None)
        if tti % 10 == 0:
            self._follower.follow(self._command, self._amplitude(self._faintest_db) == 1)
            self._command = power.STEPS_DB.index(0)
        bits = (*to_bits(cqi, beam.cqi_scale.bits), *ack) if beam.cqi.due(tti) else ack
        if grid is None and bits:
            grid = pucch.transmit(Control(cqi=bits), beam.uplink, tti, pucch.Resource(0, rnti))
            return self._amplitude(CONTROL_TARGET_DB) * grid
        if SOUNDING.is_due(beam.uplink, tti):
            gain = self._amplitude(SOUNDING_TARGET_DB + 10 * log10(_SOUNDED_PRBS))
            sound = gain / _SOUNDED_PRBS**0.5 * sounding.transmit(beam.uplink, tti, SOUNDING)
            return sound if grid is None else grid + sound
        return grid

    def _headroom_db(self, wanted_db: float) -> float:
        return self.open_loop_db - self._follower.offset_db - wanted_db

    def _amplitude(self, wanted_db: float) -> float:
        """1 is full power. TS 36.213 5.1.1.1."""
        if self._beam.features.power == "full":
            return 1.0
        return 10 ** (-max(self._headroom_db(wanted_db), 0) / 20)

    def _new_reporter(self) -> buffer_report.Reporter:
        added = self._beam.features.reports == "added"
        return buffer_report.Reporter(added, STANDING_GRANT_MS // 2, self._beam.rlc.poll_ms)

    def _new(self, shape: up.Shape) -> Held:
        elements = []
        if self._beam.features.power != "full" and self._log.ms >= self._headroom_due:
            self._headroom_due = self._log.ms + _HEADROOM_MS
            elements = [power.headroom_element(self._headroom_db(shape.wanted_db(self._beam)))]
        block, pdus = self._block(elements, shape.size)
        return Held(block, shape, pdus)

    def _block(self, elements: list[pdu.Element], size: int) -> tuple[bytes, list[Data]]:
        """A report tells of the buffer as this block leaves it, so its place is kept first."""
        now, sender = self._log.ms, self._traffic.bearer.sender
        reports = self._reporter.due(now, sender.waiting, sender.queued)
        place = [buffer_report.Report((0,)).element()] * reports
        data, pdus = self._traffic.fill(place + elements, size)
        if reports:
            place = [self._reporter.report(now, sender.waiting, sender.queued)]
        return pdu.pack(place + elements + data, size, uplink=True), pdus
