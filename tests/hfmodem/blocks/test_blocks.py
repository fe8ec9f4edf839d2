"""The blocks, their GRC definitions and the flowgraphs."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import gr, hfmodem
from gnuradio.hfmodem.audio.sound_card import Capture, Playback
from gnuradio.modemkit.blocks.pdu import make_pdu
from support.flowgraphs import ROOT, Collector, collect, data, feed, post, tap, transmit
from support.grc import prime_cache
from support.hfmodem import MESSAGE

MODE = ("4285", 2400, "short")
RATE = {"sample_rate": 8000}


def sent(*messages, **options):
    block = hfmodem.transmitter(*MODE, **RATE, **options)
    return data(transmit(block, [make_pdu({}, message) for message in messages]))


def test_pdus_cross_the_channel_and_bad_ones_are_counted():
    top, live = gr.top_block(), Collector()
    tx = hfmodem.transmitter("4539", 4800, "short", **RATE)
    channel = hfmodem.watterson_channel([(0, 0.2), (1, 0, 3)], 25, offset_hz=-40, **RATE)
    rx = hfmodem.receiver("4539", **RATE)
    top.connect(tx, channel, rx)
    top.msg_connect(rx, "live", live, "pdu")
    pdus = collect(top, rx)
    post(tx, [make_pdu({}, MESSAGE), pmt.PMT_T, make_pdu({}), make_pdu({}, b"second")])
    top.run()
    assert [octets for _, octets in pdus] == [MESSAGE, b"second"]
    assert b"".join(octets for _, octets in live.pdus) == MESSAGE + b"second"
    meta = pdus[0][0]
    assert (meta["rate"], meta["interleaver"], meta["complete"]) == (4800, "short", True)
    assert meta["offset_hz"] == pytest.approx(-40, abs=2)
    assert (tx.errors, rx.errors) == (2, 0)


def test_a_message_that_the_stream_cuts_short_is_given_and_bad_samples_are_counted():
    audio = sent(4 * MESSAGE)[:, :16000]
    audio[0, 5000] = np.nan
    top, rx = gr.top_block(), hfmodem.receiver(*MODE, **RATE)
    feed(top, audio, rx, chunk=701)
    pdus = collect(top, rx)
    top.run()
    [(meta, octets)] = pdus
    assert (meta["complete"], octets[:300], rx.errors) == (False, 2 * MESSAGE, 1)


def test_the_channels_snr_is_that_which_was_set_last():
    tone = 0.1 * np.sqrt(2) * np.sin(np.arange(40000))
    top, channel = (
        gr.top_block(),
        hfmodem.watterson_channel("awgn", 30, sample_rate=9600, level_dbfs=-20),
    )
    channel.set_snr_db(6)
    channel.set_snr_db(np.nan)
    feed(top, [tone], channel)
    sinks = tap(top, channel)
    top.run()
    noise = data(sinks)[0, :40000] - tone
    assert 10 * np.log10(tone.var() / (noise.var() * 3000 / 4800)) == pytest.approx(6, abs=0.15)
    assert channel.errors == 1


def test_the_combiner_adds_branches_of_opposite_phase():
    audio = sent(MESSAGE)[0]
    top, combiner = gr.top_block(), hfmodem.diversity_combiner(**RATE)
    rx = hfmodem.receiver(*MODE, **RATE)
    feed(top, [audio, -audio], combiner)
    top.connect(combiner, rx)
    pdus = collect(top, rx)
    top.run()
    assert [octets for _, octets in pdus] == [MESSAGE]


def test_transmit_diversity_has_each_output_at_the_level():
    audio = sent(MESSAGE, diversity=True)[:, 500:8000]
    assert 20 * np.log10(audio.std(axis=1)) == pytest.approx([-18, -18], abs=0.3)
    assert abs(np.corrcoef(audio)[0, 1]) < 0.2


def test_the_arq_block_talks_to_a_station():
    top, block = gr.top_block(), hfmodem.arq_station([2400], **RATE, seed=1)
    into, out_of = Playback("test", 8000, 1), Capture("test", 8000, 1)
    top.connect(into, block, out_of)
    pdus = collect(top, block)
    for port, message in ("send", make_pdu({}, MESSAGE)), ("control", pmt.intern("nonsense")):
        block._post(pmt.intern(port), message)
    other, heard, said = hfmodem.ArqStation(seed=2), hfmodem.FromAudio(8000), hfmodem.ToAudio(8000)
    other.send(b"an answer")
    top.start()
    try:
        for audio in out_of:
            into.write(said.push(other.push(heard.push(audio[0])))[None])
            if other.idle or other.time_s > 90:
                break
    finally:
        top.stop()
        top.wait()
    assert b"".join(event.octets for event in other.take_events()) == MESSAGE
    assert (pdus, block.errors) == ([({"complete": True}, b"an answer")], 1)


def test_each_block_has_a_definition_in_its_own_category():
    definitions = [yaml.safe_load(path.read_text()) for path in (ROOT / "grc/hfmodem").iterdir()]
    exported = {name: getattr(hfmodem, name) for name in hfmodem.__all__}
    blocks = [name for name, kind in exported.items() if ".blocks." in kind.__module__]
    assert sorted(d["id"] for d in definitions) == sorted(f"hfmodem_{name}" for name in blocks)
    for definition in definitions:
        assert definition["category"] == "[HF Modem]"
        defaults = {
            p["id"]: repr(p["default"]) if p["dtype"] == "string" else p["default"]
            for p in definition["parameters"]
        }
        made = eval(definition["templates"]["make"].replace("${", "{").format(**defaults))
        assert made.name() == definition["id"]


def test_the_flowgraphs_compile_and_the_loopback_delivers_its_text(tmp_path):
    def python(*words):
        env = os.environ | {"HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path)}
        return subprocess.check_output([sys.executable, *words], env=env, text=True)

    prime_cache(tmp_path)
    apps = sorted((ROOT / "apps/hfmodem").glob("*.grc"))
    assert "error" not in python(shutil.which("grcc"), "-o", tmp_path, *apps).lower()
    assert {path.stem for path in tmp_path.glob("*.py")} == {path.stem for path in apps}
    said = python(tmp_path / "hf_loopback.py", "--text", "CQ de HF")
    assert b"CQ de HF".hex(" ") in said and "(complete . #t)" in said
