"""What G.9963 itself says of the medium access and of connections."""

import numpy as np
import pytest
from gnuradio.ghn.adaptation.capacity import capacity_bps
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.dll import arq
from gnuradio.ghn.dll.mac.connections import DATA_CONNECTION
from gnuradio.ghn.dll.mce.master_side import MasterSide
from gnuradio.ghn.dll.mce.messages import ProbeSlotAssignReq
from gnuradio.ghn.pcs.header import AckHeader, MsgHeader, ProbeHeader
from support.domain import Domain, ethernet, random_frames


def headers(domain, kind):
    return [f.content.header for f in domain.flights if isinstance(f.content.header, kind)]


def diagnostics(domain):
    return [h for h in headers(domain, ProbeHeader) if h.did == 0xFF and h.mimo_ind]


def test_idle_nodes_send_diagnostic_probes_with_the_default_parameters():
    domain = Domain((2, 2, 2))
    domain.run(4.1)
    probes = diagnostics(domain)
    assert {probe.sid for probe in probes} == {1, 2, 3}
    fields = {(p.prbtype, p.prbsym, p.prbgi, p.apsd_max, p.prb_bmat_id) for p in probes}
    assert fields == {(0b1000, 0b0011, 0b111, 31, 11)}  # 8.11.1.1.1


def test_a_node_with_data_sends_no_diagnostic_probe():
    domain = Domain()
    domain.load((1, 2), (2, 1))
    domain.flights.clear()
    domain.run(2.1, lambda: [domain.send(a, ethernet(a, b)) for a, b in ((1, 2), (2, 1))])
    assert not diagnostics(domain)


def test_a_diagnostic_probe_shows_what_a_link_could_carry():
    domain = Domain(samples=True)
    domain.until(lambda: domain.link(1, 2)["shannon_mbps"], 1.2)
    true_bps = capacity_bps(domain.band, load_wiring("middle").on(domain.band), -120.0)
    assert 0.8 < 1e6 * domain.link(1, 2)["shannon_mbps"] / true_bps < 1.05


def test_a_probe_slot_is_asked_for_with_the_highest_priority_that_waits(monkeypatch):
    asked, receive = [], MasterSide.receive
    monkeypatch.setattr(MasterSide, "receive", lambda *a: (asked.append(a[1]), receive(*a)))
    domain = Domain((2,) * 4)
    domain[2].links.peers[1].sending._has_time = lambda _: False
    for priority in (0, 5, 1) * 300:
        domain.send(2, ethernet(2, 1, priority=priority))
    domain.until(lambda: asked, 1)
    assert isinstance(asked[0], ProbeSlotAssignReq)
    assert asked[0].priority == 5


def test_the_window_codes_are_those_of_the_clause_and_then_ours():
    windows = [8, 16, 24, 1024, 2048, 16384]
    codes = [0, 1, 2, 127, 128, 131]
    assert [arq.window_code(window) for window in windows] == codes
    assert [arq.window_of(code) for code in codes] == windows


def test_a_sender_keeps_within_the_window_that_the_receiver_names():
    domain = Domain()
    domain[2].links.peers[1].inbound[DATA_CONNECTION].window = 48
    sender, most = domain[1].links.peers[2].outbound[DATA_CONNECTION].arq, []
    domain.carry(
        1, 2, random_frames(1, 2, 200), 2, lambda: most.append(sender.next - sender.oldest)
    )
    assert max(most) == 48
    data = [h.cnn_mngmt for h in headers(domain, MsgHeader) if h.connection_id == DATA_CONNECTION]
    assert (data[0], data[-1]) == (0b0101, 0)
    assert next(h for h in headers(domain, AckHeader) if not h.flctrl_conn).ack_ce_ctrl == 5


@pytest.mark.parametrize(("ports", "least"), [(1, 2), (2, 3)])
def test_short_frames_ask_for_the_default_gap_before_an_acknowledgement(ports, least):
    domain = Domain((ports, ports))
    domain.load((1, 2))
    domain.flights.clear()
    for size in np.arange(100, 7000, 300):
        domain.carry(1, 2, [ethernet(1, 2, size=int(size))], 1)
    bursts, plan = [flight.content for flight in domain.flights], domain[1].station.transmitter.plan
    data = [b for b in bursts if isinstance(b.header, MsgHeader) and b.header.bat_id >= 16]
    seen = {(plan(b.header, len(b.mpdu)).symbols, b.header.aifg_ind) for b in data}
    assert {(least - 1, 0), (least, 1)} <= seen
    assert all(flag == (symbols >= least) for symbols, flag in seen)
