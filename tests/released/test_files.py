"""The files that release 0.1.0 wrote still open, with the right content."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ghn
from gnuradio.ghn.recordings.recording import open_recording

from docs.pages import PROGRAMS, parse

FILES = Path(__file__).parent / "0.1.0/files"


@pytest.fixture(autouse=True)
def among_the_files(monkeypatch):
    monkeypatch.chdir(FILES)


@pytest.mark.parametrize(
    "command",
    [
        "ghn decode frames.sigmf-meta",
        "ghn decode precoded.sigmf --bmat middle.bmat",
        "hfmodem rx 4285.wav --interleaver short",
        *(f"hfmodem rx {n}.wav --waveform {n}" for n in ("4539", "annex1", "annex3", "annex5")),
    ],
)
def test_a_recording_carries_the_message(command, tmp_path):
    program, *words = command.split()
    assert PROGRAMS[program].main([*words, "--out", str(tmp_path / "got")]) == 0
    assert (tmp_path / "got").read_bytes() == Path("message.txt").read_bytes()


def test_the_fields_of_the_sigmf_extension():
    recording = open_recording("frames")
    assert (recording.band, recording.notches_hz) == ("pb25", ((5.9e6, 6.2e6),))
    assert recording.watts == pytest.approx(2.86364)


def test_the_wibeem_frame(capsys):
    assert PROGRAMS["wibeem"].main(["rx", "wibeem.sigmf", "--json"]) == 0
    frame = json.loads(capsys.readouterr().out)
    assert (frame["psdu"], frame["rate"]) == ("0102030405060708090ac594", 62.5)


def test_the_settings():
    got = parse(["ghn", "link", "--settings", "link.ini"])
    assert (got.band, got.channel, got.noise_dbm_hz) == ("pb25", "home:7", -110)
    assert got.notch == [(5.9e6, 6.2e6)]


def test_the_sounded_wiring_is_the_one_that_was_sounded():
    band = ghn.band_plan("pb25")
    sounded, true = (ghn.load_wiring(n).on(band)[band.supported] for n in ("sounded.s4p", "middle"))
    assert np.median(np.abs(20 * np.log10(np.abs(sounded / true)))) < 0.05
