"""Stock data crosses a link exactly."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, ghn, gr, pdu
from gnuradio.ghn.dll.packets import PacketSender
from gnuradio.modemkit.blocks.pdu import make_pdu
from support.flowgraphs import Collector, chain, post, tap

DATA = np.random.default_rng(1).bytes(1_000_000)


def link(top, sender, unpacker):
    table = ghn.bit_table("pb25", 10, fec_rate=3)
    ends = ghn.frame_transmitter(tables=table), ghn.frame_receiver(tables=table)
    chain(top, ends[0], ghn.wire_channel(wiring="ideal"), ends[1])
    top.msg_connect(sender, "pdu", ends[0], "pdu")
    top.msg_connect(ends[0], "ready", sender, "ready")
    top.msg_connect(ends[1], "pdu", unpacker, "pdu")
    return ends[0]


def packets_of(top, unpacker):
    collector = Collector()
    top.msg_connect(unpacker, "packets", collector, "pdu")
    return lambda: [octets for _, octets in collector.pdus]


def file_source(tmp_path, octets):
    (tmp_path / "in").write_bytes(octets)
    return blocks.file_source(1, str(tmp_path / "in"))


@pytest.mark.parametrize("as_messages", [True, False])
def test_ten_thousand_packets_of_a_file_source_arrive(as_messages, tmp_path):
    top, unpacker = gr.top_block(), ghn.packet_receiver()
    tagger = blocks.stream_to_tagged_stream(1, 1, 50, "packet_len")
    top.connect(file_source(tmp_path, DATA[:500_000]), tagger)
    if as_messages:
        sender, to_pdus = ghn.packet_sender(), pdu.tagged_stream_to_pdu(gr.types.byte_t)
        top.connect(tagger, to_pdus)
        top.msg_connect(to_pdus, "pdus", sender, "packets")
    else:
        top.connect(tagger, sender := ghn.stream_sender(length_tag="packet_len"))
    transmitter, packets = link(top, sender, unpacker), packets_of(top, unpacker)
    top.run()
    assert packets() == [DATA[at : at + 50] for at in range(0, 500_000, 50)]
    assert sender.errors == transmitter.errors == unpacker.errors == 0


def test_packets_keep_their_sizes_and_one_too_long_is_reported():
    top, sender, unpacker = gr.top_block(), ghn.packet_sender(blocks=2), ghn.packet_receiver()
    link(top, sender, unpacker)
    packets, sent = packets_of(top, unpacker), [DATA[:n] for n in (5, 0, 522, 16383, 1)]
    for packet in [DATA[:16384], *sent]:
        sender._post(pmt.intern("packets"), make_pdu({}, packet))
    sender.finish()
    top.run()
    assert packets() == sent
    assert sender.errors == 1 and "16384 bytes" in sender.last_error


@pytest.mark.parametrize("size", [1, len(DATA) - 7])
def test_a_byte_stream_arrives_exactly(size, tmp_path):
    top, sender, unpacker = gr.top_block(), ghn.stream_sender(), ghn.stream_receiver()
    top.connect(file_source(tmp_path, DATA[:size]), sender)
    link(top, sender, unpacker)
    (sink,) = tap(top, unpacker)
    top.run()
    assert bytes(sink.data()) == DATA[:size]
    assert unpacker.complete and not unpacker.errors


@pytest.mark.parametrize(("lost", "said"), [(1, "2 blocks"), (5, "without the mark")])
def test_a_loss_costs_only_its_packets_and_is_reported(lost, said):
    sender, sent = PacketSender(), [bytes([n]) * 522 for n in range(10)]  # a block each
    for packet in sent:
        sender.add(packet)
    sender.end()
    mpdus = [sender.mpdu(2) for _ in range(6)]
    del mpdus[lost], sent[2 * lost : 2 * lost + 2]
    top, unpacker = gr.top_block(), ghn.stream_receiver(length_tag="length")
    (sink,) = tap(top, unpacker)
    post(unpacker, [make_pdu({}, mpdu) for mpdu in mpdus])
    top.run()
    assert bytes(sink.data()) == b"".join(sent)
    assert [pmt.to_long(tag.value) for tag in sink.tags()] == [522] * len(sent)
    assert said in unpacker.last_error and not unpacker.complete
