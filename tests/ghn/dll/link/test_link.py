"""Two endpoints on simulated wiring, with every frame crossing as samples."""

import io
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.channel.wiring import Wiring
from gnuradio.ghn.dll.link import measurement
from gnuradio.ghn.dll.link.endpoint import Endpoint
from gnuradio.ghn.dll.link.files import DATA, START, PduFileReceiver
from gnuradio.ghn.dll.link.pipe import MOST_PDU_OCTETS, QUEUE_OCTETS
from gnuradio.ghn.dll.link.simulation import SimulatedLink
from gnuradio.ghn.dll.mac.settings import LONGEST_FRAME_S, MEMBER_LOST_S
from gnuradio.ghn.dll.mce.transmitter_side import TransmitterSide
from gnuradio.ghn.errors import GhnError

BAND = band_plan("pb25")
MIDDLE = load_wiring("middle")


def pdus(seed, count=60):
    rng = np.random.default_rng(seed)
    return [b"", rng.bytes(MOST_PDU_OCTETS), *(rng.bytes(n) for n in rng.integers(1, 9000, count))]


def run_until_idle(link, within_s=3.0, each_step=lambda: None):
    crossings, end_s = [], link.time_s + within_s
    while not (link.leader.idle and link.follower.idle):
        assert link.time_s < end_s
        each_step()
        crossings.append(link.step()._replace(arrived=None))
    return crossings


@pytest.mark.parametrize("ports", [2, 1, (2, 1), (1, 2)], ids=str)
def test_pdus_cross_both_ways_on_negotiated_tables(ports):
    link = SimulatedLink(BAND, MIDDLE, ppm=-30, ports=ports, latency_s=0.002)
    for seed, end in enumerate(link.ends):
        assert all(map(end.offer, pdus(seed)))
    crossings = run_until_idle(link)
    assert sum(c.reception is None for c in crossings) == 0
    assert [list(end.received) for end in link.ends] == [pdus(1), pdus(0)]
    for end in link.ends:
        last = [c for c in crossings if c.carries_data and c.sender is end][-1].burst.header
        assert (last.bat_id >= 16, last.mimo_ind) == (True, ports == 2)
    for before, after in pairwise(crossings):
        length_s = before.burst.samples.shape[1] / BAND.sample_rate
        assert length_s <= 1.001 * LONGEST_FRAME_S
        assert after.time_s >= before.time_s + length_s + 75e-6  # less the wire's delay, twice


def test_nothing_is_lost_when_a_fifth_of_all_frames_are():
    link, rng = SimulatedLink(BAND, MIDDLE, ppm=20), np.random.default_rng(1)
    cut = MIDDLE.attenuated(200)
    for seed, end in enumerate(link.ends):
        assert all(map(end.offer, pdus(seed, 300)))
    run_until_idle(link, 8, lambda: link.rewire(cut if rng.random() < 0.2 else MIDDLE))
    assert [list(end.received) for end in link.ends] == [pdus(1, 300), pdus(0, 300)]
    assert link.leader.counters.blocks_resent + link.follower.counters.blocks_resent > 0


def test_a_long_cut_loses_and_repeats_nothing():
    link, sent = SimulatedLink(BAND, MIDDLE, ppm=20), pdus(3, 400)
    assert all(map(link.leader.offer, sent))
    while not link.leader.tables:
        link.step()
    link.rewire(MIDDLE.attenuated(200))
    mended_s = link.time_s + 1.2 * MEMBER_LOST_S
    while link.time_s < mended_s:
        link.step()
    link.rewire(MIDDLE)
    run_until_idle(link)
    assert list(link.follower.received) == sent
    counters = link.leader.counters
    assert (counters.peer_restarts, counters.turns_unanswered > 0) == (0, True)


def test_goodput_is_78_percent_of_the_phy_rate_or_more():
    link = SimulatedLink(BAND, MIDDLE, ppm=20)
    tally = measurement.measure(link, 2000)
    began_s, octets = link.time_s, 0
    while link.time_s < began_s + 0.2:
        while link.leader.offer(bytes(1500)):
            pass
        link.follower.received.clear()
        link.step()
        octets += sum(map(len, link.follower.received))
    delivered_bps = 8 * octets / (link.time_s - began_s)
    assert 0.78 * tally.phy_rate_bps < delivered_bps < tally.phy_rate_bps
    assert tally.goodput_bps == pytest.approx(delivered_bps, rel=0.1)


@pytest.mark.parametrize("restarted", [0, 1], ids=["leader", "follower"])
def test_an_end_that_restarts_gets_all_that_was_not_acknowledged(restarted):
    link, sent = SimulatedLink(BAND, MIDDLE), pdus(2, 500)
    survivor = link.ends[1 - restarted]
    assert all(map(survivor.offer, sent))
    while not survivor.acknowledged_octets:
        link.step()
    earlier = list(link.ends[restarted].received)
    link.restart(restarted)
    link.ends[restarted].offer(b"back again")
    run_until_idle(link)
    later = list(link.ends[restarted].received)
    assert later == sent[-len(later) :]
    assert len(later) < len(sent) <= len(earlier) + len(later)
    assert (list(survivor.received), survivor.counters.peer_restarts) == ([b"back again"], 1)


def test_a_line_too_poor_for_a_table_carries_the_robust_mode_and_climbs_back():
    link = SimulatedLink(BAND, Wiring.ideal(loss_db=50), ports=1, margin_db=30)
    tally = measurement.measure(link, 20)
    assert (tally.errors, link.leader.tables) == (0, {})
    assert all(frame.header.rep > 1 for frame in tally.frames)
    link.rewire(Wiring.ideal(loss_db=10))
    assert measurement.carry(link, 300).frames[-1].phy_rate_bps > 20 * tally.phy_rate_bps


@pytest.mark.parametrize(("before", "after"), [("near", "far"), ("far", "middle")])
def test_the_rate_is_back_within_a_second_of_a_change_of_wiring(before, after):
    link, fresh = (SimulatedLink(BAND, load_wiring(name), ppm=20) for name in (before, after))
    old_bps, new_bps = (measurement.measure(each, 500).good_rate_bps for each in (link, fresh))
    assert not 0.7 < new_bps / old_bps < 1.4
    link.rewire(load_wiring(after))
    recovery = measurement.watch_recovery(link, new_bps, watch_s=0.5)
    assert 0 < recovery.time_s < 0.4
    assert measurement.watch_recovery(link, 1.2 * new_bps, watch_s=0.06).time_s is None


def test_missed_and_damaged_blocks_are_counted():
    link = SimulatedLink(BAND, MIDDLE)
    assert measurement.measure(link, 300).errors < 10
    for wiring in (MIDDLE.attenuated(200), MIDDLE.attenuated(15)):
        link.rewire(wiring)
        tally = measurement.carry(link, 1)
        assert tally.errors > 0.9 * tally.blocks


def test_the_queue_and_a_pdu_have_limits():
    end = Endpoint(BAND, leader=False)
    with pytest.raises(GhnError, match="at most 16383 bytes"):
        end.offer(bytes(MOST_PDU_OCTETS + 1))
    taken = sum(end.offer(bytes(10_000)) for _ in range(1000))
    assert taken == pytest.approx(QUEUE_OCTETS / 10_000, rel=0.01)


@pytest.mark.parametrize(
    ("came", "cause"),
    [
        ([DATA + b"x"], "not the start"),
        ([START, DATA + b"x", START], "started anew"),
        ([START, DATA + b"x", b"\3" + bytes(40)], "do not match"),
    ],
)
def test_a_file_that_is_not_whole_is_refused(came, cause):
    end = Endpoint(BAND, leader=False)
    end.received += came
    with pytest.raises(GhnError, match=cause):
        PduFileReceiver(io.BytesIO(), end).advance()


def test_a_receiver_follows_a_transmitter_that_confirms_a_larger_precoding_group(monkeypatch):
    confirm = TransmitterSide._confirm
    monkeypatch.setattr(
        TransmitterSide, "_confirm", lambda side, r, s: confirm(side, replace(r, pr_grp=2), s)
    )
    measurement.close_loop(link := SimulatedLink(BAND, MIDDLE, mode=1))
    assert [setting.table.precoding_group for setting in link.leader.tables.values()] == [4]
