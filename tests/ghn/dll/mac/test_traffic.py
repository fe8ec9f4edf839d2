"""What a domain does with Ethernet frames, at the level of PHY frames."""

from itertools import pairwise

import pytest
from gnuradio.ghn.dll.mac.messages import Use
from gnuradio.ghn.dll.mac.settings import LIFETIME_S, LONGEST_FRAME_S, QUEUE_OCTETS
from gnuradio.ghn.pcs.header import MapHeader, MsgHeader, ProbeHeader
from support.domain import BROADCAST, Domain, ethernet, mac, random_frames


def data_headers(domain, sid):
    headers = [flight.content.header for flight in domain.flights]
    return [
        h for h in headers if isinstance(h, MsgHeader) and h.sid == sid and h.connection_id != 251
    ]


@pytest.mark.parametrize("passphrase", [None, bytes(48)])
def test_every_size_arrives_and_others_are_counted(passphrase):
    domain = Domain(passphrase=passphrase)
    domain.send(2, bytes(13))
    domain.send(2, ethernet(2, 1, size=9023))
    domain.carry(2, 1, random_frames(2, 1, 40, (14, 60, 501, 1514, 9000, 9022)), 1)
    assert domain[2].counters.bad_size == 2


def test_frames_wait_for_the_first_peer():
    domain = Domain(ports=(2,))
    domain.start(2)
    domain.carry(2, 1, random_frames(2, 1, 5), 1)


def test_each_pair_uses_what_table_7_1_allows():
    domain = Domain(ports=(2, 2, 1))
    pairs = [(1, 2), (2, 1), (2, 3), (3, 2)]
    domain.load(*pairs)
    for source, target in pairs:
        domain.flights.clear()
        domain.carry(source, target, random_frames(source, target, 50), 0.2)
        headers = data_headers(domain, domain[source].links.own.device_id)
        assert {(h.mimo_ind, h.bat_id >= 16) for h in headers} == {
            (3 not in (source, target), True)
        }
    assert domain.link(2, 1)["tx_mbps"] == pytest.approx(2 * domain.link(2, 3)["tx_mbps"])
    assert domain.link(2, 1)["tx_mbps"] == pytest.approx(domain.link(1, 2)["rx_mbps"])


def test_broadcast_and_multicast_reach_all_as_one_stream():
    domain = Domain(ports=(2, 2, 1))
    frames = [ethernet(1, BROADCAST, size=9000), ethernet(1, bytes.fromhex("01005e000001"))]
    for frame in frames:
        domain.send(1, frame)
    domain.run(0.25)
    assert (domain.got[1], domain.got[2], domain.got[3]) == ([], frames, frames)
    assert {(h.did, h.mimo_ind, h.rep > 1) for h in data_headers(domain, 1)} == {(255, 0, True)}


def test_addresses_are_learned_and_follow_a_host_that_moves():
    domain, host = Domain(ports=(2, 2, 2)), mac(77)

    def reached():
        for frames in domain.got.values():
            frames.clear()
        domain.send(1, ethernet(1, host, size=60))
        domain.run(0.1)
        return [number for number, frames in domain.got.items() if frames]

    assert reached() == [2, 3]
    for number in (2, 3):
        domain.send(number, ethernet(host, BROADCAST, size=60))
        domain.run(0.1)
        assert reached() == [number]


def test_higher_priorities_go_first_across_peers():
    domain = Domain(ports=(2, 2, 2))
    domain.load((1, 2), (1, 3))
    for serial in range(2000):
        domain.send(1, ethernet(1, 2, serial))
    urgent = [
        ethernet(1, 3, serial, priority=priority) for serial, priority in enumerate((1, 5, 7))
    ]
    for frame in urgent:
        domain.send(1, frame)
    domain.until(lambda: domain.got[3], 0.1)
    assert domain.got[3][:2] == [urgent[2], urgent[1]]
    assert not domain.got[2]


def test_management_is_not_held_up_by_a_full_queue():
    domain = Domain()
    for serial in range(3000):  # eight seconds of the robust mode
        domain.send(2, ethernet(2, 1, serial, priority=7))
    domain.until(lambda: domain[2].links.peers[1].sending.loaded, 0.6)


def test_a_full_queue_sheds_the_lowest_priority_and_counts():
    domain = Domain()
    domain.load((2, 1))
    urgent = ethernet(2, 1, priority=6)
    for serial in range(6000):
        domain.send(2, ethernet(2, 1, serial))
    domain.send(2, urgent)
    assert sum(queue.cost for queue in domain.site[2].bridge.queues) <= QUEUE_OCTETS
    domain.run(0.5)
    assert domain.got[1][0] == urgent
    assert len(domain.got[1]) + domain[2].counters.queue_full == 6001 > len(domain.got[1])


def test_frames_are_given_up_after_their_lifetime_and_later_ones_arrive():
    domain = Domain()
    domain.load((2, 1))
    domain.site[1].block_loss = 1
    for serial in range(5000):
        domain.send(2, ethernet(2, 1, serial))
    domain.run(2 * LIFETIME_S + 0.1)
    assert domain[2].counters.expired > 0 and domain.link(2, 1)["blocks_expired"] > 0
    domain.site[1].block_loss = 0
    domain.send(2, marker := ethernet(2, 1, 9999))
    domain.until(lambda: marker in domain.got[1], 0.5)
    assert len(domain.got[1]) <= 2  # one may have been under way


def test_a_tenth_of_the_blocks_lost_both_ways_loses_no_frame():
    domain = Domain()
    domain.load((2, 1), (1, 2))
    for site in domain.sites:
        site.block_loss = 0.1
    domain.carry(2, 1, random_frames(2, 1, 5000), 1.5)
    sent, received = domain.link(2, 1), domain.link(1, 2)
    assert received["blocks_bad"] / received["blocks_received"] == pytest.approx(0.1, abs=0.01)
    assert sent["blocks_resent"] == pytest.approx(received["blocks_bad"], rel=0.05)


@pytest.mark.parametrize(("latency_s", "cycle_s"), [(0.003, 0.04), (0.05, 0.04), (0.01, 0.02)])
def test_a_slow_host_still_fills_the_wire(latency_s, cycle_s):
    domain = Domain(latency_s=latency_s, cycle_s=cycle_s)
    domain.load((2, 1))

    def feed():
        while domain.queued(2) < 400:
            domain.send(2, ethernet(2, 1, size=9014))

    domain.run(0.5, feed)
    domain.got[1].clear()
    domain.run(0.4, feed)
    assert 8 * 9014 * len(domain.got[1]) / 0.4 > 0.8e6 * domain.link(2, 1)["tx_mbps"]


def test_time_is_shared_by_demand_and_frames_keep_their_places():
    domain, light = Domain(ports=(2, 2, 2)), []
    domain.load((1, 2), (2, 3), (3, 1))
    domain.flights.clear()

    def feed():
        for source, target in ((1, 2), (2, 3)):
            while domain.queued(source) < 300:
                domain.send(source, ethernet(source, target, size=9014))
        light.append(ethernet(3, 1, len(light)))
        domain.send(3, light[-1])

    domain.run(0.2, feed)
    domain.got[2].clear()
    domain.got[3].clear()
    domain.run(0.6, feed)
    assert len(domain.got[2]) == pytest.approx(len(domain.got[3]), rel=0.05)
    assert len(domain.got[1]) > len(light) - 30
    rate, flights = domain.band.sample_rate, domain.flights
    gaps = [after.start - before.stop for before, after in pairwise(flights)]
    assert min(gaps) / rate > 89.5e-6
    assert max(flight.stop - flight.start for flight in flights) / rate < LONGEST_FRAME_S * 1.001
    maps = [flight for flight in flights if isinstance(flight.content.header, MapHeader)]
    assert {after.start - before.start for before, after in pairwise(maps)} == {0.04 * rate}
    assert all(flight.content.header.rep > 1 for flight in maps)


def test_the_master_grants_probe_slots_where_turns_are_short():
    domain, uses = Domain(ports=(2, 2, 2, 2)), set()
    domain.send(2, ethernet(2, 1))
    domain.run(0.4, lambda: uses.update(grant.use for grant in domain[2].domain.grants))
    assert Use.PROBE in uses
    assert any(isinstance(flight.content.header, ProbeHeader) for flight in domain.flights)


@pytest.mark.parametrize(("slow", "side"), [(1, "taking"), (2, "sending")])
def test_a_host_that_asks_for_less_gets_that_share_and_others_the_rest(slow, side):
    domain = Domain(ports=(2, 2, 2))
    domain.load((2, 1), (3, 2))
    setattr(domain[slow].station.shares, side, 0.25)

    def feed():
        for source, target in ((2, 1), (3, 2)):
            while domain.queued(source) < 300:
                domain.send(source, ethernet(source, target, size=9014))

    domain.run(0.3, feed)
    domain.flights.clear()
    domain.run(0.4, feed)

    def share(number):
        own = [f for f in domain.flights if f.sender is domain.site[number] and f.content.mpdu]
        return sum(flight.stop - flight.start for flight in own) / (0.4 * domain.band.sample_rate)

    assert share(2) == pytest.approx(0.25, abs=0.03)
    assert share(3) > 0.55
