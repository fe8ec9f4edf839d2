"""What `hfmodem rx` finds from the signal. scipy does the spoiling."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio.hfmodem.annex2.coding import FrameEncoder
from gnuradio.hfmodem.annex2.settings import Settings
from scipy.signal import hilbert
from support.hfmodem import MESSAGE, QUICK, decoded, hfmodem, load, save
from support.recordings import kiwi_wav

HZ = 12000
SHORT = MESSAGE[:40]
OTHERS = sorted((Path(__file__).parents[4] / "shared/recordings/stanag4539").glob("*.wav"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("message").write_bytes(SHORT)


def sent(mode, middle_hz=1800, mirrored=False):
    """The analytic signal at about 25 dB, with what was at 1800 Hz at `middle_hz`."""
    waveform, rate, interleaver = mode.split()
    words = "--waveform", waveform, "--rate", rate, "--interleaver", interleaver
    assert hfmodem("tx", "message", *words, "--sample-rate", HZ, "--out", "sent.wav") == 0
    signal = hilbert(np.pad(load("sent.wav")[1], HZ // 4))
    turns = 2j * np.pi * np.arange(len(signal)) / HZ
    signal *= np.exp(-1800 * turns)
    noise = np.random.default_rng(0).normal(0, 0.01, 2 * len(signal)).view(complex)
    return (signal.conj() if mirrored else signal) * np.exp(middle_hz * turns) + noise


@pytest.mark.parametrize(
    ("mode", "middle_hz", "mirrored"),
    [
        ("4285 75 short", 1800, False),
        ("4285 300 short", 2200, True),
        ("4285 600 long", 1690, False),
        ("4285 2400 short", 1400, False),
        ("4285 2400 none", 1800, True),
        ("4539 3200 short", 2200, False),
        ("4539 6400 ultrashort", 1550, True),
        ("annex1 300 2", 2000, False),
        ("annex3 600 none", 1800, False),
        ("annex5 2400 none", 2100, False),
    ],
)
def test_the_mode_the_sideband_and_the_tuning(mode, middle_hz, mirrored, capsys):
    assert decoded(save("x.wav", HZ, sent(mode, middle_hz, mirrored).real)) == (0, SHORT)
    said, (waveform, rate, interleaver) = capsys.readouterr().err, mode.split()
    assert f"{rate} bit/s, interleaver {interleaver}, {waveform}" in said
    assert ("LSB" in said) == mirrored
    assert float(said.partition(" Hz off")[0].split()[-1]) == pytest.approx(middle_hz - 1800, abs=3)


@pytest.mark.parametrize(("middle_hz", "mirrored"), [(0, False), (1800, False), (-3300, True)])
@pytest.mark.parametrize("mode", ["4285 1200 short", "4539 4800 short"])
def test_i_and_q_with_the_signal_anywhere(mode, middle_hz, mirrored):
    signal = sent(mode, middle_hz, mirrored)
    assert decoded(save("x.wav", HZ, signal.real, signal.imag)) == (0, SHORT)


def test_other_kinds_of_file():
    signal = sent("4285 1200 short")
    Path("kiwi.wav").write_bytes(kiwi_wav(32768 * signal.view(float).reshape(-1, 2)))
    signal.astype("<c8").tofile("x.cf32")
    assert decoded("x.cf32", "--sample-rate", HZ) == decoded("kiwi.wav") == (0, SHORT)
    for name in ("x.flac", "x.ogg", "x.mp3"):
        soundfile.write(name, signal.real, HZ)
        assert decoded(name) == (0, SHORT)


def test_each_transmission_has_its_own_mode():
    parts = [
        sent("4285 1200 short"),
        sent("4539 3200 short", 2000),
        sent("4285 600 short", 1800, True),
    ]
    assert decoded(save("x.wav", HZ, np.concatenate(parts).real)) == (0, 3 * SHORT)


def test_raw_bits_of_another_mode_than_was_given_are_not_written(capsys):
    assert decoded(save("x.wav", HZ, sent("4285 600 short").real), *QUICK, "--raw") == (1, None)
    assert "is 4285 at 600 bit/s, interleaver short" in capsys.readouterr().err


def test_the_flush_is_as_long_as_other_receivers_need():
    def lengths(interleaver):
        return [FrameEncoder(Settings(75 << i, interleaver)).flush_bits for i in range(6)]

    assert lengths("short") == [166, 230, 358, 614, 1126, 2150]
    assert lengths("long") == [870, 1638, 3174, 6246, 12390, 24678]


@pytest.mark.skipif(not OTHERS, reason="there are no recordings of another 4539 transmitter")
@pytest.mark.parametrize("path", OTHERS, ids=lambda path: path.stem)
def test_another_transmitters_4539(path):
    assert decoded(path) == (0, path.with_suffix(".txt").read_bytes())
