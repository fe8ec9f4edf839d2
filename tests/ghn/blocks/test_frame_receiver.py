import numpy as np
import pmt
import pytest
from gnuradio import blocks, ghn, gr
from gnuradio.ghn.monitor.subscriber import Subscriber
from gnuradio.ghn.recordings.recording import open_recording
from gnuradio.modemkit.blocks import base
from gnuradio.modemkit.blocks.pdu import make_pdu
from support.flowgraphs import chain, collect, feed, post, receive, tag, wait_for
from support.monitor import ANY_PORT
from support.reference_frames import VECTORS, WIRE, load_vector

MPDU = bytes(range(216)) * 10


def line(frames=3, header=None, mpdu=MPDU):
    """Frames in faint noise, each after 1000 samples of it; and the samples in a frame."""
    frame = ghn.Transmitter("pb25").send(header or ghn.MsgHeader(sid=9), mpdu)
    samples = np.tile(np.pad(frame, ((0, 0), (1000, 0))), frames)
    noise = np.random.default_rng(0).normal(0, 1e-3, (2, 2 * samples.shape[1])).view(complex)
    return (samples + noise).astype(np.complex64), frame.shape[1]


def time_tag(offset, seconds):
    return tag(offset, "rx_time", pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(seconds)))


@pytest.mark.parametrize("name", WIRE)
def test_every_wire_vector_comes_out_and_the_flowgraph_ends(name):
    vector = load_vector(name)
    sampling = open_recording(VECTORS / f"{name}.sigmf-meta").sampling
    block = ghn.frame_receiver(
        vector.band,
        ports=len(vector.samples),
        tables=vector.tables,
        sample_rate=sampling.rate_hz,
        real=sampling.real,
    )
    pdus = receive(block, vector.samples)
    got = [(meta["header"].tobytes().hex(), mpdu.hex(), meta["ok"]) for meta, mpdu in pdus]
    assert got == [(frame["header"], frame["mpdu"], True) for frame in vector.frames]


@pytest.mark.parametrize("chunk", [None, 61, 8191])
def test_the_pdu_says_what_the_receiver_measured_for_any_chunks(chunk):
    samples, _ = line()
    pdus = receive(ghn.frame_receiver(), samples, chunk=chunk)
    receptions = ghn.Receiver("pb25").push(samples)
    assert len(pdus) == 3
    for (meta, mpdu), want in zip(pdus, receptions, strict=True):
        assert (mpdu, meta["type"], meta["fields"]["sid"]) == (want.mpdu, "MSG", 9)
        for name in ("position", "length", "snr_db", "clock_ppm", "carrier_offset_hz", "fault"):
            assert meta[name] == getattr(want, name)
        assert meta["evm_db"] == pytest.approx(want.evm_db)
        assert meta["blocks_ok"].tolist() == [1] * len(want.blocks_ok)


def test_a_frame_that_the_file_cuts_short_still_comes_out():
    samples, _ = line(2)
    pdus = receive(ghn.frame_receiver(), samples[:, :-3000])
    assert [(meta["ok"], "cut short" in meta["fault"]) for meta, _ in pdus] == [(1, 0), (0, 1)]


@pytest.mark.parametrize("how", ["ghn_gap", "rx_time", "both"])
def test_a_gap_is_counted_and_positions_stay_true(how):
    samples, length = line()
    cut, lost = 2 * (1000 + length) - 4000, 3000
    tags = [tag(cut, "ghn_gap", pmt.from_long(lost))] * (how != "rx_time")
    tags += [time_tag(0, 0.5), time_tag(cut, 0.5 + (cut + lost) / 25e6)] * (how != "ghn_gap")
    block = ghn.frame_receiver()
    pdus = receive(block, np.delete(samples, np.s_[cut : cut + lost], axis=1), tags=tags)
    assert (block.counters.gaps, block.counters.lost_samples) == (1, lost)
    assert [meta["ok"] for meta, _ in pdus] == [True, False, True]
    assert pdus[2][0]["position"] - pdus[0][0]["position"] == 2 * (1000 + length)


def test_bad_tags_and_samples_are_reported_and_frames_go_on():
    samples, _ = line(2)
    samples[0, 10] = np.nan
    tags = [tag(5, "ghn_gap", pmt.intern("many")), tag(6, "rx_time", pmt.from_long(1))]
    tags += [time_tag(100, 0), time_tag(200, 100 / 25e6)]  # no jump, so no gap
    block = ghn.frame_receiver()
    assert [meta["ok"] for meta, _ in receive(block, samples, tags=tags)] == [True, True]
    assert (block.errors, block.counters.bad_samples, block.counters.gaps) == (3, 1, 0)


@pytest.mark.parametrize("rate", [{}, {"sample_rate": 40e6}, {"real": True}], ids=str)
def test_a_lone_burst_comes_out_without_waiting_for_another(rate):
    top = gr.top_block()
    stages = [
        kind(**rate) for kind in (ghn.frame_transmitter, ghn.wire_channel, ghn.frame_receiver)
    ]
    chain(top, *stages)
    pdus = collect(top, stages[-1])
    top.start()
    try:
        for count in (1, 2):
            post(stages[0], [make_pdu({"extension": bytes(range(19))}, MPDU)], end=False)
            wait_for(lambda count=count: len(pdus) == count)
    finally:
        top.stop()
        top.wait()
    assert [(len(meta["header"]), mpdu[: len(MPDU)]) for meta, mpdu in pdus] == [(42, MPDU)] * 2


def test_pdus_do_not_pile_up_at_a_block_that_takes_none(monkeypatch):
    monkeypatch.setattr(base, "MOST_BACKLOG", 4)
    monkeypatch.setattr(base, "PATIENCE_S", 0.02)
    top, block, deaf = gr.top_block(), ghn.frame_receiver(), base.Block("deaf", [], [])
    deaf.message_port_register_in(pmt.intern("pdu"))
    feed(top, line(10, ghn.AckHeader(), b"")[0], block)
    top.msg_connect(block, "pdu", deaf, "pdu")
    top.run()
    assert (deaf.nmsgs(pmt.intern("pdu")), block.errors) == (4, 6)


def test_the_block_asks_for_large_buffers_before_it():
    top, block = gr.top_block(), ghn.frame_receiver(ports=1)
    source = blocks.vector_source_c([0] * 100)
    top.connect(source, block)
    top.run()
    assert source.max_output_buffer(0) >= 1 << 20


def test_a_monitor_sees_the_frames():
    top, block = gr.top_block(), ghn.frame_receiver(monitor=ANY_PORT)
    for port, row in enumerate(line(1)[0]):
        top.connect(blocks.vector_source_c(row.tolist(), True), (block, port))
    subscriber, reports = Subscriber(block.publisher.address), []
    top.start()
    try:
        wait_for(lambda: reports.extend(subscriber.take()) or any(r.frame for r in reports))
    finally:
        top.stop()
        top.wait()
        subscriber.close()
    report = next(report for report in reports if report.frame)
    assert report.frame["fields"]["sid"] == 9
    assert report.arrays["channel"].shape == (2, 2, 1024)


def test_the_monitors_address_is_free_once_the_flowgraph_has_stopped():
    first = ghn.frame_receiver(monitor=ANY_PORT)
    receive(first, line(1)[0])
    assert len(receive(ghn.frame_receiver(monitor=first.publisher.address), line(1)[0])) == 1


def test_the_blocks_go_on_after_lock_and_unlock():
    top, source, sink = gr.top_block(), ghn.traffic_source(frames=60), ghn.traffic_sink()
    stages = ghn.frame_transmitter(), ghn.wire_channel(), ghn.frame_receiver(monitor=ANY_PORT)
    chain(top, *stages)
    top.msg_connect(source, "pdu", stages[0], "pdu")
    top.msg_connect(stages[0], "ready", source, "ready")
    top.msg_connect(stages[2], "pdu", sink, "pdu")
    top.start()
    wait_for(lambda: sink.intact)
    top.lock()
    top.unlock()
    top.wait()
    assert stages[0].frames == 60 and not stages[2].errors
    assert sink.intact >= 20  # GNU Radio empties the buffers, which hold under 40 frames
