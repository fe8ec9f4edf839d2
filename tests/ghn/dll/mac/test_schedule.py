from collections import Counter

import pytest
from gnuradio.ghn.dll.mac.addresses import AGEING_S, MAX_ADDRESSES, AddressTable
from gnuradio.ghn.dll.mac.clock import CYCLE_STEPS
from gnuradio.ghn.dll.mac.messages import Txop, Use
from gnuradio.ghn.dll.mac.schedule import Scheduler, Slot, max_min_shares
from hypothesis import given
from hypothesis import strategies as st
from support.domain import mac

LEAST, USEFUL, MAP_STEPS = 400, 5000, 1500


def time_of(txops):
    steps = Counter()
    for txop in txops:
        steps[txop.owner] += txop.steps * (txop.use == Use.TURN)
    return steps


def test_max_min_shares():
    assert max_min_shares({1: 10, 2: 500, 3: 40, 4: 60}, 150) == {1: 10, 2: 50, 3: 40, 4: 50}


@given(
    st.lists(st.integers(0, 65_535), min_size=1, max_size=64),
    st.lists(st.integers(0, CYCLE_STEPS), max_size=4),
)
def test_a_schedule_fills_the_cycle_and_leaves_nobody_out(demands, starts):
    slots = [Slot(start, Txop(use=Use.PROBE, owner=1, steps=3000)) for start in starts]
    txops = Scheduler().plan(dict(enumerate(demands, 1)), MAP_STEPS, slots, LEAST, USEFUL)
    assert CYCLE_STEPS - 100 < sum(txop.steps for txop in txops) <= CYCLE_STEPS
    assert min(time_of(txops)[node] for node in range(1, len(demands) + 1)) >= LEAST
    assert sum(txop.use == Use.PROBE for txop in txops) == len(slots)


def test_a_probe_slot_begins_at_its_window():
    probe = Txop(use=Use.PROBE, owner=2, steps=3000)
    txops = Scheduler().plan({1: 0, 2: 60_000}, MAP_STEPS, [Slot(20_000, probe)], LEAST, USEFUL)
    assert sum(txop.steps for txop in txops[: txops.index(probe)]) == 20_000


def test_a_crowd_takes_useful_turns_in_rotation():
    scheduler, total = Scheduler(), Counter()
    for _ in range(200):
        steps = time_of(
            scheduler.plan(dict.fromkeys(range(1, 33), 65_535), MAP_STEPS, [], LEAST, USEFUL)
        )
        assert all(turn < LEAST + 10 or turn >= LEAST + USEFUL for turn in steps.values())
        total += steps
    assert min(total.values()) == pytest.approx(max(total.values()), rel=0.05)


def test_learned_addresses_age_and_are_bounded():
    table = AddressTable()
    hosts = [(2 << 40 | 1000 + n).to_bytes(6) for n in range(MAX_ADDRESSES + 1)]
    for host in hosts:
        table.learn(host, mac(1), 0)
    assert len(table) == MAX_ADDRESSES
    assert [table.node_of(host, 1) for host in hosts[:2]] == [hosts[0], mac(1)]
    assert table.node_of(hosts[1], AGEING_S + 1) == hosts[1]
