import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ghn.bandplan import BAND_PLANS
from gnuradio.ghn.channel.noise import household_noise
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.channel.wire import Wire
from gnuradio.ghn.conversion import Sampling, from_native
from gnuradio.ghn.recordings.recording import open_recording
from gnuradio.ghn.recordings.sigmf import SigmfWriter
from scipy.io import savemat, wavfile
from support.reference_frames import IDEAL, VECTORS, WIRE, load_vector

PB25 = BAND_PLANS["pb25"]
ERASED = ("ideal-pb50-1ss", "ideal-tb100-2ss")  # load masked subcarriers, too many for the decoder


def answers(frames):
    return [(frame["header"], frame["mpdu"]) for frame in frames]


def records(result):
    return [json.loads(line) for line in result.out.splitlines()]


def write(name, samples, sampling=None):
    with SigmfWriter(name, sampling or Sampling.native(PB25), len(samples)) as writer:
        writer.write(samples)


def read(name):
    return open_recording(name).read(0, 10**7).copy()


@pytest.mark.parametrize("name", [*WIRE, *IDEAL])
@pytest.mark.parametrize("band_given", [True, False])
def test_every_vector_comes_back(ghn, name, band_given):
    vector, bmat = load_vector(name), VECTORS / f"{name}.bmat"
    more = [*["--band", vector.band] * band_given, *["--bmat", bmat] * bmat.exists()]
    result = ghn("decode --json --mpdu mpdus", VECTORS / f"{name}.sigmf-meta", *more)
    got = records(result)
    assert {frame["band"] for frame in got} == {vector.band}
    if name in ERASED:
        assert got[0]["header"] == vector.frames[0]["header"] and got[0]["bad_blocks"]
        return
    assert result.status == 0 and answers(got) == answers(vector.frames)
    assert Path("mpdus").read_bytes().hex() == "".join(frame["mpdu"] for frame in vector.frames)


@pytest.mark.parametrize(
    "how",
    [
        *(f"--band {name}" for name in BAND_PLANS),
        "--rate 30.72M --centre 14M --datatype ci16_be",
        "--band tb50 --real --datatype ri8",
        "--ports 1 --block-octets 120 --repetitions 3 --frame-length 5ms",
        "--no-deep-notches --fec-rate 20/21 --gi-id 1 --ace-symbols 3 --ceiling-dbm-hz -70",
        "--notch 5.9M:6.2M --streams 1 --bat-id 3",
    ],
)
def test_a_file_goes_there_and_back(ghn, how):
    assert ghn(f"encode sent --out wire {how}").status == 0
    assert ghn("decode wire --out got").status == 0
    assert Path("got").read_bytes() == Path("sent").read_bytes()


def test_a_runtime_bmat_and_fill_seeds_serve_both_ends(ghn):
    shared = ["--bmat", VECTORS / "wire-pb25-mode2.bmat", "--fill-seeds", "0x7FFFFC,0x7FFFFF"]
    assert ghn("encode sent wire.sigmf --no-deep-notches", *shared).status == 0
    assert records(ghn("decode wire --out got --json", *shared))[0]["fields"]["bat_id"] == 16
    assert Path("got").read_bytes() == Path("sent").read_bytes()
    result = ghn("decode wire --mpdu mpdus")
    assert result.status == 1 and "BMAT 16: give it with --bmat" in result.err
    assert not Path("mpdus").exists()


def test_a_file_crosses_a_home_and_annotations_mark_its_frames(ghn):
    ghn("encode sent wire --frame-length 1ms")
    wire = Wire(PB25, load_wiring("home:1"), household_noise("quiet"), ppm=80)
    write("heard", wire.push(read("wire")))
    frames = records(ghn("decode heard --out got --json"))
    assert Path("got").read_bytes() == Path("sent").read_bytes()
    marked = json.loads(Path("wire.sigmf-meta").read_text())["annotations"]
    for frame, mark in zip(frames, marked, strict=True):
        assert frame["position"] - wire.delay == pytest.approx(mark["core:sample_start"], abs=40)
        assert frame["length"] == mark["core:sample_count"]


def saved(kind, x):
    """Saves native samples of pb25 another way. Returns what `ghn decode` must be told."""

    def converted(*sampling):
        converter = from_native(PB25, Sampling(*sampling))
        return np.hstack([converter.push(x), converter.flush()])

    if kind == "swapped, inverted and huge":
        write("a", 3e4 * x[::-1].conj())
    elif kind == "another centre, tiny":
        write("a", 1e-7 * converted(40e6, 20e6), Sampling(40e6, 20e6))
    elif kind == "real, inverted":
        real = converted(62.5e6, 0, True)
        write("a", real * (-1) ** np.arange(real.shape[1]), Sampling(62.5e6, 0, True))
    elif kind == "raw":
        Path("a").write_bytes(x.T.tobytes()[:-5])
    elif kind == "raw around 0 Hz":
        converted(61.44e6, 0).T.tofile("a")
        return "a --rate 61.44M"
    elif kind == "a file a port":
        x[0].tofile("a.cfile"), x[1].tofile("b.cfile")
        return "a.cfile b.cfile"
    elif kind == "wav of I and Q":
        wavfile.write("a.wav", 25_000_000, (x.T.copy().view("f") * 32768).astype("i2"))
    elif kind == "wav, real":
        wavfile.write("a.wav", 100_000_000, converted(100e6, 0, True).T)
    elif kind == "npy":
        np.save("a.npy", x)
    elif kind == "mat":
        savemat("a.mat", {"x": converted(30.72e6, 12.5e6).T, "fs": 30.72e6})
    elif kind == "csv":
        real = converted(62.5e6, 0, True)
        rows = np.column_stack([np.arange(real.shape[1]) * 16e-9 - 1e-4, *real])
        np.savetxt("a.csv", rows, "%.7g", ",", header="Model,DSO\n\nTIME,CH1,CH2", comments="")
    return next((path.name for path in Path().glob("a.*") if "sigmf" not in path.name), "a")


@pytest.mark.parametrize(
    "kind",
    [
        "swapped, inverted and huge",
        "another centre, tiny",
        "real, inverted",
        "raw",
        "raw around 0 Hz",
        "a file a port",
        "wav of I and Q",
        "wav, real",
        "npy",
        "mat",
        "csv",
    ],
)
def test_every_kind_of_recording_gives_the_same_frames(ghn, kind):
    vector = load_vector("wire-pb25-mode2")
    words = saved(kind, vector.samples / np.float32(32768))
    result = ghn(f"decode {words} --json --bmat", VECTORS / "wire-pb25-mode2.bmat")
    assert answers(records(result)) == answers(vector.frames)
    assert ("inverted" in result.err) == ("inverted" in kind)


@pytest.mark.parametrize("name", ["a.dat", "a.wav"])
def test_one_port_is_told_from_two(ghn, name):
    vector = load_vector("wire-pb25-siso")
    vector.samples.tofile("a.dat")
    wavfile.write("a.wav", 25_000_000, vector.samples.T.copy().view("f").astype("i2"))
    assert answers(records(ghn(f"decode {name} --json"))) == answers(vector.frames)


@pytest.mark.parametrize("name", ["wire-pb25-mode2", "wire-pb50-mode1", "ideal-pb25-ack"])
def test_a_narrow_plan_is_found_in_a_wide_recording(ghn, name):
    vector, wide = load_vector(name), Sampling(100e6, 50e6)
    converter = from_native(BAND_PLANS[vector.band], wide)
    write("a", np.hstack([converter.push(vector.samples), converter.flush()]), wide)
    assert {frame["band"] for frame in records(ghn("decode a --json"))} == {vector.band}


def test_what_is_missing_is_said_and_the_old_file_stays(ghn):
    ghn("encode sent wire --frame-length 1ms")
    x = read("wire")
    x[:, 30_000:50_000] = np.nan
    write("damaged", x)
    Path("got").write_text("old")
    result = ghn("decode damaged --out got --mpdu mpdus")
    assert result.status == 1 and "of the file's 6000 bytes are missing: " in result.err
    assert "40000 samples not finite" in result.err
    assert Path("got").read_text() == "old" and Path("mpdus").stat().st_size


def test_standard_output_gets_the_file_alone(ghn):
    Path("sent").write_text("hello")
    ghn("encode sent wire")
    assert ghn("decode wire --out -").out == "hello"


def test_memory_does_not_grow_with_the_recording(ghn):
    Path("sent").write_bytes(bytes(300_000))
    ghn("encode sent wire --datatype ci8")
    tracemalloc.start()
    assert ghn("decode wire --out got").status == 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * open_recording("wire").length / 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("decode nowhere", "nowhere: there is no such file"),
        ("decode wire --band pb50", "does not cover pb50"),
        ("decode wire --inverted", "no frame of pb25 was found"),
        ("decode sent", "does not state its sample rate (--rate)"),
        ("decode wire --bmat sent", "sent is not a usable BMAT"),
        ("decode wire --out wire.sigmf-data", "over the input"),
        ("decode wire --out x --mpdu x", "over the output"),
        ("decode wire --json --out -", "--json needs standard output"),
        (f"decode '{VECTORS}/ideal-pb25-2ss' --out x", "no block of a file"),
        ("encode nowhere x", "nowhere: No such file"),
        ("encode sent", "name the recording"),
        ("encode wire.sigmf-data wire", "over the input"),
        ("encode sent x --rate 20M", "does not cover pb25"),
        ("encode sent x --real --datatype ci16", "not a datatype for real"),
        ("encode sent x --ports 1 --streams 2", "two streams need two ports"),
        ("encode sent x --fec-rate 20/21", "--no-deep-notches"),
        ("encode sent x --frame-length 0.1ms", "--frame-length"),
    ],
)
def test_an_error_names_its_cause_and_changes_no_file(ghn, words, message):
    ghn("encode sent wire")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = ghn(words)
    assert result.status == 1 and message in result.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
