"""The blocks, their GRC definitions and the flowgraphs, those with radios on driver=ghnwire."""

import os
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np
import pmt
import pytest
from gnuradio import gr, satlte
from gnuradio.ghn.radio.ghnwire.control import running_wire
from gnuradio.modemkit.blocks.pdu import make_pdu
from gnuradio.modemkit.errors import InputError
from support.flowgraphs import ROOT, data, feed, post, receive, tag, tap, transmit, wait_for
from support.grc import check_definition, compile_flowgraphs, flowgraph_class
from support.lte_stream import downlink

WINDOW = """
import time
from PyQt5 import Qt
from gnuradio import blocks
application = Qt.QApplication([])
from satlte_loopback import satlte_loopback
top, kept = satlte_loopback(), [blocks.message_debug() for _ in range(4)]
for store, (side, port) in zip(kept, [(s, p) for s in ("down", "up") for p in ("points", "snr")]):
    top.msg_connect(getattr(top, side + "_receiver"), port, store, "store")
top.set_loss_db(3)
top.start()
top.show()
while not (top.down_sink.intact and top.up_sink.intact and all(k.num_messages() for k in kept)):
    application.processEvents()
    time.sleep(0.02)
top.close()
"""


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flowgraphs")
    compile_flowgraphs(sorted(ROOT.glob("apps/satlte/*.grc")), folder)
    return folder


@pytest.mark.parametrize("path", sorted(ROOT.glob("grc/satlte/satlte_*")), ids=lambda p: p.name)
def test_a_definition_makes_its_block_from_its_defaults(path, monkeypatch):
    check_definition(path, satlte, "[Satellite LTE]", monkeypatch)


def test_two_layers_carry_each_pdu_and_a_bad_one_is_dropped():
    packets = [bytes([n]) * size for n, size in enumerate((1, 3000, 40))]
    block = satlte.downlink_transmitter(satlte.Cell(4, 6, 2), mcs=16, transmission_mode=3)
    sent = data(transmit(block, [pmt.PMT_T, make_pdu({}), *map(partial(make_pdu, {}), packets)]))
    assert (block.packets, block.errors, sent.shape[1] % 19200) == (3, 2, 0)
    mixed = np.array([[1, 0.4j], [-0.3, 0.8]]) @ sent
    pdus = receive(satlte.downlink_receiver(antennas=2, transmission_mode=3), mixed)
    assert [packet for _, packet in pdus] == packets
    assert (pdus[0][0]["cell_id"], pdus[0][0]["rnti"]) == (4, 100)


def test_the_receiver_goes_on_after_a_gap_and_bad_samples():
    sent, packets = downlink(satlte.Cell())
    samples = np.hstack([sent, [[np.nan] * 7], sent])
    block, gap = satlte.downlink_receiver(), tag(sent.size, "ghn_gap", pmt.from_long(1913))
    pdus = receive(block, samples, tags=[gap])
    assert [packet for _, packet in pdus] == 2 * packets
    assert pdus[-1][0]["time_s"] == pytest.approx(0.040, abs=1e-6)
    assert (block.receiver.bad_samples, block.errors) == (7, 2)


def test_the_channel_delays_and_gives_its_tail():
    top, block = gr.top_block(), satlte.satellite_channel(satlte.Cell(), delay_s=0.05, snr_db=60)
    feed(top, np.array([[1j, np.nan, -1]]), block)
    sinks = tap(top, block)
    top.run()
    (heard,) = data(sinks)
    assert np.flatnonzero(abs(heard) > 0.1).tolist() == [96000, 96002] and block.errors == 1


def test_the_sink_counts_what_is_missing_or_strange():
    source, sink = satlte.packet_source(20, packets=5), satlte.packet_sink()
    pdus = list(source.pdus())
    post(sink, [pdus[0], make_pdu({}, bytes(20)), *pdus[3:]], end=False)
    sink.drain()
    assert (sink.intact, sink.lost, sink.errors) == (3, 2, 1)


def test_packets_cross_the_hop_both_ways(compiled, capsys):
    flowgraph_class(compiled, "satlte_packets")(packets=8).run()
    printed = capsys.readouterr().out
    assert printed.count("link: 8 packets intact, 0 lost") == 2 and "cell 1: 6 blocks" in printed


def test_the_loopback_draws_both_directions(compiled):
    paths = os.pathsep.join([os.environ.get("PYTHONPATH", ""), str(compiled)])
    environment = os.environ | {"PYTHONPATH": paths, "HOME": str(compiled)}
    words = [sys.executable, "-c", WINDOW]
    done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0 and "so far" not in done.stderr, done.stderr


def test_one_radio_flowgraph_hears_the_other(compiled):
    """At this clock scale the wire carries 2 MS/s around 1 MHz."""
    with tempfile.TemporaryDirectory() as folder, running_wire(f"ipc://{folder}/wire") as wire:
        wire.set(clock_scale=0.08, wiring="near")
        rx, tx = (
            flowgraph_class(compiled, f"satlte_soapy_{end}")(
                device=wire.device(ports=1, ppm=ppm), frequency=1e6, gain_db=0
            )
            for end, ppm in (("rx", 40), ("tx", -40))
        )
        for graph in (rx, tx):
            graph.start()
        try:
            wait_for(lambda: rx.sink.intact >= 3, 120)
        finally:
            tx.stop(), rx.stop(), tx.wait(), rx.wait()


def test_a_radio_has_no_default_frequency():
    with pytest.raises(InputError, match="allowed to use"):
        satlte.soapy_sink("driver=ghnwire", 2e6, 0)
