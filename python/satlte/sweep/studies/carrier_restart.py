"""SAT-OFDM's restart of a failed block on another carrier, when interference comes and goes.

Each of two carriers is clear or, for some round trips, jammed. A round trip is a few subframes
here, and the sender knows only the last one's reports and acknowledgements. The count is of round
trips.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from ... import ofdm
from ...cell import Cell
from ...channel.noise import Noise
from ...downlink.dci import Dci
from ...downlink.receiver import Receiver
from ...downlink.transmitter import Grant, subframe_grid
from ...downlink.user import User
from ...link.beam import Beam
from ...link.down import choose
from ...mac import harq
from ..study import Figures

CELL, CFI, USER = Cell(), 3, User(0x100, enhanced=True, only_formats=("1A",))
CLEAR_DB, JAMMED_DB = 14.0, 2.0
CHANGES = 0.1, 0.25
"""The chance in each round trip that interference begins, and that it ends."""
SUBFRAMES, MARGIN_DB = (1, 2, 3), 2


@dataclass
class _Block:
    mcs: int
    born: int
    held_db: list[float]


class _Carrier:
    def __init__(self) -> None:
        self.sender, self.reported_db, self.jammed = harq.Sender(), CLEAR_DB, False
        self.moved: list[harq.Transmission] = []
        self._control, self._receiver = Receiver(CELL, [USER]), harq.Receiver()

    def next_block(self, trip: int, tti: int, random: Generator) -> harq.Transmission:
        if self.moved or self.sender.repeats:
            return self.moved.pop(0) if self.moved else self.sender.repeats.popleft()
        rate = choose(Beam(), tti, round(self.reported_db) - MARGIN_DB)
        return self.sender.start(random.bytes(rate.size_bits(6) // 8), _Block(rate.mcs, trip, []))

    def send(
        self, sent: harq.Transmission, tti: int, random: Generator
    ) -> tuple[harq.Feedback | None, float]:
        dci = Dci("1A", range(6), sent.tag.mcs, sent.ndi, sent.rv, sent.process)
        samples = ofdm.modulate(
            subframe_grid(CELL, tti, CFI, [Grant(USER, dci, [sent.block])]), CELL
        )
        samples = Noise(JAMMED_DB if self.jammed else CLEAR_DB, random).push(samples)
        subframe = self._control.read_control(ofdm.demodulate(samples, CELL), tti)
        if not subframe.dcis:
            return None, subframe.channel.snr_db
        dci, plan = subframe.dcis[0].dci, subframe.plan(subframe.dcis[0])
        (word,), ((symbols,), (weights,)) = plan.codewords, subframe.equalise(plan)
        add = partial(word.combine, word.soft(symbols, weights))
        _, feedback = self._receiver.receive(dci.harq_process, dci.ndi, dci.rv, word.size_bits, add)
        return feedback, subframe.channel.snr_db


def delivery(restarts: bool, count: int, random: Generator) -> dict[str, float]:
    carriers, draws = (_Carrier(), _Carrier()), random.random((count, 2))
    size, trips, lost = 0, [], 0
    for trip in range(count):
        for carrier, draw in zip(carriers, draws[trip], strict=True):
            carrier.jammed ^= draw < CHANGES[int(carrier.jammed)]
            sents = [carrier.next_block(trip, tti, random) for tti in SUBFRAMES]
            answers = [carrier.send(*pair, random) for pair in zip(sents, SUBFRAMES, strict=True)]
            carrier.reported_db = float(np.mean([snr_db for _, snr_db in answers]))
            for sent, (feedback, snr_db) in zip(sents, answers, strict=True):
                sent.tag.held_db.append(snr_db)
                delivered = carrier.sender.answered(sent, feedback)
                size += len(sent.block) * bool(delivered)
                trips += [trip - sent.tag.born] * (bool(delivered) and trip > sent.tag.born)
                lost += delivered is False
        reports = [carrier.reported_db for carrier in carriers]
        for own, carrier in enumerate(carriers if restarts else ()):
            for failed in list(carrier.sender.repeats):
                if (best := harq.better_carrier(reports, own, failed.tag.held_db)) != own:
                    failed.tag.held_db.clear()
                    carriers[best].moved.append(carrier.sender.move(failed, carriers[best].sender))
    return {
        "kbit/s": 8 * size / (count * len(SUBFRAMES)),
        "round trips after a failure": float(np.mean(trips or [0])),
        "blocks given up": lost,
    }


CASES = [
    Figures("repeats in place", partial(delivery, False), 300),
    Figures("restart", partial(delivery, True), 300, "repeats in place"),
]
