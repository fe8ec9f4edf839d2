"""The terminal's downlink: its level and CQI, and the blocks, through HARQ."""

from math import log10

from ...bmsat import virtual_harq
from ...downlink.estimator import Channel
from ...downlink.pdcch import Found
from ...downlink.receiver import Subframe
from ...mac import harq
from .. import down
from ..beam import Beam
from ..end import Log, Traffic
from ..messages import feedback_bits

_LEVEL_WEIGHT, _SNR_WEIGHT = 1 / 16, 1 / 64
"""Of a subframe. The open loop follows shadows, but a CQI is used a round trip later."""


class Levels:
    """Of the pilots, in dB: their power over the receiver's own noise, and their SNR."""

    def __init__(self) -> None:
        self.power_db = self.snr_db = 0.0
        self._count = 0

    def measure(self, channel: Channel) -> None:
        self._count += 1
        power_db = 10 * log10(max(channel.power, 1e-3))
        self.power_db += max(_LEVEL_WEIGHT, 1 / self._count) * (power_db - self.power_db)
        self.snr_db += max(_SNR_WEIGHT, 1 / self._count) * (channel.snr_db - self.snr_db)


def plain_block(subframe: Subframe, found: Found) -> bytes | None:
    """One that is sent once."""
    plan = subframe.plan(found)
    symbols, weights = subframe.equalise(plan)
    return plan.codewords[0].decode(symbols[0], weights[0])


class Forward:
    def __init__(self, beam: Beam, traffic: Traffic, log: Log, memory: int) -> None:
        self._beam, self._traffic, self._log = beam, traffic, log
        self._harq = harq.Receiver(memory, toggles=beam.features.harq == "8")

    def receive(self, subframe: Subframe, found: Found) -> tuple[int, ...]:
        """The bits of the acknowledgement."""
        beam, dci = self._beam, found.dci
        rate, plan = down.rate_of(beam, dci), subframe.plan(found)
        (symbols,), (weights,) = subframe.equalise(plan)
        if beam.features.boost:
            boost = 10 ** (beam.cqi_scale.boost_of(symbols, weights) / 10)
            symbols, weights = symbols / boost**0.5, weights * boost
        word = plan.codewords[0]._replace(modulation=rate.modulation)
        soft, ack = word.soft(symbols, weights), harq.Feedback(False)
        if beam.features.sat_ofdm:
            block, ack = self._harq.receive(
                dci.harq_process, dci.ndi, dci.rv, word.size_bits, lambda b: word.combine(soft, b)
            )
        else:
            block = virtual_harq.decode(soft, rate, len(dci.blocks))
        self._log.note("decoded", block is not None)
        if block is not None:
            self._traffic.take(block)
        return feedback_bits(ack, beam.feedback_bits)
