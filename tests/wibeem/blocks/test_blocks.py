"""The blocks, their GRC definitions and the flowgraphs, those with radios on driver=ghnwire."""

import tempfile

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, wibeem
from gnuradio.ghn.radio.ghnwire.control import running_wire
from gnuradio.modemkit.blocks.pdu import make_pdu
from gnuradio.modemkit.errors import InputError
from support.flowgraphs import ROOT, Collector, feed, post, receive, tag, transmit, wait_for
from support.grc import check_definition, compile_flowgraphs, flowgraph_class
from wibeem import slow

APPS = sorted((ROOT / "apps/wibeem").glob("*.grc"))
DEFINITIONS = sorted((ROOT / "grc/wibeem").glob("*.block.yml"))


@pytest.fixture(scope="module")
def flowgraphs(tmp_path_factory):
    compile_flowgraphs(APPS, folder := tmp_path_factory.mktemp("flowgraphs"))
    return {path.stem.removeprefix("wibeem_"): flowgraph_class(folder, path.stem) for path in APPS}


@pytest.mark.parametrize("path", DEFINITIONS, ids=lambda path: path.name)
def test_a_definition_makes_its_block_from_its_defaults(path, monkeypatch):
    check_definition(path, wibeem, "[WiBEEM]", monkeypatch)


def test_the_transmitter_sends_each_pdu_and_drops_what_it_cannot():
    block = wibeem.frame_transmitter(5e6, amplitude=0.5, gap_s=4e-4)
    bad = [
        make_pdu({}, bytes(128)),
        make_pdu({"rate": 20}, b"a"),
        make_pdu({"rate": "x"}),
        pmt.PMT_T,
    ]
    (sink,) = transmit(block, [make_pdu({}, b"one"), *bad, make_pdu({"rate": 62.5}, b"two")])
    expected = [
        slow.padded(slow.oqpsk(psdu, 5e6, rate)) for psdu, rate in ((b"one", 250), (b"two", 62.5))
    ]
    assert np.abs(sink.data() - np.concatenate(expected) / 2).max() < 1e-5
    assert (block.frames, block.errors) == (2, 4)


def test_the_receiver_gives_pdus_across_a_gap_and_to_the_very_end():
    frame = wibeem.transmit(wibeem.with_fcs(b"abc"), 4e6, 125)
    samples = np.concatenate([frame, [np.nan], frame[:2000], frame])
    block, gap = wibeem.frame_receiver(), tag(len(frame) + 2001, "ghn_gap", pmt.from_long(4000))
    (first, psdu), (last, _) = receive(block, samples[None], tags=[gap])
    assert (psdu[:3], first["rate"], first["fcs_ok"], first["lqi"]) == (b"abc", 125, True, 255)
    assert last["time_s"] == pytest.approx((len(frame) + 6001) / 4e6, abs=1e-7)
    assert (block.counters.cut_short, block.counters.bad_samples, block.errors) == (1, 1, 2)


def drive(requests, samples):
    top, block, out = gr.top_block(), wibeem.transceiver(), blocks.vector_sink_c()
    told, tuned = Collector(), blocks.message_debug()
    for request in requests:
        block._post(pmt.intern("request"), request)
    feed(top, samples[None], block, chunk=999)
    top.connect(block, out)
    top.msg_connect(block, "primitive", told, "pdu")
    top.msg_connect(block, "tune", tuned, "store")
    top.run()
    return block, np.array(out.data()), told.pdus, tuned


def test_two_transceivers():
    def state(name, **more):
        return make_pdu({"name": "PLME-SET-TRX-STATE.request", "state": name, **more})

    tune = make_pdu({"name": "PLME-SET.request", "attribute": "phyCurrentChannel", "value": 26})
    bad = [
        make_pdu({"name": "other"}),
        make_pdu({"name": "PLME-GET.request"}),
        make_pdu({}, bytes(128)),
    ]
    requests = [tune, *bad, state("TX_ON", rate=125), make_pdu({}, b"hello")]
    block, sent, told, tuned = drive(requests, np.zeros(5000, complex))
    assert [meta["status"] for meta, _ in told] == ["SUCCESS"] * 3 and block.errors == 3
    assert len(sent) == 5000 and pmt.to_python(tuned.get_message(0)) == {"freq": 2480e6}

    told = drive([state("RX_ON"), make_pdu({"name": "PLME-ED.request"})], sent / 1000)[2]
    assert told[1][0]["energy_level"] == pytest.approx(100, abs=1)
    assert (told[2][0]["name"], told[2][0]["rate"], told[2][1]) == (
        "PD-DATA.indication",
        125,
        b"hello",
    )


def test_the_sink_counts_a_strange_pdu():
    top, sink, source = gr.top_block(), wibeem.frame_sink(), blocks.message_strobe(pmt.PMT_T, 10**6)
    top.msg_connect(source, "strobe", sink, "pdu")
    post(sink, [make_pdu({"lqi": "high"}, b"a"), make_pdu({"name": "PD-DATA.confirm"})], end=False)
    sink.drain()
    assert (sink.frames, sink.errors) == (0, 1)


@pytest.mark.parametrize("rate", [250, 31.25, 20])
def test_the_loopback_delivers_every_frame_and_ends(rate, flowgraphs, tmp_path, capsys):
    flowgraphs["loopback"](rate=rate, frames=5, pcap=str(tmp_path / "a.pcap")).run()
    printed = capsys.readouterr().out
    assert printed.count(f" {rate} kbit/s") == 5 and "5 frames, 5 with a good FCS" in printed
    assert (tmp_path / "a.pcap").read_bytes().count(b"Hello") == 5


def test_one_radio_flowgraph_hears_the_other(flowgraphs):
    """At this clock scale the wire carries 4 MS/s around 2 MHz."""
    with tempfile.TemporaryDirectory() as folder, running_wire(f"ipc://{folder}/wire") as wire:
        wire.set(clock_scale=0.16, wiring="near")
        rx = flowgraphs["soapy_rx"](device=wire.device(ports=1, ppm=40), frequency=2e6, gain_db=0)
        tx = flowgraphs["soapy_tx"](device=wire.device(ports=1, ppm=-40), frequency=2e6)
        rx.start()
        tx.start()
        try:
            wait_for(lambda: rx.sink.good >= 3, 120)
        finally:
            for graph in (tx, rx):
                graph.stop()
            for graph in (tx, rx):
                graph.wait()
        with pytest.raises(InputError, match="took the frequency"):
            wibeem.soapy_source(wire.device())


def test_a_radio_must_name_its_driver():
    with pytest.raises(InputError, match="must name its driver"):
        wibeem.soapy_sink("serial=1")
