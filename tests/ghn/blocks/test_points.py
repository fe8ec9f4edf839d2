"""The equaliser and the demapper apart, the picker, and stages of a user's own."""

import re

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import blocks, ghn, gr
from gnuradio.ghn.pmd.constellation import points as constellation
from gnuradio.ghn.receiver import detection
from gnuradio.ghn.receiver.stages import Synchroniser, equalise
from gnuradio.modemkit.blocks.pdu import make_pdu
from support.flowgraphs import ROOT, chain, collect, data, feed, post, tap
from support.reference_frames import load_vector

MPDU = bytes(range(256)) * 40
BAND = ghn.band_plan("pb25")
TRANSMIT = "scrambler fec_encoder stream_parser constellation_mapper tpm_mapper".split()
TRANSMIT += ["training_inserter", "ofdm_modulator"]


def example(name):
    """A class of the manual, which a flowgraph in apps/ has too."""
    codes = re.findall(r"```python\n(.*?)```", (ROOT / "docs/stages.md").read_text(), re.S)
    (code,) = [code for code in codes if f"class {name}" in code]
    graph = yaml.safe_load((ROOT / "apps" / f"{name.replace('rotation', 'precoder')}.grc").open())
    assert code in [block["parameters"].get("_source_code") for block in graph["blocks"]]
    exec(code, names := {})
    return names[name]


def after_equaliser():
    return [ghn.demapper(), ghn.stream_deparser(), ghn.fec_decoder(), ghn.descrambler()]


def heard(table, noise_dbm_hz=-95):
    samples = ghn.Transmitter(BAND, tables=table).send(table.header(), MPDU)
    return ghn.Wire(BAND, ghn.Wiring.ideal(loss_db=10), noise_dbm_hz).send(samples)


@pytest.mark.parametrize("name", ["wire-pb25-mode2", "wire-pb25-siso", "wire-pb25-tight"])
def test_the_two_steps_give_the_soft_bits_of_the_one(name):
    vector = load_vector(name)
    frame = Synchroniser(vector.band, len(vector.samples), vector.tables).push(vector.samples)[0]
    plan, estimate = frame.plan, frame.reception.estimate
    soft = detection.demap(plan, *detection.mmse(plan, estimate, frame.symbols))
    difference = abs(soft.astype(int) - equalise(plan, estimate, frame.symbols))
    assert difference.mean() < 0.01 and np.quantile(difference, 0.999) <= 1


def test_a_soft_bit_is_four_times_the_log_likelihood_ratio():
    table = ghn.bit_table(BAND, 2)
    plan = ghn.Transmitter(BAND, tables=table).plan(table.header(), 100)
    point, noise = 0.3 - 0.6j, 0.4
    soft = detection.demap(plan, np.full((1, 2, 1024), point), np.full((2, 1024), noise))
    distances = abs(point - constellation(2)) ** 2
    want = [4 * (distances[one] - distances[0]) / noise for one in (1, 2)]
    assert np.allclose(soft[0, :2], want, atol=1)


@pytest.mark.parametrize("name", ["wire-pb25-mode2", "wire-pb25-robust"])
@pytest.mark.parametrize("own", [False, True])
def test_a_detector_decodes_the_vectors(name, own):
    vector = load_vector(name)
    top, first = gr.top_block(), ghn.synchroniser(tables=vector.tables)
    stages = [first, example("zero_forcing")() if own else ghn.mmse_equaliser(), *after_equaliser()]
    feed(top, vector.samples, first)
    chain(top, *stages)
    pdus = collect(top, stages[-1])
    top.run()
    assert [mpdu.hex() for _, mpdu in pdus] == [frame["mpdu"] for frame in vector.frames]


@pytest.mark.parametrize(("place", "works"), [(6, True), (5, False)])
def test_a_precoder_works_after_the_training_and_is_explained_before_it(place, works):
    table = ghn.bit_table(BAND, 4)
    stages = [ghn.scrambler(tables=table), *(getattr(ghn, name)() for name in TRANSMIT[1:])]
    inserter = stages[5]
    stages.insert(place, example("rotation")(degrees=40))
    stages += [ghn.wire_channel(wiring="near"), ghn.frame_receiver(tables=table)]
    top = gr.top_block()
    chain(top, *stages)
    pdus = collect(top, stages[-1])
    post(stages[0], [make_pdu({}, MPDU)])
    top.run()
    assert any(mpdu[: len(MPDU)] == MPDU for _, mpdu in pdus) == works
    assert ("put a precoder after this block" in inserter.last_error) != works


def test_the_picker_gives_what_theory_does():
    bits = np.where(np.arange(1024) < 500, 4, 6)
    table = ghn.bit_table(BAND, (bits, 2))
    top, stages = gr.top_block(), [ghn.synchroniser(tables=table), ghn.mmse_equaliser()]
    feed(top, heard(table), stages[0])
    chain(top, *stages)

    def picked(**choice):
        chain(top, stages[1], picker := ghn.picker(**choice))
        if "quantity" not in choice:
            return tap(top, picker)
        sinks = [blocks.vector_sink_f(1024) for _ in picker.out_sig()]
        for port, sink in enumerate(sinks):
            top.connect((picker, port), sink)
        return sinks

    sinks = [picked(bits=4), picked(stream=2), picked(stream=1, subcarriers=range(600, 610))]
    sinks += [picked(quantity=quantity) for quantity in ("snr", "evm", "channel", "bits")]
    top.run()
    sixteen, four, few, *twice = map(data, sinks)
    assert all(np.array_equal(rows[:, :1024], rows[:, 1024:]) for rows in twice)
    snr, evm, channel, loaded = (rows[:, :1024] for rows in twice)
    symbols = four.size // BAND.supported.sum()
    assert (sixteen.size, few.size) == (symbols * BAND.supported[:500].sum(), symbols * 10)
    for points, size in (sixteen, 4), (four, 2), (few, 6):
        assert np.median(abs(points.T - constellation(size)).min(axis=1)) < 0.07
    # -55 dBm/Hz on two ports, 10 dB of loss, and noise of -95 dBm/Hz.
    assert np.median(snr[:, BAND.supported]) == pytest.approx(27, abs=1)
    assert np.median(evm[:, BAND.supported]) == pytest.approx(-27, abs=1)
    gains_db = np.median(channel[:, BAND.supported], axis=1)
    assert gains_db[[0, 3]] == pytest.approx(-10, abs=0.3) and (gains_db[1:3] < -35).all()
    assert np.array_equal(loaded, [bits * BAND.supported, 2 * BAND.supported])
    assert not snr[:, ~BAND.supported].any() and np.isfinite([snr, evm]).all()


class Scope(gr.sync_block):
    def __init__(self, name):
        super().__init__(name, [np.float32], [])
        self.texts = []

    def work(self, inputs, _):
        self.texts += [str(tag.value) for tag in self.get_tags_in_window(0, 0, len(inputs[0]))]
        return len(inputs[0])


@pytest.mark.parametrize("name", ["time_sink_f", "another_sink"])
def test_a_tag_is_short_only_where_a_time_sink_would_draw_it(name):
    table = ghn.bit_table(BAND, 4)
    top, scope = gr.top_block(), Scope(name)
    stages = [ghn.synchroniser(tables=table), ghn.mmse_equaliser(), *after_equaliser()]
    feed(top, heard(table), stages[0])
    chain(top, *stages)
    top.connect(stages[0], blocks.complex_to_mag(), scope)
    pdus = collect(top, stages[-1])
    top.run()
    assert (len(scope.texts[0]) < 10) == (name == "time_sink_f")
    assert pdus[0][1][: len(MPDU)] == MPDU


@pytest.mark.parametrize("items", [100, 1 << 20])
def test_a_stage_that_never_gets_a_tag_says_so_once(items, capsys):
    top, stage = gr.top_block(), ghn.fec_encoder()
    top.connect(blocks.null_source(1), blocks.head(1, items), stage, blocks.null_sink(1))
    top.run()
    assert stage.errors == 1 and "no ghn_frame tag" in capsys.readouterr().err


def test_a_frame_has_the_shapes_of_the_manual():
    class Looker(ghn.Stage):
        def process(self, frame):
            self.seen = [frame[key].shape for key in ("channel", "noise", "snr")]
            self.seen += [pmt.length(pmt.dict_ref(frame.tag, pmt.intern("noise"), pmt.PMT_NIL))]
            return frame.symbols

    table = ghn.bit_table(BAND, 2)
    top, looker = gr.top_block(), Looker("looker", [np.complex64], [np.complex64])
    feed(top, heard(table)[:1], first := ghn.synchroniser(ports=1, tables=table))
    chain(top, first, looker)
    tap(top, looker)
    top.run()
    assert looker.seen == [(1024, 1, 2), (1024, 1, 1), (2, 1024), 1024]
