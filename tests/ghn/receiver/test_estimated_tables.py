"""Frames whose runtime table the receiver was not given."""

import json

import numpy as np
import pytest
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.cli import main
from gnuradio.ghn.pcs.header import MsgHeader
from gnuradio.ghn.pmd.bmat import Bat, Bmat, Tables
from gnuradio.ghn.receiver.receiver import Receiver
from gnuradio.ghn.receiver.table_estimator import TableEstimator
from gnuradio.ghn.transmitter import Transmitter
from support.phy_simulation import frame, through
from support.reference_frames import VECTORS, load_vector

ONE_STREAM = MsgHeader(mimo_ind=0, bat_id=20, fec_rate=3)


def sent_with(table, header, count, seed=0):
    (tables := Tables()).add(header.bat_id, table)
    transmitter = Transmitter("pb25", tables=tables)
    return [frame(transmitter, header, 25, seed + each) for each in range(count)]


def received(sent, receiver=None):
    receiver, wiring = receiver or Receiver("pb25"), load_wiring("near")
    samples = through("pb25", [samples for samples, _ in sent], -125.0, wiring, ppm=30)
    return receiver.push(samples) + receiver.flush()


def test_the_blind_vector_gives_its_bits_and_its_mpdus(capsys):
    answer = json.loads((VECTORS / "blind-pb25.json").read_text())
    assert main(["decode", str(VECTORS / "blind-pb25"), "--json"]) == 0
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [line["estimated_bits"] for line in lines] == [answer["bits"]] * 2
    assert [line["mpdu"] for line in lines] == [each["mpdu"] for each in answer["frames"]]


def test_evm_is_that_which_the_true_table_gives():
    vector = load_vector("blind-pb25")
    bits = json.loads((VECTORS / "blind-pb25.json").read_text())["bits"]
    vector.tables.add(25, Bmat(0, np.array(bits)))
    blind, told = (Receiver("pb25", 2, t).push(vector.samples)[0] for t in (None, vector.tables))
    assert blind.evm_db == pytest.approx(told.evm_db, abs=0.3)
    assert np.median(abs(blind.payload.points - told.payload.points)[told.payload.bits > 0]) < 0.01


def test_a_table_is_estimated_once_and_again_when_it_changes(monkeypatch):
    calls, add = [], TableEstimator.add
    monkeypatch.setattr(TableEstimator, "add", lambda *given: calls.append(1) or add(*given))
    first, second = (Bat(np.random.default_rng(n).integers(7, size=1024)) for n in (1, 2))
    sent = sent_with(first, ONE_STREAM, 3) + sent_with(second, ONE_STREAM, 3, seed=3)
    frames = received(sent)
    for index in (0, 1, 2, 4, 5):
        assert frames[index].ok and frames[index].mpdu == sent[index][1]
    assert frames[3].mpdu in (b"", sent[3][1]) and len(calls) == 3  # one is the fresh start
    assert frames[5].estimated_bits.shape == (2, 1024)


def test_precoded_frames_get_no_estimate():
    angles = np.random.default_rng(0).integers(256, size=(2, 1024))
    table = Bmat(0, np.full((2, 1024), 6), mode=1, angles=angles)
    (heard,) = received(sent_with(table, MsgHeader(bat_id=20), 1))
    assert heard.fault == "runtime BMAT 20 is not known"
    assert (heard.estimated_bits, heard.payload, heard.evm_db, heard.mpdu) == (None, None, (), b"")


def test_a_party_to_a_link_estimates_nothing():
    (receiver := Receiver("pb25")).accept = lambda _: True
    (heard,) = received(sent_with(Bat(np.full(1024, 4)), ONE_STREAM, 1), receiver)
    assert heard.fault == "runtime BAT 20 is not known" and heard.estimated_bits is None
