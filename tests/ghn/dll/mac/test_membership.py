"""Joining, leaving, and coming back."""

import gc
import sys

import pytest
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.dll.mac.crowd import crowd_trial
from gnuradio.ghn.dll.mac.settings import NodeSettings
from support.domain import Domain, ethernet, mac, random_frames


def resumes(domain, pairs):
    """Wire time until frames sent from now on arrive on each pair, and then none is lost."""
    serial = iter(range(10**6, 10**7))

    def feed():
        if domain.time % (10 * domain._step) == 0:
            for source, target in pairs:
                domain.send(source, ethernet(source, target, next(serial), size=64))

    def arrived():
        return all(
            any(len(frame) == 64 and frame[6:12] == mac(source) for frame in domain.got[target])
            for source, target in pairs
        )

    took_s = domain.until(arrived, 2, feed)
    domain.run(0.3)
    for source, target in pairs:
        domain.carry(source, target, random_frames(source, target, 30), 1)
    return took_s


@pytest.fixture
def busy():
    domain = Domain(ports=(2, 2, 1))
    domain.load((2, 3), (3, 2), (1, 2))
    for serial in range(300):
        for source, target in ((2, 3), (3, 2), (1, 2)):
            domain.send(source, ethernet(source, target, serial))
    domain.run(0.03)
    return domain


@pytest.mark.parametrize("number", [1, 2])
def test_traffic_resumes_after_a_restart(busy, number):
    busy.start(number)
    assert resumes(busy, [(2, 3), (3, 2), (1, 2), (2, 1)]) < (1 if number == 1 else 0.6)


@pytest.mark.parametrize("cut_s", [0.2, 0.8, 1.5])
def test_traffic_resumes_after_a_cut(busy, cut_s):
    busy.cut = True
    busy.run(cut_s)
    busy.cut = False
    assert resumes(busy, [(2, 3), (3, 2), (1, 2)]) < 0.6


def test_a_short_cut_loses_nothing():
    domain = Domain()
    domain.load((2, 1))
    start_s = domain.time_s

    def cut():
        domain.cut = 0.03 < domain.time_s - start_s < 0.3

    domain.carry(2, 1, random_frames(2, 1, 3000), 1, cut)


def test_a_node_that_leaves_is_dropped_at_once_and_a_silent_one_later():
    domain = Domain(ports=(2, 2, 2, 2))
    domain[2].leave()
    domain.stop(3)
    domain.until(lambda: len(domain[4].links.peers) == 2, 0.15)
    assert domain[2].left
    assert domain.until(lambda: len(domain[4].links.peers) == 1, 1.2) > 0.8
    assert list(domain[1].links.by_address) == [mac(4)]


def test_clocks_follow_the_master():
    domain = Domain(ports=(2, 2, 2))
    domain.run(0.5)
    assert [domain[n].domain.clock.ppm for n in (1, 2, 3)] == pytest.approx([0, 20, -30], abs=0.1)


def test_another_domain_on_the_wire_is_not_joined():
    domain = Domain()
    domain.start(3, domain_id=5)
    domain.run(0.3)
    assert domain[3].domain is None and domain[3].counters.foreign > 0


def test_the_master_s_own_address_is_refused():
    domain = Domain(ports=(2,))
    twin = domain.add(NodeSettings(mac(1), **domain.settings))
    domain.run(0.3)
    assert twin.node.links is None and domain[1].counters.malformed > 0


def test_32_nodes_share_time_fairly():
    figures = crowd_trial(band_plan("pb25"), 32, 4)
    assert figures["registered_s"] < 2
    assert figures["fairness"] > 0.95
    assert figures["least_share"] > 0.5 / 32
    assert figures["queue_full"] > 0


def test_memory_does_not_grow_under_overload_and_churn():
    domain = Domain(ports=(2, 2, 1))

    def blocks_after(rounds):
        for _ in range(rounds):
            domain.start(3, 1)
            domain.run(0.4, lambda: [domain.send(n, ethernet(n, 3, size=9000)) for n in (1, 2)])
        domain.stop(3)
        domain.run(1.2)
        domain.flights.clear()
        for frames in domain.got.values():
            frames.clear()
        gc.collect()
        return sys.getallocatedblocks()

    settled = blocks_after(3)
    assert blocks_after(6) - settled < 2000
