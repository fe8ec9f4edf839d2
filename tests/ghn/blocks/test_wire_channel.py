import numpy as np
import pmt
import pytest
from gnuradio import ghn, gr
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.channel.wire import Wire
from gnuradio.modemkit.blocks.pdu import make_pdu
from support.flowgraphs import chain, collect, data, feed, offsets, post, tag, tap, wait_for

BAND = ghn.band_plan("pb25")


def through(block, samples, **how):
    top = gr.top_block()
    feed(top, samples, block, **how)
    sinks = tap(top, block)
    top.run()
    return sinks


@pytest.mark.parametrize("chunk", [None, 777])
def test_the_block_equals_the_simulator_to_the_last_echo(chunk):
    frame = ghn.Transmitter(BAND).send(ghn.MsgHeader(), bytes(20_000))
    block = ghn.wire_channel(wiring="near", noise_dbm_hz=None, ppm=80)
    got = data(through(block, frame, chunk=chunk))
    wire = Wire(BAND, load_wiring("near"), None, 80)
    want = wire.push(np.pad(frame, ((0, 0), (0, wire.tail))))
    assert got.shape == want.shape
    assert np.linalg.norm(got - want) < 1e-3 * np.linalg.norm(want)


def test_a_tag_moves_with_its_sample():
    pulse = np.zeros((1, 200_000), np.complex64)
    pulse[0, 150_000] = 1
    block = ghn.wire_channel(wiring="ideal", noise_dbm_hz=None, ppm=100, ports=1)
    (sink,) = through(block, pulse, tags=[tag(150_000, "pulse", pmt.PMT_T)])
    assert offsets(sink, "pulse") == [np.abs(sink.data()).argmax()] == [150_000 + 15 + 128]


def test_noise_and_clock_error_change_while_it_runs():
    top, wire = gr.top_block(), ghn.wire_channel(wiring="ideal", noise_dbm_hz=-90, ppm=10)
    transmitter, receiver = ghn.frame_transmitter(), ghn.frame_receiver()
    chain(top, transmitter, wire, receiver)
    pdus = collect(top, receiver)
    top.start()
    try:
        post(transmitter, [make_pdu({}, bytes(5000))], end=False)
        wait_for(lambda: pdus)
        wire.set_noise_dbm_hz(-80)
        wire.set_ppm(-60)
        wire.set_wiring("absent.s4p")
        post(transmitter, [make_pdu({}, bytes(5000))], end=False)
        wait_for(lambda: len(pdus) == 2)
    finally:
        top.stop()
        top.wait()
    before, after = (meta for meta, _ in pdus)
    assert (before["clock_ppm"], after["clock_ppm"]) == pytest.approx((10, -60), abs=1)
    assert before["snr_db"] - after["snr_db"] == pytest.approx(10, abs=1.5)
    assert "absent.s4p" in wire.last_error


@pytest.mark.parametrize(("ports", "receive_ports"), [(1, 1), (1, 2), (2, 1)])
def test_either_end_may_have_one_port(ports, receive_ports):
    top = gr.top_block()
    transmitter = ghn.frame_transmitter(ports=ports, header=ghn.MsgHeader(mimo_ind=0, bat_id=1))
    wire = ghn.wire_channel(ports=ports, receive_ports=receive_ports)
    receiver = ghn.frame_receiver(ports=receive_ports)
    chain(top, transmitter, wire, receiver)
    pdus = collect(top, receiver)
    post(transmitter, [make_pdu({}, b"one port")])
    top.run()
    assert [mpdu[:8] for _, mpdu in pdus] == [b"one port"]
