"""ghn tx, rx, sound, wire and doctor, as a user runs them."""

import json
import signal
import struct
import time
from contextlib import contextmanager

import numpy as np
import pytest
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.channel.touchstone import load_wiring, read_touchstone
from gnuradio.ghn.cli import main
from support.radios import BAND, power_db, running


@contextmanager
def receiving(wire, *words, **keys):
    with running("rx", "--device", wire.device(**keys), *words) as process:
        assert "receiving" in process.stderr.readline()
        started_s = wire.time_s() + 0.06  # its stream starts at a time just ahead
        while wire.time_s() < started_s:
            time.sleep(0.02)
        yield process


def ghn(*words):
    return main([str(word) for word in words])


def test_a_file_crosses_despite_overflows_and_its_frames_are_captured(wire, tmp_path):
    original, copy, capture = (tmp_path / name for name in ("original", "copy", "frames.pcap"))
    original.write_bytes(np.random.default_rng(0).bytes(200_000))
    faults = {"ppm": 15, "overflow_every_s": 0.017, "overflow_samples": 9000}
    with receiving(wire, "--out", copy, "--pcap", capture, "--json", **faults) as rx:
        sender = running("tx", original, "--repeat", 0, "--device", wire.device(ppm=-15))
        with sender as tx:
            lines, summary = rx.communicate()
            tx.send_signal(signal.SIGINT)
            assert "no overflow, underflow or clipping" in tx.communicate()[0]
    assert (rx.returncode, tx.returncode) == (0, 0)
    assert copy.read_bytes() == original.read_bytes()
    assert "overflows" in summary
    frames = [json.loads(line) for line in lines.splitlines()]
    assert np.median([frame["clock_ppm"] for frame in frames]) == pytest.approx(30, abs=0.5)
    octets = capture.read_bytes()
    (length,) = struct.unpack_from("<I", octets, 32)
    assert octets[40 : 40 + length].hex() == frames[0]["header"] + frames[0]["mpdu"]


def test_ctrl_c_keeps_the_capture_but_writes_no_part_of_a_file(wire, tmp_path):
    original, copy, capture = (tmp_path / name for name in ("original", "copy", "frames.pcap"))
    original.write_bytes(bytes(100_000))
    with receiving(wire, "--out", copy, "--pcap", capture) as rx:
        assert ghn("tx", original, "--frames", 2, "--device", wire.device()) == 0
        assert all("blocks" in rx.stdout.readline() for _ in range(2))
        rx.send_signal(signal.SIGINT)
        assert "copy was not written" in rx.communicate()[1]
    assert rx.returncode == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["frames.pcap", "original"]
    assert capture.stat().st_size > 10_000


def test_a_recording_is_annotated_where_a_decoder_finds_its_frames(wire, tmp_path, capsys):
    recording, scaled = tmp_path / "capture", ("--clock-scale", 0.5, "--ports", 1)
    with running("tx", "--frame-length", "0.5ms", "--device", wire.device(), *scaled):
        listener = wire.device(rates="15e6", overflow_every_s=0.005, overflow_samples=3000)
        assert ghn("rx", "--frames", 1, "--device", listener, *scaled) == 0  # now it is sending
        assert (
            ghn("rx", "--sigmf", recording, "--seconds", 0.01, "--device", listener, *scaled) == 0
        )
    notes = json.loads(recording.with_suffix(".sigmf-meta").read_text())["annotations"]
    capsys.readouterr()
    assert ghn("decode", recording.with_suffix(".sigmf-meta"), "--json") == 0
    decoded = {json.loads(line)["position"] for line in capsys.readouterr().out.splitlines()}
    whole = [n for n in notes if n["core:label"] == "MSG" and "core:comment" not in n]
    whole = [n for n in whole if n["core:sample_start"]]  # one at 0 began before the recording
    (gap,) = (note for note in notes if note["core:label"] == "gap")
    assert gap["ghn:lost_samples"] == pytest.approx(2500, abs=200)
    assert whole[0]["core:sample_start"] < gap["core:sample_start"] < whole[-1]["core:sample_start"]
    assert all(min(abs(n["core:sample_start"] - at) for at in decoded) < 4 for n in whole)


def error_db(measured, true, band=BAND):
    """Less the one phase and delay that a sounding cannot know."""
    sent = np.flatnonzero(band_plan(band, deep_notches=True).amplitudes())
    got, wanted = measured.on(band)[sent], true.on(band)[sent]
    match = np.einsum("krt,krt->k", got, wanted.conj())
    turn = np.angle(np.sum((match[1:] * match[:-1].conj())[np.diff(sent) == 1]))
    left = np.unwrap(np.angle(match * np.exp(-1j * turn * sent)))
    phase = turn * sent + np.polyval(np.polyfit(sent, left, 1, w=np.abs(match)), sent)
    return power_db(got * np.exp(-1j * phase)[:, None, None] - wanted) - power_db(wanted)


@pytest.mark.parametrize(
    ("wiring", "band", "ports"), [("middle", "pb25", 2), ("far", "pb25", 1), ("phone", "tb50", 2)]
)
def test_a_sounding_is_the_true_channel(wire, tmp_path, wiring, band, ports):
    out, device = tmp_path / f"wiring.s{2 * ports}p", wire.device(wiring=wiring)
    words = ("--frames", 4, "--band", band, "--ports", ports, "--device", device)
    assert ghn("sound", "--out", out, *words) == 0
    true = load_wiring(wiring).with_ports(ports, ports)
    assert error_db(read_touchstone(out), true, band_plan(band)) < -45


def test_two_radios_sound_the_wiring_and_a_through_takes_their_gain_out(wire, tmp_path):
    through, out = tmp_path / "through.s4p", tmp_path / "wiring.s4p"
    listener = wire.device(ppm=20, carrier_hz=900, gain_difference_db=-2, skew_ns=20)
    words = ("sound", "--listen", "--frames", 4, "--device", listener)
    with running("tx", "--probe", "--tx-gain-db", -7, "--device", wire.device(ppm=-10)):
        wire.set(wiring="ideal")
        assert ghn(*words, through) == 0
        wire.set(wiring="middle")
        assert ghn(*words, out, "--through", through) == 0
    assert error_db(read_touchstone(out), load_wiring("middle")) < -50


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("sound out.s4p", "do not come back"),
        ("sound out.s2p", "name it .s4p"),
        ("sound", "name the result"),
        ("rx --sigmf capture", "limit it with --seconds"),
        ("rx --pcap same --out same", "refusing to write"),
        ("rx --device-rate 10M --pcap frames", "higher --device-rate"),
        ("tx missing.bin", "missing.bin"),
        ("tx --frames 1 --fec-rate 20/21", "--no-deep-notches"),
        ("tx --repeat 2", "needs a FILE"),
    ],
)
def test_what_cannot_work_is_explained_and_leaves_no_file(
    wire, tmp_path, monkeypatch, capsys, words, advice
):
    monkeypatch.chdir(tmp_path)
    assert ghn(*words.split(), "--device", wire.device(cut=1)) == 1
    assert advice in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_running_wire_is_changed_from_the_command_line(wire, capsys):
    assert ghn("wire", "--set", "--address", wire.address, "wiring=far") == 0
    assert ghn("wire", "--set", "--address", wire.address, "band=pb7") == 1
    assert "no band plan is named 'pb7'" in capsys.readouterr().err
    assert ghn("wire", "--address", "tcp://*:1") == 1
    assert "must be tcp://127.0.0.1" in capsys.readouterr().err


def test_the_doctor_finds_everything_and_searches_for_no_device(monkeypatch, capsys):
    monkeypatch.delattr("SoapySDR.Device")
    assert ghn("doctor", "--json") == 0
    found = {f["topic"]: f["found"] for f in json.loads(capsys.readouterr().out)["findings"]}
    assert "ghnwire" in found["SoapySDR"]
    assert {"interpreter", "GRC blocks", "vectors", "pb25", "tb100"} <= set(found)


def test_the_doctor_says_how_to_mend_a_path(monkeypatch, capsys):
    monkeypatch.setattr("SoapySDR.listModules", lambda: ["/somewhere/libLMS7Support.so"])
    assert ghn("doctor", "--no-speed") == 1
    assert "modules: LMS7\n" in (out := capsys.readouterr().out)
    assert "SOAPY_SDR_PLUGIN_PATH" in out
