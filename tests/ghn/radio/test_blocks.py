"""The radio blocks in flowgraphs: on ghnwire, and between mocks of gr-uhd's blocks."""

import time
from unittest.mock import Mock

import numpy as np
import pmt
import pytest
from gnuradio import blocks, ghn, gr, uhd
from gnuradio.ghn.blocks.radio_tags import time_tag
from gnuradio.ghn.conversion import Sampling, from_native
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.radio.front_end import RadioCounters
from gnuradio.ghn.radio.ghnwire.control import running_wire
from support.radios import BAND, joined, listen, multitone, onset, open_radio, power_db

N = BAND.subcarriers


def feed(graph, samples, block, tags=()):
    """`tags` are (offset, key, value)."""
    made = [gr.python_to_tag((at, pmt.intern(key), value, pmt.PMT_F)) for at, key, value in tags]
    for port, row in enumerate(samples):
        graph.connect(blocks.vector_source_c(row, tags=made), (block, port))


def tap(graph, block, count=None):
    sinks = [blocks.vector_sink_c() for _ in range(2)]
    for port, sink in enumerate(sinks):
        head = [blocks.head(gr.sizeof_gr_complex, count)] if count else []
        graph.connect((block, port), *head, sink)
    return sinks


def tags_of(sink, key):
    return {tag.offset: pmt.to_python(tag.value) for tag in sink.tags() if str(tag.key) == key}


def burst_tags(first, length, time_ns):
    return [
        (first, "tx_time", time_tag(time_ns)),
        (first, "tx_sob", pmt.PMT_T),
        (first + length - 1, "tx_eob", pmt.PMT_T),
    ]


def test_the_source_tags_each_gap_with_its_size_and_time(wire):
    graph = gr.top_block()
    source = ghn.radio_source(device=wire.device(overflow_every_s=0.004, overflow_samples=5000))
    sinks = tap(graph, source, 250_000)
    graph.run()
    for sink in sinks:
        assert tags_of(sink, "ghn_gap") == {100_000: 5000, 200_000: 5000}
        times_s = {at: sum(value) for at, value in tags_of(sink, "rx_time").items()}
        assert times_s[200_000] - times_s[0] == pytest.approx(210_000 / 25e6, abs=1e-9)
    assert source.counters.overflows >= 2
    assert "overflows" in source.last_error


def test_the_sink_sends_tagged_bursts_at_their_times_and_survives_a_bad_tag(wire):
    wire.set(wiring="ideal")
    burst, _ = multitone(2)
    with open_radio(wire, transmit=False, name="listener") as listener:
        tags = burst_tags(0, 2 * N, listener.time_ns(50_000))
        tags += burst_tags(2 * N, 2 * N, listener.time_ns(90_001))
        tags += [(4 * N, "tx_time", pmt.intern("soon"))]
        graph, sink = gr.top_block(), ghn.radio_sink(device=wire.device())
        feed(graph, np.hstack([burst, burst, np.zeros((2, 10))]), sink, tags)
        graph.start()
        while sink.radio and sink.nitems_read(0) < 4 * N:
            time.sleep(0.01)
        heard = joined(listen([listener], 200_000)[0])
        graph.wait()
    assert onset(heard[:, 80_000:]) + 80_000 - onset(heard[:, :80_000]) == 40_001
    assert 0 <= onset(heard) - 50_000 - N // 8 < 16
    assert (sink.errors, sink.counters.late_bursts) == (1, 0)


def test_a_lead_lets_a_flowgraph_answer_sample_for_sample(wire):
    wire.set(wiring="ideal")
    device = wire.device()
    graph = gr.top_block()
    source, sink = ghn.radio_source(device=device), ghn.radio_sink(device=device, lead_s=0.004)
    for port in range(2):
        graph.connect((source, port), blocks.head(gr.sizeof_gr_complex, 3_000_000), (sink, port))
    graph.run()
    assert sink.counters == RadioCounters()
    assert source.counters == RadioCounters()


def test_blocks_refuse_at_once_what_cannot_work(wire):
    with pytest.raises(GhnError, match="one receive channel"):
        ghn.radio_source(device=wire.device(ports=1))
    with pytest.raises(GhnError, match="back-off"):
        ghn.radio_sink(device=wire.device(), backoff_db=-3)
    with pytest.raises(GhnError, match="does not cover"):
        ghn.usrp_send(device_rate=10e6)


def test_a_flowgraph_ends_with_a_report_when_its_device_goes(address):
    with running_wire(address) as control:
        graph, source = gr.top_block(), ghn.radio_source(device=control.device())
        for port in range(2):
            graph.connect((source, port), blocks.null_sink(gr.sizeof_gr_complex))
        graph.start()
    graph.wait()
    assert "wire" in source.last_error


@pytest.mark.parametrize("rate_hz", [25e6, 200e6 / 6])
def test_a_usrps_overflow_is_measured_by_its_time_tags(rate_hz):
    native, _ = multitone(80)
    samples = from_native(BAND, Sampling.of(BAND, rate_hz)).push(native)
    start_ns, lost = 1_800_000_000 * 10**9, 8000
    tags = [(0, "rx_time", time_tag(start_ns)), (0, "rx_rate", pmt.from_double(rate_hz))]
    tags += [(20_000, "rx_time", time_tag(start_ns + round((20_000 + lost) * 1e9 / rate_hz)))]
    graph, block = gr.top_block(), ghn.usrp_receive(device_rate=rate_hz)
    feed(graph, np.delete(samples, np.s_[20_000 : 20_000 + lost], axis=1), block, tags)
    sink = tap(graph, block)[1]
    graph.run()
    ((at, gap),) = tags_of(sink, "ghn_gap").items()
    assert gap == pytest.approx(lost * 25e6 / rate_hz, abs=200)
    assert tags_of(sink, "rx_time")[at] == (1_800_000_000, pytest.approx((at + gap) / 25e6))
    after = np.array(sink.data())[at + N : at + 20 * N]
    assert power_db(after - native[1, at + gap + N :][: len(after)]) < power_db(after) - 60


def test_a_usrp_that_rounded_its_rate_is_reported():
    graph, block = gr.top_block(), ghn.usrp_receive()
    feed(graph, np.zeros((2, 100)), block, [(0, "rx_rate", pmt.from_double(24.576e6))])
    tap(graph, block)
    graph.run()
    assert "24576000" in block.last_error


@pytest.mark.parametrize("ratio", [1, 2])
def test_bursts_for_a_usrp_keep_their_tags_and_get_their_level(ratio):
    burst, _ = multitone(70)
    length = burst.shape[1]
    graph, block = gr.top_block(), ghn.usrp_send(device_rate=ratio * 25e6, backoff_db=20)
    tags = burst_tags(0, length, 3_500_000_000) + burst_tags(length, length, 4_250_000_000)
    feed(graph, np.hstack([burst, burst]), block, tags)
    sink = tap(graph, block)[0]
    graph.run()
    first_end, last_end = tags_of(sink, "tx_eob")
    assert first_end == pytest.approx(ratio * length - 1, abs=2 * (ratio - 1))
    assert last_end == len(sink.data()) - 1
    assert tags_of(sink, "tx_time") == {0: (3, 0.5), first_end + 1: (4, 0.25)}
    assert list(tags_of(sink, "tx_sob")) == [0, first_end + 1]
    assert power_db(np.array(sink.data())) == pytest.approx(-20, abs=0.05)


def test_usrps_start_at_one_time_with_the_sink_a_lead_later():
    source, sink = Mock(spec=uhd.usrp_source), Mock(spec=uhd.usrp_sink)
    source.get_samp_rate.return_value = sink.get_samp_rate.return_value = 25e6
    source.get_time_now.return_value = uhd.time_spec(7.0)
    ghn.usrp_start(25e6, source, sink, lead_s=0.01)
    starts_s = [usrp.set_start_time.call_args.args[0].get_real_secs() for usrp in (source, sink)]
    assert starts_s == pytest.approx([7.5, 7.51])
    with pytest.raises(GhnError, match="runs at 25 MS/s, not 24"):
        ghn.usrp_start(24e6, sink=sink)
