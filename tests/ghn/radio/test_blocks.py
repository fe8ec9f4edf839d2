"""The radio blocks in flowgraphs: on ghnwire, and between mocks of gr-uhd's blocks."""

import time
from unittest.mock import Mock

import numpy as np
import pmt
import pytest
from gnuradio import blocks, ghn, gr, uhd
from gnuradio.ghn.blocks import radio_delay
from gnuradio.ghn.blocks.radio_tags import time_tag
from gnuradio.ghn.conversion import Sampling, from_native
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.radio.front_end import RadioCounters
from gnuradio.ghn.radio.ghnwire.control import running_wire
from support.mock_device import wait_for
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


@pytest.mark.parametrize(("lead_s", "least"), [(0.005, 125_000), (0.001, 65_536)])
def test_the_source_tells_the_very_delay_at_which_the_sink_answers(wire, lead_s, least):
    wire.set(wiring="ideal")
    device, burst = wire.device(echo=1), multitone(2)[0]
    graph = gr.top_block()
    source, sink = ghn.radio_source(device=device), ghn.radio_sink(device=device, lead_s=lead_s)
    heard = tap(graph, source, 300_000)
    for port in range(2):
        nothing, adder = blocks.multiply_const_cc(0), blocks.add_cc()
        graph.connect((source, port), nothing, adder, (sink, port))
        graph.connect(blocks.vector_source_c(np.pad(burst[port], (7000, 400_000))), (adder, 1))
    graph.run()
    ((at, lead),) = tags_of(heard[1], "ghn_lead").items()
    assert at == 0
    assert lead == least if lead_s > 0.004 else lead > least
    assert 0 <= onset([np.array(heard[0].data())]) - 7000 - lead - N // 8 < 16


class Stalling(gr.sync_block):
    """Answers with a pulse now and then, notes when that returns, and pauses in some calls."""

    def __init__(self):
        super().__init__("stalling", [np.complex64], [np.complex64])
        self.leads, self.delays, self.calls, self.whole = [], set(), 0, True

    def work(self, inputs, outputs):
        numbers = self.nitems_read(0) + np.arange(len(inputs[0]))
        for tag in self.get_tags_in_window(0, 0, len(numbers)):
            self.whole &= str(tag.key) != "ghn_gap"  # which this block does not answer
            self.leads += [pmt.to_python(tag.value)] * (str(tag.key) == "ghn_lead")
        outputs[0][:] = 0.1 * (numbers % 100_003 == 0)
        if self.whole:
            self.delays |= set(numbers[inputs[0].real > 0.01] % 100_003)
        self.calls += 1
        if self.calls in (20, 60, 100):
            time.sleep(0.08)
        return len(numbers)


def test_a_sink_on_the_wall_clock_drops_what_is_late_and_never_slips(address):
    device = f"driver=ghnwire,wire={address},clock=wall,echo=1"
    shared = {"device": device, "ports": 1, "clock_scale": 0.02}
    graph, middle = gr.top_block(), Stalling()
    source, sink = ghn.radio_source(**shared), ghn.radio_sink(**shared, lead_s=0.0004)
    graph.connect(source, middle, sink)
    graph.start()
    try:
        wait_for(lambda: middle.leads[1:] and (middle.delays - {10_000} or not middle.whole))
    finally:
        graph.stop()
        graph.wait()
    assert middle.leads[:2] == [10_000, 15_000]
    assert middle.delays <= {lead % 100_003 for lead in middle.leads}
    assert sink.counters.underflows > 0


def test_the_delay_grows_only_when_lateness_recurs(monkeypatch):
    clock = Mock()
    monkeypatch.setattr(radio_delay, "time", clock)
    delay, told = radio_delay.Delay(1000, most=2000), []
    for position, clock.monotonic.return_value in enumerate([0, 0.01, 20, 21, 21.01, 22, 23]):
        told.append(delay.tell(position))
        delay.changes.clear()
        delay.was_late()
    assert told == [1000, None, None, None, 1500, None, 2000]
    assert delay.wanted == 2000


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


def mock_usrp(kind, boards=1):
    usrp = Mock(spec=kind)
    usrp.configure_mock(
        **{
            f"{name}.return_value": value
            for name, value in {
                "get_samp_rate": 25e6,
                "get_center_freq": 12.5e6,
                "get_time_now": uhd.time_spec(7.0),
                "get_num_mboards": boards,
                "get_antenna": "AB",
                "get_antennas": ["A", "B", "AB", "BA"],
                "get_clock_source": "internal",
                "get_time_source": "external",
                "input_signature": gr.io_signature(2, 2, 8),
                "output_signature": gr.io_signature(2, 2, 8),
            }.items()
        }
    )
    return usrp


def arguments_of(method):
    return [call.args for call in method.call_args_list]


def test_a_usrp_gets_its_front_ends_and_its_receiver_tells_the_lead():
    source, sink, block = mock_usrp(uhd.usrp_source), mock_usrp(uhd.usrp_sink), ghn.usrp_receive()
    ghn.usrp_start(25e6, source, sink, 0.02, centre_hz=12.5e6, tx_subdev="A:0 B:0", receiver=block)
    assert arguments_of(source.set_antenna) == [("A", 0), ("B", 1)]
    assert arguments_of(sink.set_antenna) == [("A", 0), ("A", 1)]
    assert arguments_of(sink.set_subdev_spec) == [("A:0 B:0", uhd.ALL_MBOARDS)]
    assert arguments_of(sink.set_center_freq) == [(12.5e6, 0), (12.5e6, 1)]
    feed(graph := gr.top_block(), np.zeros((2, 100)), block)
    heard = tap(graph, block)
    graph.run()
    assert tags_of(heard[0], "ghn_lead") == {0: 500_000}
    with pytest.raises(GhnError, match=r"tuned to 12\.5 MHz, not 25"):
        ghn.usrp_start(25e6, source, centre_hz=25e6)


def test_two_motherboards_must_share_a_clock_and_are_given_one_time():
    source = mock_usrp(uhd.usrp_source, boards=2)
    with pytest.raises(GhnError, match="one clock and one time"):
        ghn.usrp_start(25e6, source)
    source.get_clock_source.return_value = "external"
    ghn.usrp_start(25e6, source, clock_source="external", time_source=",external")
    assert arguments_of(source.set_clock_source) == [("external", 0), ("external", 1)]
    assert arguments_of(source.set_time_source) == [("external", 1)]
    assert arguments_of(source.set_antenna) == [("A", 0), ("A", 1)]
    source.set_time_unknown_pps.assert_called_once()
