import re
from itertools import pairwise

import numpy as np
import pmt
import pytest
from gnuradio import blocks, ghn, gr
from gnuradio.ghn.pcs.codec import pack_header
from gnuradio.grc.core.utils import epy_block_io
from gnuradio.modemkit.blocks.pdu import encode, make_pdu
from support.flowgraphs import (
    ROOT,
    chain,
    collect,
    data,
    feed,
    post,
    receive,
    tag,
    tap,
    transmit,
    vector_pdus,
)
from support.reference_frames import IDEAL, VECTORS, WIRE, load_vector

TRANSMIT = "scrambler fec_encoder stream_parser constellation_mapper tpm_mapper".split()
TRANSMIT += ["training_inserter", "ofdm_modulator"]
RECEIVE = "synchroniser equaliser stream_deparser fec_decoder descrambler".split()
NATIVE = [name for name in WIRE if not name.endswith(("real", "oversampled"))]
MPDU = bytes(range(256)) * 10
MIXED = [
    make_pdu({}, MPDU),
    make_pdu({"type": "ACK"}),
    make_pdu({"type": "PROBE"}),
    make_pdu({"type": "MAP"}, MPDU[:100]),
    make_pdu({"hsi": 1, "extension": bytes(range(19)), "fec_rate": 4}, MPDU * 30),
    make_pdu({}),
]


def make(names, band="pb25", **options):
    return [getattr(ghn, name)(band, **options) for name in names]


def bits(sink):
    return np.unpackbits(np.array(sink.data(), np.uint8), bitorder="little")


def same(pdus, others):
    assert len(pdus) == len(others) > 0
    for (meta, mpdu), (want, want_mpdu) in zip(pdus, others, strict=True):
        assert mpdu == want_mpdu
        np.testing.assert_equal(meta, want)


@pytest.mark.parametrize("name", IDEAL)
def test_each_transmit_stage_equals_the_vector(name):
    vector, want = load_vector(name), np.load(VECTORS / f"{name}.npz")
    top, stages = gr.top_block(), make(TRANSMIT, vector.band, tables=vector.tables)
    chain(top, *stages)
    scrambled, words, _, streams, _, symbols, samples = (tap(top, stage) for stage in stages)
    post(stages[0], vector_pdus(vector))
    top.run()

    assert np.array_equal(bits(scrambled[0])[:168], want["scrambled_header"])
    assert np.array_equal(bits(words[0])[:336], want["header_word"])
    if vector.frames[0]["mpdu"]:
        assert np.array_equal(bits(scrambled[0])[168:], want["scrambled_payload"])
        coded = want["codewords"].ravel()
        assert np.array_equal(bits(words[0])[336:][: coded.size], coded)
    band = ghn.band_plan(vector.band)
    streams, symbols = (
        data(sinks).reshape(2, -1, band.subcarriers).swapaxes(0, 1) / band.amplitudes().max()
        for sinks in (streams, symbols)
    )
    fields = vector.frames[0]["fields"]
    ace = 1 + fields.get("HSI", 0) + np.arange(fields.get("ACE_SYM", 0))
    assert np.allclose(streams, np.delete(want["streams"], ace, axis=0), atol=1e-5)
    assert np.allclose(symbols, [want["preamble"], *want["ports"]], atol=1e-5)
    whole = ghn.frame_transmitter(vector.band, tables=vector.tables)
    assert np.array_equal(data(samples), data(transmit(whole, vector_pdus(vector))))


@pytest.mark.parametrize("name", NATIVE)
def test_the_receive_stages_equal_the_vector_and_the_one_block(name):
    vector = load_vector(name)
    options = {"band": vector.band, "ports": len(vector.samples), "tables": vector.tables}
    top, stages = gr.top_block(), make(RECEIVE, **options)
    feed(top, vector.samples, stages[0])
    chain(top, *stages)
    pdus = collect(top, stages[-1])
    top.run()
    assert [mpdu.hex() for _, mpdu in pdus] == [frame["mpdu"] for frame in vector.frames]
    same(pdus, receive(ghn.frame_receiver(**options), vector.samples))


@pytest.mark.parametrize("chunk", [None, 1009])
def test_frames_of_every_kind_pass_the_whole_chain_in_any_chunks(chunk):
    top, stages = gr.top_block(), make(TRANSMIT + RECEIVE)
    for before, after in pairwise(stages):
        for port, dtype in enumerate(before.out_sig()):
            between = blocks.copy(dtype.itemsize)
            between.set_max_noutput_items(chunk or 1 << 20)
            top.connect((before, port), between, (after, port))
    samples, pdus = tap(top, stages[6]), collect(top, stages[-1])
    post(stages[0], MIXED)
    top.run()
    assert [meta["type"] for meta, _ in pdus] == ["MSG", "ACK", "PROBE", "MAP", "MSG", "MSG"]
    assert pdus[4][1][: 30 * len(MPDU)] == MPDU * 30
    assert not any(stage.errors for stage in stages)
    if not chunk:
        assert np.array_equal(data(samples), data(transmit(ghn.frame_transmitter(), MIXED)))
        same(pdus, receive(ghn.frame_receiver(), data(samples)))


def test_frames_with_another_makers_hcs_pass_the_whole_chain():
    band = ghn.band_plan("pb25", profile=ghn.Profile(hcs_preset=0xBEEF, hcs_inverted=True))
    top, stages = gr.top_block(), make(TRANSMIT + RECEIVE, band)
    chain(top, *stages)
    pdus = collect(top, stages[-1])
    post(stages[0], MIXED[:1])
    top.run()
    assert [mpdu[: len(MPDU)] for _, mpdu in pdus] == [MPDU]


def test_one_port_passes_the_whole_chain():
    top, stages = gr.top_block(), make(TRANSMIT + RECEIVE, ports=1)
    chain(top, *stages)
    pdus = collect(top, stages[-1])
    post(stages[0], MIXED[:1])
    top.run()
    assert [mpdu[: len(MPDU)] for _, mpdu in pdus] == [MPDU]


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (pmt.from_long(3), "not a dictionary"),
        (encode({"items": -1}), "'items'"),
        (encode({"items": 21}), "no 'header'"),
        (encode({"items": 21, "header": bytes(range(21))}), "HCS"),
        (encode({"items": 20, "header": pack_header(ghn.AckHeader())}), "20 items"),
        (encode({"items": 99, "header": pack_header(ghn.AckHeader())}), "next began"),
    ],
    ids=range(6),
)
def test_a_bad_frame_is_reported_and_the_next_goes_on(value, cause):
    good = encode({"items": 21, "header": pack_header(ghn.AckHeader())})
    tags = [tag(2, "ghn_frame", value), tag(30, "ghn_frame", good)]
    top, encoder = gr.top_block(), ghn.fec_encoder()
    top.connect(blocks.vector_source_b([0] * 60, False, 1, tags), encoder)
    (sink,) = tap(top, encoder)
    top.run()
    assert (encoder.errors, len(sink.data())) == (1, 42)
    assert cause in encoder.last_error


def test_the_stage_of_the_manual_works():
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/stages.md").read_text(), re.S)[1]
    names = {}
    exec(example, names)
    assert len(epy_block_io.extract(example).sinks) == 2  # GRC's Python Block takes it
    top, stages = gr.top_block(), make(TRANSMIT + RECEIVE)
    stages.insert(5, names["silencer"]("pb25", low_hz=5e6, high_hz=6e6))
    chain(top, *stages)
    points, pdus = tap(top, stages[5]), collect(top, stages[-1])
    post(stages[0], MIXED[:1])
    top.run()
    payload = data(points).reshape(2, -1, 1024)[:, 1:]
    assert not payload[..., 205:246].any() and payload[..., [204, 246]].any(axis=0).all()
    assert [(meta["ok"], mpdu[: len(MPDU)]) for meta, mpdu in pdus] == [(True, MPDU)]
