import numpy as np
import pmt
import pytest
from gnuradio import blocks, ghn, gr
from gnuradio.ghn.blocks import frame_sender
from gnuradio.ghn.pcs.codec import unpack_header
from gnuradio.modemkit.blocks.pdu import decode, make_pdu
from scipy.signal import welch
from support.flowgraphs import data, offsets, post, tap, transmit, vector_pdus
from support.reference_frames import VECTORS, load_vector

HALF_GAP = 625
MPDU = bytes(range(256)) * 8


def headers(sink):
    found = [decode(tag.value) for tag in sink.tags() if str(tag.key) == "ghn_frame"]
    return [unpack_header(value["header"].tobytes()) for value in found]


def test_bursts_hold_the_transmitters_samples_between_their_tags():
    mpdus = [MPDU, MPDU * 30]  # the second is longer than the block's buffer
    sinks = transmit(ghn.frame_transmitter(), [make_pdu({}, mpdu) for mpdu in mpdus])
    frames = [ghn.Transmitter("pb25").send(ghn.MsgHeader(), mpdu) for mpdu in mpdus]
    bursts = [np.pad(frame, ((0, 0), (HALF_GAP, HALF_GAP))) for frame in frames]
    assert np.array_equal(data(sinks), np.hstack(bursts))
    second = bursts[0].shape[1]
    for sink in sinks:
        assert offsets(sink, "tx_sob") == [0, second]
        assert offsets(sink, "ghn_frame") == [HALF_GAP, second + HALF_GAP]
        assert offsets(sink, "tx_eob") == [second - 1, len(sink.data()) - 1]


def test_a_bmat_file_and_header_octets_give_the_vectors_frame():
    vector = load_vector("ideal-pb25-mode1")
    block = ghn.frame_transmitter(tables=str(VECTORS / "ideal-pb25-mode1.bmat"), gap_s=0)
    sent = data(transmit(block, vector_pdus(vector)))[:, 1:-1]
    match = abs(np.vdot(sent, vector.samples)) / np.linalg.norm(sent)
    assert match / np.linalg.norm(vector.samples) > 0.995  # the windows differ


def test_metadata_changes_the_header_of_one_frame():
    time = pmt.make_tuple(pmt.from_uint64(5), pmt.from_double(0.25))
    messages = [
        make_pdu({"fec_rate": 3, "colour": "red"}, MPDU),
        make_pdu({"type": "ACK", "ackdata": 1 << 90, "tx_time": time}),
        pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(9, 1)),
    ]
    sink = transmit(ghn.frame_transmitter(header=ghn.MsgHeader(sid=4)), messages)[0]
    first, second, third = headers(sink)
    assert (first.fec_rate, first.sid, third.fec_rate) == (3, 4, 1)
    assert second == ghn.AckHeader(sid=4, ackdata=1 << 90)
    assert offsets(sink, "tx_time") == offsets(sink, "tx_sob")[1:2]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (pmt.intern("hello"), "not a PDU"),
        (make_pdu({"type": "PING"}), "not one of MAP"),
        (make_pdu({"header": bytes(range(21))}), "HCS"),
        (make_pdu({"header": 7}), "not a u8vector"),
        (make_pdu({"fec_rate": 1.5}), "fec_rate"),
        (make_pdu({"bat_id": 20}, MPDU), "BMAT 20"),
        (make_pdu({"tx_time": "soon"}), "tx_time"),
        (make_pdu({}, bytes(1 << 20)), "too long"),
    ],
    ids=range(8),
)
def test_a_bad_pdu_is_reported_and_the_next_is_sent(message, cause, capsys):
    block = ghn.frame_transmitter()
    sinks = transmit(block, [message, make_pdu({}, MPDU)])
    assert (block.errors, len(headers(sinks[0]))) == (1, 1)
    assert cause in capsys.readouterr().err


def test_the_queue_is_bounded(monkeypatch):
    monkeypatch.setattr(frame_sender, "MOST_FRAMES", 3)
    block = ghn.frame_transmitter()
    transmit(block, [make_pdu({"type": "ACK"})] * 10)
    assert (block.frames, block.errors) == (3, 7)
    assert "queue is full" in block.last_error


def test_a_continuous_transmitter_sends_zeros_when_idle():
    top, block = gr.top_block(), ghn.frame_transmitter(ports=1, continuous=True)
    head, sink = blocks.head(8, 400_000), blocks.vector_sink_c()
    top.connect(block, head, sink)
    post(block, [make_pdu({}, MPDU)], end=False)
    top.run()
    samples = np.array(sink.data())
    assert len(samples) == 400_000
    assert samples[HALF_GAP + 500] and not samples[100_000:].any()
    assert not offsets(sink, "tx_sob")


def test_a_transmitter_with_nothing_to_send_can_be_stopped():
    top, block = gr.top_block(), ghn.frame_transmitter()
    sinks = tap(top, block)
    top.start()
    top.stop()
    top.wait()
    assert data(sinks).size == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"band": "pb10"}, "pb10"),
        ({"ports": 3}, "1 or 2 ports"),
        ({"ports": 1, "header": ghn.MsgHeader()}, "two transmit ports"),
        ({"header": "MSG"}, "MsgHeader"),
        ({"tables": "absent.bmat"}, "absent.bmat: No such file"),
        ({"tables": __file__}, "test_frame_transmitter.py: "),
        ({"sample_rate": 10e6}, "does not cover"),
        ({"gap_s": -1}, "gap"),
    ],
)
def test_wrong_parameters_are_refused(options, cause):
    with pytest.raises(ghn.GhnError, match=cause):
        ghn.frame_transmitter(**options)


def test_deep_notches_on_phone_line_are_30_db_down():
    band = ghn.band_plan("tb50", deep_notches=True)
    samples = data(transmit(ghn.frame_transmitter(band), [make_pdu({}, MPDU * 10)]))
    hz, psd = welch(samples[0], band.sample_rate, nperseg=4096, return_onesided=False)
    notch, beside = (psd[abs(hz + band.centre_hz - at) < 1e5].mean() for at in (7.15e6, 8.5e6))
    assert notch < beside / 1000


def test_a_table_that_is_replaced_is_used_from_the_next_pdu():
    tables, lengths = ghn.Tables(), []
    for bits in (2, 8):
        tables.add(16, ghn.Bmat(0, np.tile(bits * ghn.band_plan("pb25").supported, (2, 1))))
        block = ghn.frame_transmitter(header=ghn.MsgHeader(bat_id=16), tables=tables)
        lengths.append(data(transmit(block, [make_pdu({}, MPDU * 10)])).shape[1])
    assert lengths[0] > 3 * lengths[1]
