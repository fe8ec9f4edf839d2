"""SAT-OFDM's smaller resource block groups, for many short packets in 20 MHz.

Each subframe carries as many packets of 40 bytes as PDSCH and PDCCH have room for, each to another
handheld terminal, at that class's SNR. The count is of subframes.
"""

from functools import partial

from numpy.random import Generator

from ... import ofdm
from ...cell import Cell
from ...channel.hop import Conditions, Hop
from ...downlink import allocation, pdcch, pdsch, regions
from ...downlink.dci import Dci, format_of
from ...downlink.receiver import Receiver
from ...downlink.transmitter import Grant, subframe_grid
from ...downlink.user import User
from ...mac.groups import group_limit
from ...sizes import downlink_mcs
from ..study import Figures

CELL, CFI, PACKET_BITS, TERMINALS = Cell(prbs=100), 3, 320, 100
HIGHEST_MCS, MOST_BITS = 15, 280
"""What that SNR carries. The table has one size of more bits in a block, for bundles."""
CODE_RATE = 0.75
"""The highest of a DCI."""


def _grants(users: list[User], tti: int, random: Generator) -> list[Grant]:
    name, cces = users[0].formats[0], regions.cce_count(CELL, CFI)
    step = allocation.group_size(CELL.prbs, users[0].group_limit) if name == "1" else 1
    prbs, mcs = next(
        (prbs, mcs)
        for prbs in range(step, CELL.prbs, step)
        for mcs in range(HIGHEST_MCS + 1)
        if PACKET_BITS <= downlink_mcs(mcs).block_size(prbs) <= MOST_BITS * prbs
    )
    bits = format_of(name, CELL, users[0]).size + 16
    level = next(level for level in (1, 2, 4, 8) if bits <= CODE_RATE * pdcch.CCE_BITS * level)
    grants: list[Grant] = []
    taken: list[pdcch.Place] = []
    for user in users:
        space = pdcch.search_space(user, name, tti % 10, cces)
        free = [one for one in space if one.cces == level and not any(map(one.overlaps, taken))]
        blocks = range(prbs * len(grants), prbs * (len(grants) + 1))
        if free and blocks.stop <= CELL.prbs:
            dci = Dci(name, blocks, mcs)
            size = pdsch.plan(CELL, tti, CFI, user, dci).codewords[0].size_bits // 8
            grants.append(Grant(user, dci, [random.bytes(size)], level, free[0].first_cce))
            taken.append(free[0])
    return grants


def packets(name: str, limit: int, count: int, random: Generator) -> dict[str, float]:
    users = [
        User(0x100 + 37 * n, enhanced=True, group_limit=limit, only_formats=(name,))
        for n in range(TERMINALS)
    ]
    hop = Hop(CELL, Conditions("handheld", "open", 3, delay_s=0), seed=int(random.integers(999)))
    delivered = prbs = cces = 0
    for number in range(count):
        tti = 10 * number + 1 + number % 4
        grants = _grants(users, tti, random)
        samples = hop.push(ofdm.modulate(subframe_grid(CELL, tti, CFI, grants), CELL))
        heard = Receiver(CELL, [grant.user for grant in grants]).receive(samples, tti).blocks
        delivered += len({grant.data[0] for grant in grants} & {block.data for block in heard})
        prbs += sum(len(grant.dci.blocks) for grant in grants)
        cces += sum(grant.cces for grant in grants)
    return {
        "packets in a subframe": delivered / count,
        "blocks for a packet": prbs / max(delivered, 1),
        "CCEs for a packet": cces / max(delivered, 1),
    }


_LTE = "LTE, groups of 4"
CASES = [
    Figures(_LTE, partial(packets, "1", 4), 20),
    *(
        Figures(f"{kind}'s limit", partial(packets, "1", group_limit(kind)), 20, _LTE)
        for kind in ("portable", "handheld")
    ),
    Figures("LTE, DCI 1A", partial(packets, "1A", 4), 20, _LTE),
]
