"""The gateway's side of the uplink: grants, link adaptation and synchronous HARQ."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, floor

from gnuradio.modemkit.arrays import Samples

from ...assumed.link import BUNDLES, STANDING_GRANT_MS
from ...coding.transport import SoftBuffer
from ...mac import buffer_report, harq, power
from ...mac.pdu import Element, Up
from .. import up
from ..beam import Beam
from ..end import Log, Traffic

_STANDING_BYTES = 16
_AVERAGE_MS = 200
_UNHEARD_DB = 6
"""By how much a block that left no trace is taken to have fallen short."""


@dataclass
class Granted:
    """One block, through all its attempts."""

    order: up.Order
    tti: int
    first_tti: int
    full_db: float
    """What the scheduler thought the terminal had."""
    attempt: int = 1
    stage: int = 0
    buffer: SoftBuffer | None = None


class Backward:
    """`full_db` is the SNR of one resource block at the terminal's whole power."""

    def __init__(self, beam: Beam, traffic: Traffic, log: Log, full_db: float) -> None:
        self._beam, self._traffic, self._log = beam, traffic, log
        self._full_db, self._measured = full_db, 0
        self._believed_db: float | None = None  # the same by the terminal's own reckoning
        self._demand = buffer_report.Demand(subtracts=beam.features.reports != "stale")
        self._repeats: dict[int, Granted] = {}
        self._starts: deque[int] = deque()  # of the processes in use
        self._free_from = self._last = 0
        self.acknowledgements: dict[int, tuple[int, bool]] = {}
        """For an uplink subframe: the first resource block one period earlier, and its PHICH."""

    def grant(self, tti: int, yields: bool) -> Granted | None:
        """For uplink subframe `tti`. If it `yields`, a long block makes way for the downlink."""
        beam = self._beam
        while self._starts and self._starts[0] <= tti - beam.repeat_ms:
            self._starts.popleft()
        granted = self._repeats.pop(tti, None) or self._new(tti, yields)
        if granted:
            granted.tti = self._last = tti
            self._free_from = tti + granted.order.shape.subframes
            self._starts += [tti] * beam.features.sat_ofdm
        return granted

    def receive(
        self, granted: Granted, grids: Sequence[Samples], rnti: int, ack_bits: int
    ) -> tuple[int, ...]:
        """Decodes a block, and returns the acknowledgement that came with it."""
        beam, shape = self._beam, granted.order.shape
        buffer = granted.buffer or SoftBuffer(8 * shape.size)
        block, control, found = up.receive(
            grids, beam, granted.tti, rnti, granted.order, ack_bits, buffer
        )
        heard = found.present or block is not None
        self._log.note("decoded", block is not None)
        if block is not None:
            self.take(self._traffic.take(block), granted.first_tti, shape, granted.attempt == 1)
        if not heard:
            self._measure(granted.tti, granted.full_db - _UNHEARD_DB)
        else:
            snr_db = found.snr_db - shape.gain_db(beam)
            self._log.note("snr", snr_db)
            self._log.note("excess", snr_db - shape.wanted_db(beam))
            if beam.features.power == "full":
                self._measure(granted.tti, snr_db)
            elif self._believed_db is not None:
                headroom_db = max(self._believed_db - shape.wanted_db(beam), 0)
                self._measure(granted.tti, snr_db + headroom_db)
        if beam.features.sat_ofdm:
            later = granted.tti + beam.repeat_ms
            self.acknowledgements[later] = shape.first_prb, block is not None
            if block is None and granted.attempt < harq.ATTEMPTS:
                # A terminal that missed the grant has no block, and starts one at version 0.
                granted.buffer, granted.stage = (buffer, granted.stage + 1) if heard else (None, 0)
                granted.order = up.Order(shape, True, harq.VERSIONS[granted.stage])
                granted.attempt += 1
                self._repeats[later] = granted
        return control.ack

    def take(self, elements: list[Element], tti: int, shape: up.Shape, fresh: bool) -> None:
        """The control elements of a block that was first sent in `tti`."""
        for element in elements:
            if element.lcid in buffer_report.LCIDS:
                self._demand.reported(tti, buffer_report.Report.of(element))
            elif element.lcid == Up.POWER_HEADROOM and fresh:
                self._believed_db = shape.wanted_db(self._beam) + power.headroom_of(element)

    def _new(self, tti: int, yields: bool) -> Granted | None:
        beam, standing = self._beam, tti >= self._last + STANDING_GRANT_MS
        if tti < self._free_from or len(self._starts) >= beam.processes:
            return None
        if not standing and not self._demand.bytes:
            return None
        longest = 0
        while longest < max(BUNDLES) and beam.open_for_data(tti + longest):
            if tti + longest in self._repeats:
                break
            longest += 1
        waiting = min(max(self._demand.bytes, _STANDING_BYTES * standing), 1 << 13)
        shape = up.choose(beam, floor(4 * self._full_db) / 4, waiting, longest)
        if shape is None or (shape.subframes > 1 and yields and not standing):
            return None
        self._demand.granted(tti, shape.size - up.HEADER_BYTES)
        return Granted(up.Order(shape), tti, tti, self._full_db)

    def _measure(self, tti: int, full_db: float) -> None:
        weight = 1 - exp(-min(tti - self._measured, STANDING_GRANT_MS) / _AVERAGE_MS)
        self._full_db += weight * (max(full_db, -30) - self._full_db)
        self._measured = tti
