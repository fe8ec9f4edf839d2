"""`satlte scan`, `decode` and `encode`."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.satlte.cli import main
from support import lte
from support.lte_stream import noise

CAPTURES = Path(__file__).parents[4] / "shared/recordings/lte"
ANSWERS = json.loads((CAPTURES / "answers.json").read_text()) if CAPTURES.is_dir() else {}


@pytest.fixture
def satlte(capsys, tmp_path, monkeypatch):
    """Gives the JSON lines, or else all that was printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        try:
            assert main([str(word) for word in words]) == status
        except SystemExit as end:
            assert end.code == status
        out, err = capsys.readouterr()
        return [*map(json.loads, out.splitlines())] if "--json" in words else out + err

    return run


@pytest.mark.parametrize("name", lte.names("*-dl-*"))
def test_decode_gives_each_block_of_another_transmitter_once(name, satlte):
    known = lte.facts(name)
    lines = satlte(
        *("decode", lte.recording(name), "--rnti", ",".join(map(str, known["rntis"])), "--json"),
        *("--transmission-mode", known["transmission_mode"]),
        *("--p-a-db", known["p_a_db"], "--p-b", known["p_b"]),
    )
    wanted = {}
    for subframe in known["subframes"]:
        for pdsch in subframe.get("pdsch", ()):
            for block in pdsch["blocks"]:
                wanted.setdefault(block["bytes"], (pdsch["rnti"], subframe["sfn"]))
    assert {line["bytes"]: (line["rnti"], line["sfn"]) for line in lines} == wanted
    assert len(lines) == len(wanted) and lines[0]["format_version"] == 1


def test_scan_reads_only_what_is_broadcast(satlte):
    known = lte.facts(name := "air-dl-25prb-2port")
    (line,) = satlte("scan", lte.recording(name), "--json")
    for key in ("cell_id", "prbs", "ports", "cyclic_prefix", "phich_duration", "phich_ng"):
        assert line[key] == known[key]
    assert line["carrier_offset_hz"] == pytest.approx(known["carrier_offset_hz"], abs=30)
    assert line["mibs"] == list(dict.fromkeys(frame["mib"] for frame in known["mibs"]))
    sent = [each for subframe in known["subframes"] for each in subframe.get("pdsch", ())]
    broadcast = [each["blocks"][0]["bytes"] for each in sent if each["rnti"] == 0xFFFF]
    assert line["system_information"] == broadcast != []


@pytest.mark.skipif(not ANSWERS, reason="other people's recordings are not in ../shared")
@pytest.mark.parametrize("name", [name for name in ANSWERS if "cells" in ANSWERS[name]])
def test_scan_finds_all_that_is_known_of_a_capture(name, satlte):
    known = ANSWERS[name]
    how = "--sample-rate", known["sample_rate"], "--datatype", known["datatype"], "--json"
    found = {line["cell_id"]: line for line in satlte("scan", CAPTURES / name, *how)}
    assert bool(found) == bool(known["cells"])
    for cell in known["cells"]:
        line = found[cell["cell_id"]]
        assert (line["prbs"], line["ports"]) == (cell["prbs"], cell["ports"])
        assert line["frames"] >= len(cell["frames"])
        assert {*line["mibs"]} >= {frame["mib"] for frame in cell["frames"]}
        blocks = {block["bytes"] for block in cell.get("system_information", ())}
        assert {*line["system_information"]} >= blocks


@pytest.mark.parametrize(
    ("name", "size", "encode", "decode"),
    [
        ("a", 0, "--frames 1", ""),
        (
            "a.cu8",
            3000,
            "--sample-rate 2.4M --mcs 16 --rnti 0x4601",
            "--sample-rate 2.4M --rnti 17921",
        ),
        ("a.sigmf", 9000, "--prbs 15 --transmission-mode 3 --frames 1", "--transmission-mode 3"),
        ("a_1920ksps.cf32", 400, "--mcs 0 --extended-prefix --system-information 60:40", ""),
        ("a.wav", 900, "--ports 2 --cell-id 503 --frames 1", "--cell-id 503"),
    ],
)
def test_a_file_comes_back(name, size, encode, decode, satlte):
    Path("in").write_bytes(data := np.random.default_rng(0).bytes(size))
    satlte("encode", "in", name, *encode.split())
    assert "SHA-256 checked" in satlte("decode", name, "--out", "out", *decode.split())
    assert Path("out").read_bytes() == data


def test_a_damaged_recording_leaves_no_file(satlte):
    Path("in").write_bytes(bytes(4000))
    satlte("encode", "in", "a.cf32")
    samples = np.fromfile("a.cf32", np.complex64)
    samples[25 * 1920 : 27 * 1920] = np.nan
    samples.tofile("a.cf32")
    said = satlte("decode", "a.cf32", "--sample-rate", "1.92M", "--out", "out", status=1)
    assert "ignored: 3840" in said and "lost, from byte 2000" in said
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("scan missing", 1, "no such file"),
        ("scan n.cf32", 1, "give --sample-rate"),
        ("scan n.cf32 --sample-rate 1.92", 2, "not from 1080000"),
        ("scan n.cf32 --sample-rate 2M --datatype ci7", 1, "not a datatype"),
        ("scan n.cf32 --sample-rate 2M --datatype rf32", 1, "real samples"),
        ("scan n.cf32 --sample-rate 2M", 0, "found in 2 ms"),
        ("decode n.cf32 --sample-rate 2M", 1, "no cell"),
        ("decode n.cf32 --rnti 70000", 2, "not from 1 to 65535"),
        ("decode n.cf32 --rnti 1,2 --out x", 1, "one --rnti"),
        ("decode n.cf32 --sample-rate 2M --out n.cf32", 1, "over the input"),
        ("decode VECTOR --rnti 5", 0, "Are --rnti and --transmission-mode right?"),
        ("decode VECTOR --cell-id 5", 1, "cell 5 was not found"),
        ("encode n.cf32 n.cf32", 1, "over the input"),
        ("encode missing x", 1, "No such file"),
        ("encode n.cf32 x.cf32 --ports 2", 1, "a raw file has one channel"),
        ("encode n.cf32 x --prbs 50 --sample-rate 8M", 1, "need 9.57 to"),
    ],
)
def test_a_mistake_is_named(line, status, cause, satlte):
    noise(4000).tofile("n.cf32")
    words = [lte.recording("ideal-dl-25prb-1port") if w == "VECTOR" else w for w in line.split()]
    assert cause in satlte(*words, status=status)
    assert [path.name for path in Path().iterdir()] == ["n.cf32"]
