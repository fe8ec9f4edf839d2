import json

import numpy as np
import pytest
from gnuradio.ghn import stages
from gnuradio.ghn.pcs.codec import pack_header, unpack_header
from gnuradio.ghn.pmd import fill, ofdm
from gnuradio.ghn.transmitter import Transmitter
from support.reference_frames import IDEAL, VECTORS, WIRE, header_to_send, load_vector


def bits(octets):
    return np.unpackbits(octets, bitorder="little")


@pytest.mark.parametrize("name", IDEAL)
def test_every_stage_equals_the_vector(name, simd_path):
    vector, want = load_vector(name), np.load(VECTORS / f"{name}.npz")
    header = header_to_send(vector.frames[0]["fields"])
    mpdu = bytes.fromhex(vector.frames[0]["mpdu"])
    transmitter = Transmitter(vector.band, tables=vector.tables)
    plan = transmitter.plan(header, len(mpdu))
    assert plan.guards == list(want["guards"])
    assert plan.mpdu_octets == len(mpdu)

    octets = stages.frame_octets(plan, mpdu)
    assert np.array_equal(octets[:21], want["header"])
    scrambled = stages.scramble(plan, octets)
    assert np.array_equal(bits(scrambled[:21]), want["scrambled_header"])
    words = stages.encode(plan, scrambled)
    assert np.array_equal(bits(words[:42]), want["header_word"])
    if mpdu:
        assert np.array_equal(bits(scrambled[21:]), want["scrambled_payload"])
        assert np.array_equal(bits(words[42:])[: want["codewords"].size], want["codewords"].ravel())

    scale = plan.band.amplitudes().max()
    ace = plan.header_symbols + np.arange(plan.format.ace_symbols)
    streams = stages.map_points(plan, stages.parse(plan, words))
    assert np.allclose(streams / scale, np.delete(want["streams"], ace, axis=0), atol=1e-5)
    symbols = stages.insert_training(plan, stages.map_ports(plan, streams))
    assert np.allclose(symbols[0] / scale, want["preamble"], atol=1e-5)
    assert np.allclose(symbols[1:] / scale, want["ports"], atol=1e-5)

    samples = stages.modulate(plan, symbols)
    assert np.array_equal(samples, transmitter.send(header, mpdu))
    # The vectors' window takes all of beta.
    samples = ofdm.modulator(plan.band, 2, plan.band.beta).modulate(symbols, plan.guards)
    gain = np.vdot(samples, vector.samples) / np.vdot(samples, samples)
    assert abs(np.angle(gain)) < 1e-4
    assert np.linalg.norm(gain * samples - vector.samples) < 1e-4 * np.linalg.norm(vector.samples)


@pytest.mark.parametrize("name", WIRE)
def test_headers_and_block_counts_equal_those_on_the_wire(name):
    vector = load_vector(name)
    transmitter = Transmitter(vector.band, tables=vector.tables)
    for frame in vector.frames:
        plan = transmitter.plan(header_to_send(frame["fields"]), len(frame["mpdu"]) // 2)
        assert pack_header(plan.header).hex() == frame["header"]
        assert unpack_header(bytes.fromhex(frame["header"])) == plan.header
        assert 2 * plan.mpdu_octets == len(frame["mpdu"])


@pytest.mark.parametrize(("stream", "table"), [(0, "Table 7-14"), (1, "Table 7-15")])
def test_fill_seeds_equal_the_tables(stream, table):
    want = [
        int(s, 16) for s in json.loads((VECTORS / "fill-seeds.json").read_text())[table].split()
    ]
    assert list(fill.register(fill.DEFAULT_SEEDS[stream], 8192 * np.arange(64))) == want
    assert list(fill.fill_table(fill.DEFAULT_SEEDS, 1024)[:, stream, 0]) == [s & 4095 for s in want]
