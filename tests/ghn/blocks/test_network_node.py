import time

import pmt
import pytest
from gnuradio import blocks, ghn, gr
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.radio.ghnwire.control import running_wire
from gnuradio.modemkit.blocks.pdu import make_pdu, read_pdu
from support.domain import ethernet


def wait(condition):
    deadline_s = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.05)


def test_pdus_cross_between_two_blocks(tmp_path):
    (secret := tmp_path / "secret").write_text("a passphrase for a test\n")
    frames = [ethernet(1, 2, serial, size) for serial, size in enumerate((60, 1514, 9000))]
    with running_wire(f"ipc://{tmp_path}/wire") as wire:
        master, member = (
            ghn.network_node(
                device=wire.device(ppm=ppm), master=not ppm, passphrase_file=str(secret)
            )
            for ppm in (0, 20)
        )
        graph, sink, idle = gr.top_block(), blocks.message_debug(), blocks.message_debug()
        graph.msg_connect(member, "ethernet", sink, "store")
        graph.msg_connect(master, "ethernet", idle, "store")
        graph.start()
        try:
            wait(lambda: master.status.get("peers") and member.status.get("peers"))
            for message in (pmt.PMT_T, *(make_pdu({}, frame) for frame in frames)):
                master._post(pmt.intern("ethernet"), message)
            wait(lambda: sink.num_messages() == len(frames))
        finally:
            graph.stop()
            graph.wait()
    assert [read_pdu(sink.get_message(i))[1] for i in range(len(frames))] == frames
    assert master.errors == 1 and member.status["encrypted"]


def test_wrong_parameters_are_errors_before_the_run(monkeypatch):
    monkeypatch.delenv("GHN_PASSPHRASE", raising=False)
    with pytest.raises(GhnError, match="no passphrase"):
        ghn.network_node()
    with pytest.raises(GhnError, match="0 to 15"):
        ghn.network_node(domain=16)
