import numpy as np
import pytest
from gnuradio import ghn, gr
from gnuradio.ghn.blocks import frame_sender
from gnuradio.ghn.blocks.traffic import pattern
from gnuradio.modemkit.blocks.pdu import make_pdu
from support.flowgraphs import chain, post


def loop(source, sink, noise_dbm_hz=-120):
    top, transmitter, receiver = gr.top_block(), ghn.frame_transmitter(), ghn.frame_receiver()
    wire = ghn.wire_channel(wiring="ideal", noise_dbm_hz=noise_dbm_hz)
    chain(top, transmitter, wire, receiver)
    top.msg_connect(source, "pdu", transmitter, "pdu")
    top.msg_connect(transmitter, "ready", source, "ready")
    top.msg_connect(receiver, "pdu", sink, "pdu")
    top.run()


def test_a_source_never_outruns_the_transmitter(monkeypatch):
    monkeypatch.setattr(frame_sender, "MOST_FRAMES", 4)
    sink = ghn.traffic_sink()
    loop(ghn.traffic_source(1000, frames=60), sink)
    assert (sink.intact, sink.intact_octets, sink.damaged, sink.missed) == (60, 60_000, 0, 0)


def test_the_sink_tells_damaged_from_missed_frames(capsys):
    sink = ghn.traffic_sink()
    mpdus = [pattern(number, 100) for number in (5, 6, 7, 10)]
    mpdus[1] = mpdus[1][:-1] + bytes([mpdus[1][-1] ^ 1])
    post(sink, [make_pdu({}, mpdu) for mpdu in mpdus], end=False)
    sink.stop()
    assert "3 frames intact (300 bytes), 1 damaged, 2 missed\n" in capsys.readouterr().out


@pytest.mark.parametrize("size", [0, 50_000])
def test_a_file_crosses_the_link(size, tmp_path):
    (tmp_path / "in").write_bytes(np.random.default_rng(0).bytes(size))
    loop(ghn.file_sender(tmp_path / "in"), ghn.file_receiver(tmp_path / "out"))
    assert (tmp_path / "out").read_bytes() == (tmp_path / "in").read_bytes()


def test_a_file_that_does_not_arrive_is_not_written(tmp_path, capsys):
    (tmp_path / "in").write_bytes(bytes(20_000))
    loop(ghn.file_sender(tmp_path / "in"), ghn.file_receiver(tmp_path / "out"), noise_dbm_hz=-53)
    assert [path.name for path in tmp_path.iterdir()] == ["in"]
    assert "out was not written" in capsys.readouterr().err
