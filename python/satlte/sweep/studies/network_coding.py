"""BMSat's network coding: two terminals exchange blocks, by one XOR or by a block for each."""

from functools import partial

from numpy.random import Generator

from ...bmsat.network_coding import Pair
from ...bmsat.virtual_harq import Rate
from ...channel.budget import terminal_class
from ..study import Case, Threshold
from ._bmsat import CELL, NARROW_CELL, Bearer, Way

_PAIR = Pair(70, 71, 72)
_UPLINKS = [Bearer(Rate(7, uplink=True), 5, cell=NARROW_CELL, user=user) for user in (0, 1)]
_UPLINK_DB = terminal_class("vehicular").uplink_snr_db(5)


def lost(
    rate: Rate, prbs: int, coded: bool, channel: str, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    """From terminal to terminal. `snr_db` is the downlink's."""
    ups = [Way(NARROW_CELL, True, channel, _UPLINK_DB, random) for _ in _UPLINKS]
    downs = [Way(CELL, False, channel, snr_db, random) for _ in _UPLINKS]
    bearers = {70 + user: Bearer(rate, prbs, user=user) for user in range(3)}
    size, arrived = rate.size_bits(prbs) // 8, 0
    for _ in range(count):
        for way in ups + downs:
            way.next_trial()
        sent = [bearer.block(random) for bearer in _UPLINKS]
        first, second = map(Way.relay, ups, _UPLINKS, sent)
        batches = [(first, second)] if coded else [(first, None), (None, second)]
        for rnti, block in filter(None, (_PAIR.relay(*batch, size) for batch in batches)):
            grids = bearers[rnti].transmit(block)
            for user, way in enumerate(downs):
                if rnti in (70 + user, _PAIR.shared_rnti):
                    found = way.receive(bearers[rnti], way.carry(grids))
                    found = found and _PAIR.recover(rnti, found, sent[user])
                    arrived += found == sent[1 - user].ljust(size, b"\0")
    return 2 * count - arrived, 2 * count


CASES: list[Case] = []
for channel, margin_db in ("AWGN", 0), ("suburban", 4):
    search, plain = partial(Threshold, target=0.1, count=200), f"{channel}, two blocks, 5 PRBs each"
    CASES += [
        search(
            name,
            partial(lost, Rate(mcs), prbs, coded, channel),
            near_db=near_db + margin_db,
            against=against,
        )
        for name, mcs, prbs, coded, near_db, against in (
            (plain, 7, 5, False, 2, None),
            (f"{channel}, XOR on 5 PRBs", 7, 5, True, 2, plain),
            (f"{channel}, XOR on 10 PRBs", 4, 10, True, -1, plain),
        )
    ]
