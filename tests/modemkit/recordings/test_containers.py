"""Recordings in the containers of other programs."""

import io
import json
import os
import struct
import tarfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import blocks, gr
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.recordings import matlab
from gnuradio.modemkit.recordings.compressed import open_audio
from gnuradio.modemkit.recordings.names import named
from gnuradio.modemkit.recordings.recording import Hints, readings
from gnuradio.modemkit.recordings.samples import RAW_DATATYPES, Datatype
from gnuradio.modemkit.recordings.sigmf import Writer
from gnuradio.modemkit.recordings.wav_reader import WavReader
from scipy.io import savemat
from support.recordings import collection, file_meta_header, kiwi_wav, save_mat73

STEPS = np.random.default_rng(0).integers(-128, 128, (60, 4))
X = (STEPS / 128).view(complex).T.astype(np.complex64)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(name, **hints):
    recording = readings(name, Hints(**hints))[0]
    return recording.track, np.hstack([*recording.chunks(17)])


def write(name, samples):
    with Writer(name, Datatype.named("cf32"), 30e6, 13e6, len(samples)) as writer:
        writer.write(samples)
    return writer


def edit(name, change):
    meta = json.loads(Path(name).read_text())
    change(meta)
    Path(name).write_text(json.dumps(meta))


def pack(*names):
    with tarfile.open("all.sigmf", "w") as archive:
        for name in names:
            archive.add(name, f"all/{name}")
    return "all.sigmf"


def test_a_collection_gives_its_streams_in_order_also_in_an_archive():
    files = [*write("b", X[:1]).files, *write("a", X[1:]).files]
    Path("both.sigmf-collection").write_text(collection("b", "a"))
    for name in ("both.sigmf-collection", "both", pack(*files, "both.sigmf-collection")):
        assert np.array_equal(read(name)[1], X)
    Path("both.sigmf-collection").write_text("{}")
    with pytest.raises(InputError, match="core:streams"):
        read("both")


def test_a_named_dataset_is_found_from_either_file():
    write("notes", X).files[1].rename("take.bin")
    edit("notes.sigmf-meta", lambda meta: meta["global"].update({"core:dataset": "take.bin"}))
    for name in ("notes.sigmf-meta", "take.bin", pack("notes.sigmf-meta", "take.bin")):
        track, samples = read(name)
        assert track.rate_hz == 30e6 and np.array_equal(samples, X)


@pytest.mark.parametrize(("step_hz", "notes"), [(-0.002, 0), (2e6, 1)])
def test_a_retuned_capture_is_brought_to_the_first_centre(step_hz, notes):
    write("a", X * np.exp(-2j * np.pi * step_hz / 30e6 * np.arange(60) * (np.arange(60) >= 25)))
    later = {"core:sample_start": 25, "core:frequency": 13e6 + step_hz}
    edit("a.sigmf-meta", lambda meta: meta["captures"].append(later))
    track, samples = read("a")
    assert (track.centre_hz, len(track.notes)) == (13e6, notes)
    np.testing.assert_allclose(samples, X, atol=1e-5)


def test_our_archive_is_posix_tar_and_its_gaps_are_global_indices():
    with Writer("a.sigmf", Datatype.named("cf32"), 30e6, 13e6, 2) as writer:
        writer.write(X)
        writer.mark_gap(10, 100)
        writer.mark_gap(30, 5)
    assert Path("a.sigmf").read_bytes()[257:265] == b"ustar\x0000"
    with tarfile.open("a.sigmf") as archive:
        captures = json.load(archive.extractfile("a/a.sigmf-meta"))["captures"]
    places = [(each["core:sample_start"], each["core:global_index"]) for each in captures]
    assert places == [(0, 0), (10, 110), (30, 135)]
    track, samples = read("a.sigmf")
    assert np.array_equal(samples, X) and "105 samples were lost" in track.notes[0]


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize("ports", [1, 2])
def test_what_file_meta_sink_writes(detached, ports):
    top, source = gr.top_block(), blocks.vector_source_c(X[:ports].T.ravel(), False, ports)
    options = {"max_segment_size": 25, "detached_header": detached}
    sink = blocks.file_meta_sink(8 * ports, "a.dat", 30e6, 1, blocks.GR_FILE_FLOAT, True, **options)
    top.connect(source, sink)
    top.run()
    sink.close()
    track, samples = read("a.dat")
    assert track.rate_hz == 30e6 and np.array_equal(samples, X[:ports])


def test_a_file_meta_sink_that_was_never_closed_and_names_its_centre():
    Path("a").write_bytes(file_meta_header(0, 30e6, 13e6) + X[0].tobytes())
    track, samples = read("a")
    assert track.centre_hz == 13e6 and np.array_equal(samples, X[:1])


def test_matlab_7_3():
    save_mat73(Path("a.mat"), **{"capture/iq": X.T, "capture/Fs": 30e6, "fc": 13e6})
    track, samples = read("a.mat")
    assert (track.rate_hz, track.centre_hz) == (30e6, 13e6) and np.array_equal(samples, X)


def test_a_library_that_crashes_is_a_damaged_file(monkeypatch):
    def crash(_):
        yield os.abort()

    savemat("a.mat", {"x": X})
    monkeypatch.setattr(matlab, "_classic", crash)
    with pytest.raises(InputError, match="a.mat is not a MATLAB file, or is damaged"):
        read("a.mat")


def test_a_kiwisdr_wav_as_a_track_and_as_a_stream():
    Path("a.wav").write_bytes(octets := kiwi_wav(STEPS[:, :2] << 8, piece=16))
    assert np.array_equal(read("a.wav", iq=True)[1], X[:1])
    assert np.array_equal(np.hstack([*WavReader(io.BytesIO(octets), "a")]), STEPS.T[:2] / 128)


@pytest.mark.parametrize("size", [2**32 + 400, 7 * 2**30, 2**33 + 4])
@pytest.mark.parametrize("after", [b"", b"bext\x10\0\0\0" + bytes(16)])
def test_a_wav_whose_sizes_have_wrapped(size, after):
    sizes = (size + 36 + len(after)) % 2**32, size % 2**32
    fields = b"RIFF", sizes[0], b"WAVEfmt ", 16, 1, 1, 8000, 16000, 2, 16, b"data", sizes[1]
    with Path("a.wav").open("wb") as file:
        file.write(struct.pack("<4sI8sIHHIIHH4sI", *fields))
        file.seek(44 + size - 2)  # the file is sparse
        file.write(b"\0\x40" + after)
    recording = readings("a.wav")[0]
    assert recording.length == size // 2 and recording.read(size // 2 - 1, 9).tolist() == [[0.5]]
    Path("a.wav").unlink()


@pytest.mark.parametrize(
    ("name", "subtype"),
    [("a.flac", None), ("a.ogg", None), ("a.mp3", None), ("a.wav", "IMA_ADPCM")],
)
def test_compressed_audio(name, subtype):
    tone = 0.5 * np.sin(np.arange(16000))
    soundfile.write(name, tone, 16000, subtype)
    with open_audio(name) as reader:
        audio = np.hstack([*reader])[0, :16000]
    assert (reader.rate_hz, reader.cut_short) == (16000, False)
    assert np.std(audio - tone) < 0.05


def test_a_datatype_may_be_named_as_an_ending_is():
    assert all(Datatype.named(a[1:]) == Datatype.named(b) for a, b in RAW_DATATYPES.items())
    assert Datatype.named(".SC16_be").name == "ci16_be"


@pytest.mark.parametrize(
    ("name", "centre_hz", "rate_hz"),
    [
        ("baseband_13000000Hz_12-00-00_01-01-2024.wav", 13e6, None),
        ("HDSDR_20240101_120000Z_13000kHz_RF.wav", 13e6, None),
        ("01-Jan-2024 120000.000 12.500MHz.wav", 12.5e6, None),
        ("gqrx_20240101_120000_13000000_40000000_fc.raw", 13e6, 40e6),
        ("HackRF-20240101_120000-12_5MHz-30MSps-20MHz.complex16s", 12.5e6, 30e6),
        ("g001_13.5M_30000k.cu8", 13.5e6, 30e6),
        ("take_2.wav", None, None),
    ],
)
def test_what_a_name_says(name, centre_hz, rate_hz):
    assert named(Path(name)) == (centre_hz, rate_hz)
