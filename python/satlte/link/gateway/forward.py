"""The gateway's downlink to its terminal: link adaptation and HARQ."""

from ...mac import harq, pdu
from .. import down
from ..beam import Beam
from ..end import Log, Traffic

_CROWDED_DB = 2
"""More margin while the terminal has no memory for another failed block."""


class Forward:
    def __init__(self, beam: Beam, traffic: Traffic, log: Log) -> None:
        self.cqi = 0
        self._beam, self._traffic, self._log = beam, traffic, log
        self._harq = harq.Sender(beam.processes, toggles=beam.features.harq == "8")

    def wants(self, tti: int) -> bool:
        """Whether there is a block for this subframe."""
        return self._repeats(tti) or bool(
            self._harq.free and self._traffic.bearer.ready(self._log.ms)
        )

    def block(self, tti: int) -> tuple[down.Block, harq.Transmission | None]:
        """The next, and what awaits an acknowledgement for it."""
        beam, scale = self._beam, self._beam.cqi_scale
        boost_db, sent = scale.boost_db(self.cqi), None
        self._log.note("power", boost_db)
        if self._repeats(tti):
            sent = self._harq.repeats.popleft()
            rate, data = sent.tag[0], sent.block
            self._log.note("repeats")
        else:
            snr_db = scale.snr_db(self.cqi) + boost_db - _CROWDED_DB * self._harq.crowded
            rate = down.choose(beam, tti % 10, snr_db - beam.features.margin)
            size = rate.size_bits(beam.cell.prbs) // 8
            elements, pdus = self._traffic.fill([], size)
            data = pdu.pack(elements, size, uplink=False)
            if beam.feedback_bits:
                sent = self._harq.start(data, (rate, pdus))
        self._log.note("sent")
        self._log.note("several", rate.versions > 1)
        process = (sent.process, sent.ndi, sent.rv) if sent else ()
        return down.Block(data, rate, boost_db, *process), sent

    def answered(self, sent: harq.Transmission, feedback: harq.Feedback | None) -> None:
        delivered = self._harq.answered(sent, feedback)
        if delivered is not None:
            self._traffic.settle(sent.tag[1], delivered)

    def _repeats(self, tti: int) -> bool:
        """Subframes 0 and 5 have too few elements for a block that was sized for another."""
        return bool(self._harq.repeats and tti % 5)
