"""The rate and the block errors of a simulated link, counted against what was really sent."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...errors import GhnError
from ...pcs import codes
from ...pcs.header import MsgHeader
from ...receiver.reception import Reception
from .. import lpdu
from .pipe import MOST_PDU_OCTETS
from .simulation import Crossing, SimulatedLink

PATIENCE_S = 3.0
"""Of wire time, for the ends to find each other, for a table, and for any good block."""
WARM_UP_BLOCKS, CLEAN_SHARE, MOST_WARM_UP_S = 2000, 0.005, 1.0
QUIET_FRAMES = 12
"""With no new table after so many, the receiver has put up with the errors that there are."""
RECOVERY_SHARE, RECOVERY_STEP_S = 0.95, 0.05
WAITING_OCTETS = 2 << 20
"""More than the longest frame holds."""

Progress = Callable[[float], object]


class CountedFrame(NamedTuple):
    time_s: float
    header: MsgHeader
    phy_rate_bps: float
    blocks: int
    errors: int
    snr_db: float
    evm_db: tuple[float, ...]


@dataclass
class Tally:
    """The leader's data frames. A block that never came is an error too.

    seconds: the wire's time in which they were counted; in `carry`, whole MAC cycles.
    """

    frames: list[CountedFrame] = field(default_factory=list)
    last: Reception | None = None
    seconds: float = 0.0

    def add(self, crossing: Crossing) -> int:
        """Gives the blocks that it counted."""
        header, reception = crossing.burst.header, crossing.reception
        if not (crossing.carries_data and crossing.sender.leader and isinstance(header, MsgHeader)):
            return 0
        size = codes.BLOCK_OCTETS[header.blksz]
        sent = np.frombuffer(crossing.burst.mpdu, np.uint8).reshape(-1, size)
        came = np.frombuffer(reception.mpdu if reception else b"", np.uint8).reshape(-1, size)
        good = int((came[: len(sent)] == sent[: len(came)]).all(axis=1).sum())
        rate_bps = crossing.sender.transmitter.phy_rate_bps(header)
        quality = (reception.snr_db, reception.evm_db) if reception else (np.nan, ())
        self.frames.append(
            CountedFrame(crossing.time_s, header, rate_bps, len(sent), len(sent) - good, *quality)
        )
        if reception and reception.payload:
            self.last = reception
        return len(sent)

    @property
    def blocks(self) -> int:
        return sum(frame.blocks for frame in self.frames)

    @property
    def errors(self) -> int:
        return sum(frame.errors for frame in self.frames)

    @property
    def phy_rate_bps(self) -> float:
        """The information bits of all blocks, over the time of the symbols that they fill."""
        time = sum(frame.blocks / frame.phy_rate_bps for frame in self.frames)
        return self.blocks / time if time else 0.0

    @property
    def good_rate_bps(self) -> float:
        """The same for the blocks that came through."""
        return self.phy_rate_bps * (1 - self.errors / max(self.blocks, 1))

    @property
    def goodput_bps(self) -> float:
        """The bits that good blocks carry in their segments, over all the wire's time."""
        sizes = {blksz: lpdu.segment_octets(size) for blksz, size in codes.BLOCK_OCTETS.items()}
        octets = sum((f.blocks - f.errors) * sizes[f.header.blksz] for f in self.frames)
        return 8 * octets / self.seconds

    @property
    def snr_db(self) -> float:
        return _mean([frame.snr_db for frame in self.frames])

    @property
    def evm_db(self) -> list[float]:
        streams = max((len(frame.evm_db) for frame in self.frames), default=0)
        whole = [frame.evm_db for frame in self.frames if len(frame.evm_db) == streams]
        return [_mean([levels[stream] for levels in whole]) for stream in range(streams)]

    def between(self, start_s: float, stop_s: float) -> "Tally":
        return Tally([frame for frame in self.frames if start_s <= frame.time_s < stop_s])


class Recovery(NamedTuple):
    """`time_s` is None where the rate was not back by the end. Times count from the change."""

    time_s: float | None
    fresh_rate_bps: float
    change_s: float
    tally: Tally


def close_loop(link: SimulatedLink, each_step: Callable[[SimulatedLink], object] = id) -> None:
    """Runs the exchange until the leader has its tables, or has been told to do without."""
    link.leader.wants_table, began_s = True, link.time_s
    while link.time_s < began_s + PATIENCE_S:
        sender, listener = link.leader.peer, link.follower.peer
        advised = listener and listener.receiving.advised and listener.receiving.settled
        locked = (mains := link.leader.modem.node.mains) and mains.settled
        if locked and advised and sender and not sender.sending.estimating:
            return
        each_step(link)
        link.step()
    if not link.leader.connected:
        raise GhnError(
            f"the two ends did not hear each other in {PATIENCE_S:g} s: "
            "the wiring loses too much, or the noise or the clock error is too large"
        )


def carry(link: SimulatedLink, blocks: int, progress: Progress = int) -> Tally:
    """Sends random data for whole cycles, until so many blocks have crossed or have been lost."""
    tally, counted, last_s = Tally(), 0, link.time_s
    while (first_s := link.cycle_began_s) is None:
        _feed(link)
        link.step()
    while counted < blocks or link.cycle_began_s is None:
        _feed(link)
        if new := tally.add(link.step()):
            progress(min(new, max(blocks - counted, 0)))
            counted, last_s = counted + new, link.time_s
        if link.time_s > last_s + PATIENCE_S:
            raise GhnError(f"the link carried no data for {PATIENCE_S:g} s: the line is too poor")
    tally.seconds = link.cycle_began_s - first_s
    return tally


def measure(link: SimulatedLink, blocks: int, progress: Progress = int) -> Tally:
    """Closes the loop, lets the margin settle on uncounted data, and counts whatever follows."""
    close_loop(link)
    end_s, frames = link.time_s + MOST_WARM_UP_S, 0
    while link.time_s < end_s and (tables := _table_ids(link)):
        tally = carry(link, WARM_UP_BLOCKS)
        close_loop(link, _feed)
        if _table_ids(link) != tables:
            frames = 0
            continue
        frames += len(tally.frames)
        if tally.errors <= CLEAN_SHARE * tally.blocks or frames >= QUIET_FRAMES:
            break
    carry(link, 1)  # the master has yet to plan a cycle for the full load
    return carry(link, blocks, progress)


def _table_ids(link: SimulatedLink) -> set[int]:
    return set(link.follower.peer.receiving.settings) if link.follower.peer else set()


def watch_recovery(
    link: SimulatedLink, fresh_rate_bps: float, watch_s: float, progress: Progress = int
) -> Recovery:
    """Keeps a link saturated whose wiring has just changed.

    It has recovered from the first frame after which the rate of good blocks, in that frame and in
    every RECOVERY_STEP_S to the end, is at least RECOVERY_SHARE of a fresh link's on that wiring.
    """
    tally, change_s = Tally(), link.time_s
    while (before_s := link.time_s) < change_s + watch_s:
        _feed(link)
        tally.add(link.step())
        progress(link.time_s - before_s)
    enough_bps, last_step_s = RECOVERY_SHARE * fresh_rate_bps, link.time_s - RECOVERY_STEP_S
    for frame in tally.frames:
        starts = np.arange(frame.time_s, last_step_s, RECOVERY_STEP_S)
        spans = (Tally([frame]), *(tally.between(s, s + RECOVERY_STEP_S) for s in starts))
        if len(starts) and all(span.good_rate_bps >= enough_bps for span in spans):
            return Recovery(frame.time_s - change_s, fresh_rate_bps, change_s, tally)
    return Recovery(None, fresh_rate_bps, change_s, tally)


def _feed(link: SimulatedLink) -> None:
    """Keeps random octets waiting at the leader, and throws away what has come."""
    link.follower.received.clear()
    random = np.random.default_rng(round(1e9 * link.time_s))
    while link.leader.waiting_octets < WAITING_OCTETS:
        link.leader.offer(random.bytes(MOST_PDU_OCTETS))


def _mean(values: list[float]) -> float:
    finite = [value for value in values if np.isfinite(value)]
    return float(np.mean(finite)) if finite else np.nan
