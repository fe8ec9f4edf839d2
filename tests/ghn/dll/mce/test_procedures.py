"""The order, times and refusals of G.9963 8.11.1."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.ghn.dll.mce import messages as m
from gnuradio.ghn.dll.mce.master_side import MasterSide
from gnuradio.ghn.dll.mce.param_update import ParamUpdateReq
from gnuradio.ghn.dll.mce.partial_update import OneStreamEntry, PartialBmatUpdateReq
from gnuradio.ghn.dll.mce.receiver_side import ReceiverSide
from gnuradio.ghn.dll.mce.subfields import NO_PROBE, ProbeParameters, Window
from gnuradio.ghn.dll.mce.timers import TRIES
from gnuradio.ghn.dll.mce.transmitter_side import TransmitterSide
from gnuradio.ghn.pmd.bmat import Bmat, Tables
from support.mce import BAND, HALVES, LINK, Bench, ScriptedAdvisor


def sender(**options):
    return TransmitterSide(BAND, *LINK, Tables(), **options)


def answers(side, message, now_s=0):
    side.receive(message, now_s)
    return [outgoing.message for outgoing in side.poll(now_s)]


def update(bmat_id, load=4, first=200, **fields):
    return ParamUpdateReq.carrying(Bmat(first, np.full((2, 8), load)), bmat_id=bmat_id, **fields)


def times(bench, kind):
    return [round(time_s, 2) for time_s, item in bench.log if isinstance(item, kind)]


def test_the_exchange_of_figure_8_1():
    bench = Bench()
    bench.has_data = False
    bench.listener.start(0)
    assert bench.settle(1)
    assert bench.run(0.1).names() == [
        *("InitiationReq", "ProbeSlotAssignReq", "ProbeSlotAssignCnf", "Probe", "InitiationCnf"),
        *("ProbeRequestInd", "Probe", "ProbeSlotAssignReq", "AceSymbolsInd", "ParamUpdateReq"),
        *("ProbeSlotAssignCnf", "ParamUpdateCnf", "ProbeSlotReleaseReq", "ProbeSlotReleaseCnf"),
    ]


def test_the_transmitter_names_the_window():
    bench, window = Bench(), Window(ce_stime=10, ce_etime=90)
    bench.has_data = False
    bench.sender.request_estimation(0, window)
    assert bench.settle(1)
    assert {item.window for _, item in bench.log if hasattr(item, "window")} == {window}


def test_drift_goes_as_a_partial_update_and_regions_have_their_own_tables():
    bench = Bench()
    bench.line.regions = HALVES
    assert bench.settle(2)
    assert [bench.sender.data_header(phase).bat_id for phase in (0.1, 0.6)] == [16, 17]
    assert bench.sender.span(0.125) == 0.375
    bench.log.clear()
    bench.line.drift = 1
    assert bench.settle(1)
    assert bench.names() == ["PartialBmatUpdateReq"] * 2 + ["PartialBmatUpdateCnf"] * 2


def test_an_unanswered_receiver_repeats_each_200_ms_and_then_cancels():
    bench = Bench()
    bench.has_data, bench.fault = False, lambda n, delay_s: []
    bench.listener.start(0)
    bench.run(5)
    for kind in (m.InitiationReq, m.CancellationReq):
        assert len(times(bench, kind)) == TRIES
        assert all(0.199 < step < 0.241 for step in np.diff(times(bench, kind)))
    assert bench.listener.settled


def test_the_transmitter_reminds_at_200_ms_and_gives_up_at_400_ms():
    side = sender(master_id=1)
    (request,) = answers(side, m.InitiationReq(bmat_id=20))
    assert side.probe is None
    grant = m.ProbeSlotAssignCnf(transmitter_id=2, receiver_id=3, bmat_id=20)
    assert answers(side, replace(grant, receiver_id=9)) == []
    assert answers(side, grant)[0].status == m.InitiationStatus.CONFIRMED
    assert side.poll(0.199) == []
    assert side.poll(0.2) == [(3, m.ParamUpdateRequestInd(bmat_id=20))]
    assert side.poll(0.399) == []
    ((did, release),) = side.poll(0.4)
    assert (did, type(release), release.estimation) == (
        1,
        m.ProbeSlotReleaseReq,
        request.estimation,
    )
    assert not side.estimating


def test_each_refusal_of_an_initiation():
    side = sender()
    answers(side, update(16))
    assert answers(side, m.InitiationReq(bmat_id=16))[0].status == m.InitiationStatus.ID_IN_USE
    (answer,) = answers(sender(has_time=lambda window: False), m.InitiationReq())
    assert answer.status == m.InitiationStatus.WINDOW_UNAVAILABLE
    side = sender(master_id=1)
    (request,) = answers(side, m.InitiationReq())
    assert side.poll(0.1) == [(1, request)]
    assert side.poll(0.19)[0].message.status == m.InitiationStatus.BANDWIDTH_PENDING
    (refusal,) = answers(MasterSide(most=0), request)
    assert answers(side, refusal, 0.195)[0].status == m.InitiationStatus.NO_BANDWIDTH


def test_a_refused_receiver_gets_through_once_the_master_has_room():
    bench = Bench()
    bench.master = MasterSide(most=0)
    assert not bench.settle(1)
    bench.master = MasterSide()
    assert bench.settle(1)


def test_the_master_takes_a_slot_back_after_800_ms():
    master, names = MasterSide(), {"transmitter_id": 2, "receiver_id": 3, "bmat_id": 17}
    answers(master, m.ProbeSlotAssignReq(**names))
    assert answers(master, m.ProbeSlotReleaseReq(**names | {"bmat_id": 18}), 0.79)[0].status == 1
    assert len(master.slots) == 1
    master.poll(0.8)
    assert master.slots == []


def test_each_refusal_of_an_update():
    side = sender(capacity=1)
    statuses = [
        answers(side, request)[0].status
        for request in (
            update(16, first=1020),  # beyond the band
            update(16, load=0),
            update(16),
            update(16),
            update(17, valid_bmat_id=3),
            update(16, load=5),
        )
    ]
    assert statuses == [1, 1, 0, 0, 1, 2]
    assert not side.loaded


def test_each_refusal_of_a_partial_update():
    side = sender()
    answers(side, update(16))
    assert answers(side, update(17, valid_bmat_id=3))[0].avail_prec == 10

    def status(old, new, subcarrier=200):
        entries = (OneStreamEntry(subcarrier=subcarrier, load=1),)
        part = PartialBmatUpdateReq(o_bmat_id=old, n_bmat_id=new, ss1_update=1, bat_entries=entries)
        return answers(side, part)[0].status

    assert [status(16, 18, 2000), status(19, 18), status(16, 17)] == [1, 2, 3]
    assert [status(16, 18), status(16, 18)] == [0, 0]
    assert set(side.settings) == {17, 18}


def test_cancellation():
    bench = Bench()
    bench.has_data = False
    bench.listener.start(0)
    bench.run(0.16).listener.cancel(bench.now_s)
    bench.run(0.3)
    assert bench.log[bench.names().index("CancellationCnf")][1].status == 0
    assert not (bench.master.slots or bench.sender.estimating or bench.sender.loaded)
    assert answers(bench.sender, m.CancellationReq())[0].status == 1


def test_probe_requests_of_8_11_1_4():
    side, long = sender(), ProbeParameters(prbfn=1, prbsym=9, prbgi=2)

    def drain():
        headers = []
        while side.probe:
            headers.append((side.probe.header.prbsym, side.probe.header.ace_sym))
            side.probe_sent(0)
        return headers

    answers(side, m.InitiationReq(prb_rqst=0, probe=NO_PROBE))
    assert drain() == []
    for _ in range(2):  # a request like the one in hand is ignored
        answers(side, m.ProbeRequestInd(probe=long))
    assert drain() == [(9, 1)] * 2
    answers(side, m.AceSymbolsInd(ace_symbols=4))
    for octet in (0x82, 0x82, 0x83):
        side.control(octet, 0)
    assert drain() == [(3, 4)]
    answers(side, m.ProbeRequestInd(prb_default_ind=1, probe=replace(long, prbfn=0)))
    drain()
    side.control(0x82, 0)
    assert drain() == [(9, 4)]


@pytest.mark.parametrize(("octet", "kept"), [(0b1_10000_01, False), (0b0_10000_01, True)])
def test_an_ack_invalidates_a_table_of_its_own_kind(octet, kept):
    side = sender()
    answers(side, update(16))
    side.control(octet, 0)
    assert side.loaded == kept
    assert (side.data_header(0).rep > 1) != kept


def test_a_valid_table_that_is_missing_is_asked_for():
    side = sender()
    answers(side, update(16))
    asked = answers(side, m.BmatIdMaintainInd(valid_bmat_id=0b100))
    assert (asked, side.loaded) == ([m.ParamUpdateRequestInd(bmat_id=18)], False)


def sent(bench, kind):
    return [item for _, item in bench.log if isinstance(item, kind)]


def test_a_receiver_proposes_a_robust_mode_only_while_no_table_is_valid():
    bench = Bench()
    assert bench.settle(1)
    bench.listener.receive(m.ParamUpdateRequestInd(bmat_id=27), bench.now_s)
    bench.line.load = 0
    assert bench.settle(2)
    first, *_, last = sent(bench, m.BmatIdMaintainInd)
    assert first.valid_bmat_id
    assert first.pack()[3:] == bytes(3)
    assert not last.valid_bmat_id
    assert last.rcm.proposed


def test_a_receiver_sends_no_more_tables_than_the_transmitter_has_room_for():
    bench = Bench(capacity=1)
    bench.line.regions = ((0.0, 0.3), (0.3, 1.0))
    bench.run(2)
    assert [s.windows for s in bench.sender.settings.values()] == [(Window.of_phases(0.3, 1),)]
    assert {answer.status for answer in sent(bench, m.ParamUpdateCnf)} == {m.UpdateStatus.UPDATED}


def test_a_receiver_counts_the_tables_that_its_own_node_can_still_send_with():
    bench, back = Bench(), sender(capacity=7)
    answers(back, update(16, valid_bmat_id=1))
    advisor = ScriptedAdvisor(bench.line)
    bench.listener = ReceiverSide(BAND, *LINK[::-1], bench.read_with, advisor, spare=back.spare)
    assert bench.settle(1)
    assert {(u.avail_no_prec, u.avail_prec) for u in sent(bench, ParamUpdateReq)} == {(6, 6)}
