"""The closed-loop block in running flowgraphs."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, ghn, gr
from gnuradio.ghn.blocks.stream_lead import StreamLead
from gnuradio.ghn.blocks.tags import GAP, LEAD
from gnuradio.ghn.radio.ghnwire.control import running_wire
from gnuradio.modemkit.blocks.pdu import make_pdu, read_pdu

BAND = ghn.band_plan("pb25", deep_notches=True)


def messages(store):
    return [read_pdu(store.get_message(i)) for i in range(store.num_messages())]


@pytest.mark.parametrize("clock", ["wait", "wall"])
def test_two_blocks_close_the_loop_through_radios(tmp_path, clock):
    """The wire that waits overflows. The other is slowed, which leaves a loaded machine time."""
    scale, faults = (1, {"overflow_every_s": 0.07}) if clock == "wait" else (0.1, {})
    rng = np.random.default_rng(0)
    replies = [rng.bytes(n) for n in (1, 16383, 700)]
    graph, source = gr.top_block(), ghn.traffic_source(9000, frames=150)
    sink, back, frames = ghn.traffic_sink(summary=False), *(blocks.message_debug() for _ in "ab")
    leader, follower = (ghn.closed_loop(BAND, role=role) for role in ("leader", "follower"))
    with running_wire(f"ipc://{tmp_path}/wire", clock=clock) as wire:
        devices = wire.device(name="a", ppm=15), wire.device(name="b", **faults)
        radios = [
            (
                ghn.radio_source(BAND, device, clock_scale=scale),
                ghn.radio_sink(BAND, device, clock_scale=scale, lead_s=0.008),
            )
            for device in devices
        ]
        for end, (radio_in, radio_out) in zip((leader, follower), radios, strict=True):
            for port in range(2):
                graph.connect((radio_in, port), (end, port), (radio_out, port))
        graph.msg_connect(source, "pdu", leader, "pdu")
        graph.msg_connect(leader, "ready", source, "ready")
        graph.msg_connect(leader, "pdu", back, "store")
        graph.msg_connect(follower, "pdu", sink, "pdu")
        graph.msg_connect(follower, "frames", frames, "store")
        for pdu in (*replies, bytes(16384)):
            follower._post(pmt.intern("pdu"), make_pdu({}, pdu))
        graph.start()
        deadline_s = time.monotonic() + 200
        while (sink.intact < 150 or back.num_messages() < 3) and time.monotonic() < deadline_s:
            time.sleep(0.05)
        graph.stop()
        graph.wait()
    assert (sink.intact, sink.damaged, sink.missed) == (150, 0, 0)
    assert [octets for _, octets in messages(back)] == replies
    assert follower.endpoint.receiver.counters.gaps > 0 or not faults
    data = [meta for meta, _ in messages(frames) if meta["fields"].get("bat_id", 0) >= 16]
    assert np.median([meta["snr_db"] for meta in data]) > 20
    assert np.median([meta["clock_ppm"] for meta in data]) == pytest.approx(-15, abs=1)


def test_a_radio_that_hears_itself_shows_the_lead_where_no_tag_does():
    lead, header = StreamLead(BAND.sample_rate), ghn.MapHeader(ntr=7)
    lead.sent(header, 1000)
    lead.heard(ghn.Reception(ghn.MapHeader(ntr=8), b"", 90_000, 9000))
    assert lead.samples == 0
    lead.heard(ghn.Reception(header, b"", 251_000, 9000))
    assert (lead.samples, lead.live) == (250_000, False)
    lead.read([gr.tag_utils.python_to_tag((0, LEAD, pmt.from_long(200_000), pmt.PMT_F))])
    lead.heard(ghn.Reception(header, b"", 251_000, 9000))
    assert (lead.samples, lead.live) == (200_000, True)


def test_a_sample_leaves_for_each_that_came_or_was_lost():
    tag = gr.tag_utils.python_to_tag((100_000, GAP, pmt.from_long(70_001), pmt.PMT_F))
    silence = blocks.vector_source_c([0j] * 1000, repeat=True)
    tagged = blocks.vector_source_c([0j] * 200_000, tags=[tag])
    graph, end = gr.top_block(), ghn.closed_loop("pb25")
    sinks = [blocks.vector_sink_c() for _ in range(2)]
    for port, source in enumerate((tagged, silence)):
        graph.connect(source, (end, port), sinks[port])
    graph.run()
    samples = np.array([sink.data() for sink in sinks], np.complex64)
    assert samples.shape == (2, 270_001)
    receiver = ghn.Receiver("pb25")
    (call,) = receiver.push(np.pad(samples, ((0, 0), (1000, 0))))
    assert (call.ok, call.header.sid, call.header.NAME) == (True, 1, "MAP")


def test_wrong_parameters_are_named():
    for options, cause in (({"role": "master"}, "role"), ({"latency_s": -1}, "latency")):
        with pytest.raises(ghn.GhnError, match=cause):
            ghn.closed_loop("pb25", **options)


def test_zero_crossings_come_as_messages_and_a_bad_one_is_ignored():
    graph, leader, rate = gr.top_block(), ghn.closed_loop(BAND, ports=1), BAND.sample_rate
    head = blocks.head(gr.sizeof_gr_complex, round(0.2 * rate))
    graph.connect(blocks.null_source(8), head, leader, blocks.null_sink(8))

    class Detector(gr.sync_block):
        def work(self, inputs, _):
            first, period = self.nitems_read(0), rate / 2 / 60.05
            for n in range(int(first // period) + 1, int((first + len(inputs[0])) // period) + 1):
                leader._post(pmt.intern("zero_crossing"), pmt.from_uint64(round(n * period)))
            return len(inputs[0])

    graph.connect(leader, detector := Detector("detector", [np.complex64], None))
    leader._post(pmt.intern("zero_crossing"), pmt.intern("now"))
    graph.run()
    assert detector.nitems_read(0)
    assert leader.endpoint.modem.node.mains.phase.hz == pytest.approx(60.05, abs=1e-4)
