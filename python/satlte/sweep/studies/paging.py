"""BMSat's enhanced paging against LTE's, and what it costs a terminal that is not called."""

from functools import lru_cache, partial

import numpy as np
from gnuradio.modemkit.arrays import Samples
from numpy.random import Generator

from ...bmsat.paging import HALF_FRAME, Listener, Paging
from ...cell import SUBFRAME_S
from ...downlink.dci import Dci
from ...downlink.receiver import Receiver
from ...downlink.transmitter import Grant, subframe_grid
from ...downlink.user import P_RNTI, User
from ...phases import rotations
from ..study import Case, Figures, Threshold
from ._bmsat import CFI, NARROW_CELL, Way

_MESSAGE_BYTES = 7
"""Holds one S-TMSI of 40 bits. It is sent on the whole band, with the largest DCI that fits."""


def missed_in_lte(channel: str, snr_db: float, count: int, random: Generator) -> tuple[int, int]:
    way, user = Way(NARROW_CELL, False, channel, snr_db, random), User(P_RNTI)
    receiver, dci, missed = Receiver(NARROW_CELL, [user]), Dci("1A", range(6), tpc=1), 0
    for _ in range(count):
        way.next_trial()
        message = random.bytes(_MESSAGE_BYTES)
        (grid,) = way.carry([subframe_grid(NARROW_CELL, 9, CFI, [Grant(user, dci, [message])])])
        missed += message not in [block.data for block in receiver.read(grid, 9).blocks]
    return missed, count


@lru_cache(4)
def _idle(subframe: int) -> Samples:
    return subframe_grid(NARROW_CELL, subframe, CFI)


def _listen(way: Way, paging: Paging, called: int, own: int) -> tuple[bool, int]:
    """Whether the terminal took the page for its own, and in how many subframes it listened."""
    listener, woken, awake = Listener(paging, own), False, 0
    offset_hz, way.offset_hz = way.offset_hz, 0.0  # its phase must run on between the subframes
    times_s = np.arange(NARROW_CELL.subframe_samples) / NARROW_CELL.sample_rate_hz
    for tti in range(0, paging.duration_ms, HALF_FRAME):
        if not listener.awake(tti):
            break
        paging.place(grid := _idle(tti % 10).copy(), tti, CFI, called)
        sent = way.modulate([grid]) * rotations(offset_hz * (tti * SUBFRAME_S + times_s))
        woken, awake = listener.push(way.demodulate(way.samples(sent))[0], tti), awake + 1
        way.fading.skip((HALF_FRAME - 1) * SUBFRAME_S)
    return woken, awake


def missed(
    paging: Paging, channel: str, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    way, failures = Way(NARROW_CELL, False, channel, snr_db, random), 0
    for m_tmsi in random.integers(1 << 32, size=count).tolist():
        way.next_trial()
        failures += not _listen(way, paging, m_tmsi, m_tmsi)[0]
    return failures, count


def bystander(snr_db: float, count: int, random: Generator) -> dict[str, float]:
    way, paging = Way(NARROW_CELL, False, "AWGN", snr_db, random), Paging(NARROW_CELL)
    woken = awake = 0
    for called, own in random.integers(1 << 32, size=(count, 2)).tolist():
        way.next_trial()
        wrongly, subframes = _listen(way, paging, called, own)
        woken, awake = woken + wrongly, awake + subframes
    share = awake * HALF_FRAME / paging.duration_ms / count
    return {"% of the page heard": 100 * share, "false calls": woken}


CASES: list[Case] = []
for channel, margin_db in ("AWGN", 0), ("forest", 20):
    plain = f"{channel}, LTE"
    CASES.append(Threshold(plain, partial(missed_in_lte, channel), 0.1, margin_db - 2, 400))
    for repeats, boost_db, near_db in (1, 0, -9), (4, 0, -14), (4, 3, -17), (16, 3, -22):
        trial = partial(missed, Paging(NARROW_CELL, repeats, boost_db), channel)
        name = f"{channel}, E-PPCH x {repeats}, boost {boost_db} dB"
        CASES.append(Threshold(name, trial, 0.1, near_db + margin_db, 100, against=plain))
CASES.append(Figures("another terminal at -15 dB", partial(bystander, -15), 500))
