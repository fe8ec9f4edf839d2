"""Other people's Annex 2 signals through the command, as they are and as a radio would spoil them.

scipy and the wave module do the spoiling, so that it owes nothing to the package.
"""

import re
import wave
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import signal
from support.hfmodem import decoded, load

FOLDER = Path(__file__).parents[4] / "shared/recordings/stanag4285"
FILES = sorted(FOLDER.glob("*.wav"))
INTERLEAVERS = {"S": "short", "L": "long", "U": "none"}
SNR_DB = {"75S": 0, "150S": 2, "300S": 4, "600S": 7, "600L": 7, "1200S": 10, "1200L": 15}
SNR_DB |= {"2400S": 15, "2400L": 15, "1200U": 14, "2400U": 18, "3600U": 23}
SPOILS = [  # Hz, octets, each channel's gain, offset in Hz
    (8000, 1, (1,), 75),
    (44100, 3, (1, -1), -75),
    (96000, 4, (0, 1), 31),
    (11025, 2, (1, 1), -48),
]

pytestmark = [
    pytest.mark.skipif(not FILES, reason=f"there are no recordings in {FOLDER}"),
    pytest.mark.filterwarnings("ignore:Chunk .non-data. not understood"),
]


def mode_of(path):
    return path.stem.partition("g4guo_")[2] or "1200L"


def check(path, original):
    rate, letter = re.fullmatch(r"(\d+)(\w)", mode_of(original)).groups()
    mode = "--waveform", 4285, "--rate", rate, "--interleaver", INTERLEAVERS[letter]
    status, octets = decoded(path, *mode, "--raw")
    assert status == 0
    if "g4guo" in original.name:
        assert (FOLDER / "g4guo_payload.bin").read_bytes() in octets
    else:
        bits = "".join(f"{octet:08b}"[::-1] for octet in octets)
        assert original.with_suffix(".bits.txt").read_text().strip() in bits


def spoil(path, rate_hz, octets, gains, offset_hz, seed=0):
    own_hz, audio = load(path)
    audio = np.pad(audio - audio.mean(), own_hz // 5) / audio.std()
    turns = offset_hz * np.arange(len(audio)) / own_hz
    audio = (signal.hilbert(audio) * np.exp(2j * np.pi * turns)).real
    deviation = np.sqrt(10 ** (-SNR_DB[mode_of(path)] / 10) * own_hz / 2 / 3000)
    audio += deviation * np.random.default_rng(seed).standard_normal(len(audio))
    audio = signal.resample_poly(audio, *Fraction(rate_hz, own_hz).as_integer_ratio())
    rows = np.outer(audio / np.abs(audio).max(), gains) * 0.99 * 2 ** (8 * octets - 1)
    words = (np.rint(rows) + 128 * (octets == 1)).astype("<i4").reshape(-1, 1)
    with wave.open("spoilt.wav", "wb") as file:
        file.setparams((len(gains), octets, rate_hz, 0, "NONE", ""))
        file.writeframes(words.view(np.uint8)[:, :octets].tobytes())
    return "spoilt.wav"


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_recording_decodes_also_when_resampled_detuned_and_noisy(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if "g4guo" in path.name:  # these are clean, and each is spoilt in one of the ways
        spoils = [SPOILS[FILES.index(path) % len(SPOILS)]]
    else:
        check(path, path)
        spoils = SPOILS[:2]
    for how in spoils:
        check(spoil(path, *how), path)
