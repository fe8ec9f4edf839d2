"""PDSCH with HARQ against 3GPP's minimum performance. TS 36.101 8.2.1.

One HARQ process is simulated, and the subframes of the other seven pass in silence. A count is a
subframe. Its DCI has to be found too.
"""

from dataclasses import dataclass, replace

from numpy.random import Generator

from ... import ofdm
from ...cell import Cell
from ...downlink import pdsch
from ...downlink.dci import Dci
from ...downlink.receiver import Receiver
from ...downlink.transmitter import Grant, subframe_grid
from ..study import Threshold
from ._downlink import TERMINAL, Bench

_TRANSMISSIONS, _ROUND_TRIP = 4, 8


@dataclass(frozen=True)
class Reference:
    """A.3.3: a fixed reference channel, and the conditions of its test."""

    prbs: int
    mcs: int
    mcs_in_subframe_0: int
    channel: str = "EVA5"
    ports: int = 1
    layers: int = 1
    correlation: str = "low"
    offset_hz: float = 0.0

    def __call__(self, snr_db: float, count: int, random: Generator) -> tuple[int, int]:
        """The transport blocks that a subframe did not deliver."""
        cell, user = (
            Cell(0, self.prbs, self.ports),
            replace(TERMINAL, transmission_mode=1 + self.layers),
        )
        cfi, cces = (3, 4) if self.prbs == 6 else (2, 8)
        bench = Bench(cell, self.channel, snr_db, random, self.correlation, self.offset_hz)
        receiver, tti, failures = Receiver(cell, [user]), 0, 0
        layers = range(self.layers)
        data, mcs, ndi, rv = [b""] * 2, [0, 0], [0, 0], [0, 1]
        for n in range(count):
            for q in layers:
                if not data[q]:
                    mcs[q] = self.mcs if tti % 10 else self.mcs_in_subframe_0
                    ndi[q], rv[q] = 1 - ndi[q], 0
            dci = Dci(user.formats[-1], range(self.prbs), mcs[0], ndi[0], rv[0])
            dci = dci._replace(mcs2=mcs[1], ndi2=ndi[1], rv2=rv[1])
            for q, word in enumerate(pdsch.plan(cell, tti, cfi, user, dci).codewords):
                data[q] = data[q] or random.bytes(word.size_bits // 8)
            grid = subframe_grid(cell, tti, cfi, [Grant(user, dci, data[: self.layers], cces)])
            step = _ROUND_TRIP + (n % 4 == 0)  # so that every subframe has its turn
            step += (tti + step) % 10 == 5
            heard = bench.grid(ofdm.modulate(grid, cell), step - 1)
            delivered = [block.data for block in receiver.read(heard, tti).blocks]
            for q in layers:
                failures += data[q] not in delivered
                rv[q] += 1
                if data[q] in delivered or rv[q] == _TRANSMISSIONS:
                    data[q] = b""
            tti += step
        return failures, count * self.layers


_R2, _R3, _R4 = Reference(50, 5, 5), Reference(50, 15, 14), Reference(6, 4, 0)
_R11 = Reference(50, 14, 14, ports=2)

CASES = [
    Threshold(name, reference, 0.3, near_db, count, required_db)
    for name, reference, near_db, count, required_db in (
        ("R.2 EVA5", _R2, -4, 1500, -1.0),
        ("R.2 ETU70", replace(_R2, channel="ETU70"), -3, 600, -0.4),
        ("R.2 ETU300", replace(_R2, channel="ETU300"), -3, 600, 0.0),
        ("R.2 ETU300, 400 Hz off", replace(_R2, channel="ETU300", offset_hz=400), -3, 600, 0.0),
        ("R.4 EVA5", _R4, -3, 3000, 0.0),
        ("R.3 EVA5", _R3, 5, 1500, 6.7),
        ("R.11 SFBC EVA5", replace(_R11, correlation="medium"), 5, 1500, 6.8),
        ("R.11 two layers EVA70", replace(_R11, channel="EVA70", layers=2), 11, 600, 13.0),
    )
]
