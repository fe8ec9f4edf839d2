"""WAV files as recorders and editors leave them."""

import io
import struct
import wave

import numpy as np
import pytest
from gnuradio.hfmodem.audio.conversion import check_format
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.recordings.pcm import A_LAW, FLOAT, INTEGER, MU_LAW, Coding
from gnuradio.modemkit.recordings.wav_reader import WavReader, open_wav
from gnuradio.modemkit.recordings.wav_writer import create_wav
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import wavfile

AUDIO = np.random.default_rng(0).integers(-128, 128, (2, 301)) / 128
PCM = (AUDIO.T * 32768).astype("<i2").tobytes()


class Pipe(io.BytesIO):
    """Gives what has come in awkward pieces, and cannot seek."""

    seek = tell = None

    def read1(self, count):
        return self.read(min(count, 37))


def chunk(name, body, size=None, order="<"):
    return struct.pack(f"{order}4sI", name, len(body) if size is None else size) + body


def fmt(kind=1, bits=16, octets=2, channels=2, rate=8000, more=b"", order="<"):
    row = channels * octets
    fields = struct.pack(f"{order}HHIIHH", kind, channels, rate, rate * row, row, bits)
    return chunk(b"fmt ", fields + more, order=order)


def riff(*chunks, mark=b"RIFF", size=None, order="<"):
    return chunk(mark, b"WAVE" + b"".join(chunks), size, order)


def read(octets):
    reader = WavReader(Pipe(octets), "x.wav")
    return reader, np.concatenate([np.zeros((reader.channels, 0)), *reader], axis=1)


def integers(octets, order="little"):
    scale = 1 << 8 * octets - 8
    values = (int(value * 128) * scale for value in AUDIO.T.ravel())
    return b"".join(value.to_bytes(octets, order, signed=True) for value in values)


DATA = chunk(b"data", PCM)
EXTENSIBLE = struct.pack("<HHII", 22, 24, 3, 1) + bytes(12)
FORMS = {
    "plain": riff(fmt(), DATA),
    "8 bits": riff(fmt(1, 8, 1), chunk(b"data", bytes((AUDIO.T.ravel() * 128 + 128).astype("u1")))),
    "12 bits": riff(fmt(1, 12, 2), DATA),
    "24 bits": riff(fmt(1, 24, 3), chunk(b"data", integers(3))),
    "24 in 32": riff(fmt(0xFFFE, 32, 4, more=EXTENSIBLE), chunk(b"data", integers(4))),
    "64 bits": riff(fmt(1, 64, 8), chunk(b"data", integers(8))),
    "float": riff(fmt(3, 32, 4), chunk(b"data", AUDIO.T.astype("<f4").tobytes())),
    "double": riff(fmt(3, 64, 8), chunk(b"data", AUDIO.T.astype("<f8").tobytes())),
    "big-endian": riff(
        fmt(1, 24, 3, order=">"),
        chunk(b"data", integers(3, "big"), order=">"),
        mark=b"RIFX",
        order=">",
    ),
    "RF64": riff(
        chunk(b"ds64", struct.pack("<QQQI", 0, len(PCM), 0, 0)),
        fmt(),
        chunk(b"data", PCM, 0xFFFFFFFF),
        chunk(b"bext", bytes(40)),
        mark=b"RF64",
        size=0xFFFFFFFF,
    ),
    "odd chunk": riff(chunk(b"JUNK", b"abc") + b"\0", fmt(), DATA),
    "odd chunk, no padding": riff(fmt(), chunk(b"LIST", b"abc"), DATA),
    "tags after": riff(fmt(), DATA, chunk(b"smpl", bytes(range(60)))),
    "tags outside": riff(fmt(), DATA) + b"TAG" + bytes(125),
    "ID3 before": b"ID3\3\0\0\0\0\1\2" + bytes(130) + riff(fmt(), DATA),
    "never closed": riff(fmt(), chunk(b"data", PCM, 0), size=0),
    "from a pipe": riff(fmt(), chunk(b"data", PCM, 0x80000000), size=0x80000024),
    "stale size": riff(fmt(), chunk(b"data", PCM[:400])) + PCM[400:],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_samples_as_a_stream_and_as_a_track(form, tmp_path):
    reader, audio = read(FORMS[form])
    assert (reader.rate_hz, reader.cut_short) == (8000, False)
    np.testing.assert_array_equal(audio, AUDIO)
    (path := tmp_path / "x.wav").write_bytes(FORMS[form])
    with open_wav(str(path)) as reader:
        track = reader.track()
    assert (track.rate_hz, track.length) == (8000, 301)
    np.testing.assert_array_equal(track.read(7, 294), AUDIO[:, 7:])


def test_a_cut_file_gives_what_it_has_and_says_so():
    reader, audio = read(FORMS["plain"][:-101])
    np.testing.assert_array_equal(audio, AUDIO[:, :-26])
    assert reader.cut_short


@pytest.mark.parametrize(
    ("kind", "levels"),
    [
        (A_LAW, {0xD5: 8, 0x55: -8, 0xAA: 32256, 0x2A: -32256, 0xC5: 264, 0xDA: 248}),
        (MU_LAW, {0xFF: 0, 0xFE: 8, 0x80: 32124, 0x00: -32124, 0xEF: 132}),
    ],
)
def test_the_levels_of_g711(kind, levels):
    assert (Coding(kind, 1).decode(bytes(levels), 1)[0] * 32768).tolist() == [*levels.values()]


@pytest.mark.parametrize(
    ("octets", "cause"),
    [
        (b"", "empty"),
        (b"fLaC" + bytes(50), "FLAC"),
        (b"some text, and no audio", "not a WAV"),
        (FORMS["plain"][:30], "cut off"),
        (riff(DATA), "no format"),
        (riff(fmt(2), DATA), "ADPCM"),
        (riff(fmt(channels=0), DATA), "channels"),
    ],
)
def test_what_cannot_be_read_is_named(octets, cause):
    with pytest.raises(InputError, match=f"x.wav.*{cause}"):
        read(octets)


def test_the_caller_may_refuse_a_rate():
    with pytest.raises(InputError, match="x.wav.*sample rate"):
        WavReader(Pipe(riff(fmt(rate=0), DATA)), "x.wav", check_format)


@given(st.sampled_from([*FORMS.values()]), st.dictionaries(st.integers(0, 80), st.integers(0, 255)))
def test_a_damaged_header_is_refused_or_read_within_the_file(octets, damage):
    damaged = bytes(damage.get(place, octet) for place, octet in enumerate(octets))
    try:
        assert read(damaged)[1].size <= len(damaged)
    except InputError as error:
        assert "x.wav" in str(error)


@pytest.mark.parametrize("coding", [*(Coding(INTEGER, n) for n in (1, 2, 3, 4)), Coding(FLOAT, 4)])
def test_others_read_what_is_written(coding, tmp_path):
    path = tmp_path / "x.wav"
    with create_wav(path, 11025, 2, coding) as writer:
        writer.write(AUDIO[:, :100])
        writer.write(AUDIO[:, 100:])
    rate_hz, rows = wavfile.read(path)
    scale = {"uint8": 128, "int16": 2**15, "int32": 2**31, "float32": 1}[rows.dtype.name]
    assert rate_hz == 11025
    np.testing.assert_array_equal(rows.T / scale - (coding.octets == 1), AUDIO)


def test_loud_samples_clip_and_an_odd_size_is_padded(tmp_path):
    with create_wav(tmp_path / "x.wav", 8000, 1, Coding(INTEGER, 1)) as writer:
        writer.write(np.array([[2.0, 1.0, -2.0]]))
    with wave.open(str(tmp_path / "x.wav")) as file:
        assert file.readframes(9) == b"\xff\xff\0"
    assert (tmp_path / "x.wav").stat().st_size == 48
