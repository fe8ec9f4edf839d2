"""Tables from a number, an array, a file or a message, and the loop that makes them."""

import numpy as np
import pmt
import pytest
from gnuradio import ghn, gr
from gnuradio.ghn import cli
from gnuradio.ghn.blocks.table_pdu import table_pdu
from gnuradio.ghn.pmd import mapper
from gnuradio.modemkit.blocks.pdu import make_pdu
from support.flowgraphs import chain, collect, data, receive, transmit, wait_for

BAND = ghn.band_plan("pb25")
MPDU = bytes(range(256)) * 10


def fields_sent(transmitter, table):
    samples = data(transmit(transmitter, [make_pdu({}, MPDU)]))
    ((meta, mpdu),) = receive(ghn.frame_receiver(tables=table), samples)
    assert mpdu[: len(MPDU)] == MPDU
    return [meta["fields"][name] for name in ("mimo_ind", "fec_rate", "gi_id")]


def test_sixteen_qam_has_four_bits_on_each_stream():
    table = ghn.bit_table(BAND, 4, fec_rate=3, gi_id=3)
    rate = ghn.Transmitter(BAND, tables=table).phy_rate_bps(table.header())
    assert rate == pytest.approx(8 * BAND.supported.sum() * 5 / 6 * BAND.spacing_hz / 1.125)


def test_the_angles_give_the_precoder_of_the_clause():
    theta, phi = np.linspace(0, np.pi / 2, 1024), -1.0
    table = ghn.bit_table(BAND, 4, mode=2, angles=(theta, phi))
    plan = ghn.Transmitter(BAND, tables=table).plan(table.header())
    assert np.allclose(plan.matrices, mapper.precoder(theta, np.full(1024, phi)), atol=0.01)


def test_the_rate_and_the_guard_follow_a_table_and_its_file(tmp_path):
    table, path = ghn.bit_table(BAND, (4, 6), fec_rate=3, gi_id=5), tmp_path / "own.bmat"
    table.save(path)
    header = ghn.MsgHeader(fec_rate=2)
    assert fields_sent(ghn.frame_transmitter(tables=path), path) == [1, 3, 5]
    again = ghn.bit_table(BAND, path, gi_id=6)
    assert fields_sent(ghn.frame_transmitter(tables=again, header=header), path) == [1, 3, 6]
    plain = ghn.bit_table(BAND, 4, streams=1)
    assert fields_sent(ghn.frame_transmitter(tables=plain, header=header), plain) == [0, 2, 7]
    header = ghn.MsgHeader(bat_id=table.id)  # with a file, a header of one's own is kept
    assert fields_sent(ghn.frame_transmitter(tables=path, header=header), path) == [1, 1, 7]


@pytest.mark.parametrize(
    ("bits", "options", "cause"),
    [
        (13, {}, "0 to 12"),
        (2.5, {}, "0 to 12"),
        (0, {}, "no bit"),
        ([4] * 100, {}, "1024 subcarriers"),
        (4, {"mode": 1, "angles": (2, 0)}, "theta"),
        (4, {"fec_rate": 9}, "fec_rate"),
        (4, {"rate": 1}, "not rate"),
    ],
)
def test_a_wrong_table_is_refused(bits, options, cause):
    with pytest.raises(ghn.GhnError, match=cause):
        ghn.bit_table(BAND, bits, **options)


@pytest.mark.parametrize(
    "message",
    [pmt.PMT_T, make_pdu({}, b"junk"), table_pdu(ghn.bit_table("pb50", 4, streams=1))],
    ids=range(3),
)
def test_a_wrong_message_is_reported_and_changes_nothing(message):
    transmitter = ghn.frame_transmitter()
    transmitter._post(pmt.intern("table"), message)
    assert fields_sent(transmitter, None) == [1, 1, 7] and transmitter.errors == 1


@pytest.mark.parametrize("ports", [1, 2])
def test_the_loop_closes_around_the_two_big_blocks(ports, tmp_path):
    top, source, sink = gr.top_block(), ghn.traffic_source(frames_per_s=100), ghn.traffic_sink()
    ends = ghn.frame_transmitter(ports=ports), ghn.frame_receiver(ports=ports)
    path = tmp_path / "found.bmat" if ports == 2 else ""
    advisor = ghn.table_advisor(streams=ports, margin_db=1, path=path)
    chain(top, ends[0], ghn.wire_channel(wiring="near", ports=ports), ends[1])
    top.msg_connect(source, "pdu", ends[0], "pdu")
    top.msg_connect(ends[0], "ready", source, "ready")
    top.msg_connect(ends[1], "pdu", sink, "pdu")
    top.msg_connect(ends[1], "frames", advisor, "frames")
    for end in ends:
        top.msg_connect(advisor, "table", end, "table")
    pdus = collect(top, ends[1])
    top.start()
    try:
        wait_for(lambda: sum(m["fields"].get("bat_id", 0) >= 16 for m, _ in pdus[:]) > 5, 200)
    finally:
        top.stop()
        top.wait()
    assert advisor.rate_bps > 100e6 * ports and sink.damaged == sink.missed == 0
    assert not any(block.errors for block in (advisor, *ends))
    if path:
        assert np.array_equal(ghn.bit_table(BAND, path).entry.bits, advisor.table.entry.bits)


@pytest.mark.parametrize(("bits", "more"), [("4,6", []), ("5", ["--ports", "1", "--band", "pb50"])])
def test_the_commands_take_bits(bits, more, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sent").write_bytes(MPDU)
    assert not cli.main(["encode", "sent", "--out", "frames", "--bits", bits, *more])
    assert cli.main(["decode", "frames.sigmf-meta", "--out", "got"])
    assert not cli.main(["decode", "frames.sigmf-meta", "--out", "got", "--bits", bits])
    assert (tmp_path / "got").read_bytes() == MPDU
