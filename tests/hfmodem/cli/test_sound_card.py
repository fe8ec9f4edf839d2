"""--device through GNU Radio's audio blocks, on ALSA devices that are files. No card is used."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.hfmodem import ArqStation, FromAudio
from support.hfmodem import MESSAGE, QUICK, spawn

DEVICES = """
pcm.speaker {{ type file slave.pcm {{ type null }} format raw file "{0}/sound" }}
pcm.microphone {{ type file slave.pcm {{ type null }} file "/dev/null" infile "{0}/sound" }}
pcm.silence {{ type file slave.pcm {{ type null }} file "/dev/null" infile "/dev/zero" }}
pcm.radio {{ type asym playback.pcm speaker capture.pcm silence }}
"""


@pytest.fixture
def on_card(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("alsa.conf").write_text(DEVICES.format(tmp_path))
    Path("message").write_bytes(MESSAGE)
    env = {"ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf"), "GR_CONF_AUDIO_AUDIO_MODULE": "alsa"}

    def run(*words):
        process = spawn(*words, "--sample-rate", 8000, env=env)
        return *process.communicate(), process.returncode

    return run


def test_what_is_played_can_be_recorded(on_card):
    assert on_card("tx", "message", *QUICK, "--device", "speaker")[2] == 0
    played = np.fromfile("sound", "<i4") / 2**31
    assert 20 * np.log10(played[:8000].std()) == pytest.approx(-18, abs=0.3)
    assert on_card("rx", *QUICK, "--device", "microphone", "--seconds", 4)[::2] == (MESSAGE, 0)


def test_an_arq_station_calls_through_the_card(on_card):
    _, said, status = on_card("arq", "message", "--device", "radio", "--patience", 4)
    assert status == 1 and b"no station answered" in said
    other = ArqStation()
    other.push(FromAudio(8000).push(np.fromfile("sound", "<i4", 24000) / 2**31))
    assert [event.kind for event in other.take_events()] == ["connected"]


def test_an_arq_station_ends_although_the_card_blocks(on_card):
    os.mkfifo("sound")
    never_read = os.open("sound", os.O_RDWR)
    _, said, status = on_card("arq", "message", "--device", "radio", "--patience", 3)
    os.close(never_read)
    assert status == 1 and re.search(rb"no station answered|takes no samples", said)


def test_a_device_that_is_not_there_is_named(on_card):
    _, said, status = on_card("rx", "--device", "missing")
    assert status == 1
    assert re.search(rb"hfmodem: cannot record from the sound device missing.*\n$", said)
