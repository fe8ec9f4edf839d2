import json
import shutil
import tarfile
import wave

import numpy as np
import pytest
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.recordings.recording import Hints, readings
from gnuradio.modemkit.recordings.samples import Datatype
from gnuradio.modemkit.recordings.sigmf import Writer
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat, wavfile

STEPS = np.random.default_rng(0).integers(-128, 128, (60, 4))  # I, Q of port 1; I, Q of port 2
X = (STEPS / 128).view(complex).T


def open_recording(*arguments):
    return readings(*arguments)[0]


def sigmf_writer(path, datatype="cf32", ports=2):
    return Writer(path, Datatype.named(datatype), 30.72e6, 13e6, ports)


def samples(*arguments, **hints):
    recording = open_recording(list(arguments), Hints(**hints))
    return np.hstack(list(recording.chunks(17)))


def pair(tmp_path, octets, capture=None, **fields):
    fields = {"datatype": "cf32_le", "num_channels": 2, "sample_rate": 30.72e6} | fields
    meta = {
        "global": {f"core:{name}": value for name, value in fields.items()},
        "captures": capture or [{"core:sample_start": 0, "core:frequency": 13e6}],
    }
    (tmp_path / "a.b.sigmf-meta").write_text(json.dumps(meta), "utf-8-sig")
    (tmp_path / "a.b.sigmf-data").write_bytes(octets)
    return tmp_path / "a.b"


@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("kind", ["f32", "f64", "i32", "i16", "i8", "u32", "u16", "u8"])
@pytest.mark.parametrize("real", [False, True])
def test_every_sigmf_datatype(tmp_path, real, kind, order):
    bits = int(kind[1:])
    values = STEPS / 128 if kind[0] == "f" else (STEPS + 128 * (kind[0] == "u")) << (bits - 8)
    octets = values.astype(f"{'<' if order == 'le' else '>'}{kind[0]}{bits // 8}").tobytes()
    name = f"{'r' if real else 'c'}{kind}" + (f"_{order}" if bits > 8 else "")
    wanted = STEPS.reshape(-1, 2).T / 128 if real else X
    assert np.array_equal(samples(pair(tmp_path, octets, datatype=name)), wanted)
    with sigmf_writer(tmp_path / "w", name) as writer:
        writer.write(wanted)
    assert (tmp_path / "w.sigmf-data").read_bytes() == octets


@pytest.mark.parametrize(
    "ending", ["", ".sigmf-meta", ".sigmf-data", ".sigmf", ".sigmf.gz", ".zip"]
)
def test_sigmf_by_any_name_with_its_last_sample_cut_off(tmp_path, ending):
    (folder := tmp_path / "in").mkdir()
    path = f"{pair(folder, X.T.astype('<c8').tobytes()[:-3])}{ending}"
    if ending == ".zip":
        path = shutil.make_archive(tmp_path / "a.sigmf", "zip", folder)
    elif ending in (".sigmf", ".sigmf.gz"):
        with tarfile.open(
            path := tmp_path / f"a{ending}", "w:gz" if "gz" in ending else "w"
        ) as tar:
            tar.add(folder, "a")
    track = open_recording(path).track
    assert (track.rate_hz, track.centre_hz) == (30.72e6, 13e6) and "cut off" in track.notes[0]
    assert np.array_equal(samples(path), X[:, :-1])


def test_sigmf_with_headers_between_captures(tmp_path):
    data = X.T.astype("<c8")
    octets = b"head" + data[:25].tobytes() + b"ab" + data[25:].tobytes() + b"end"
    captures = [{"core:sample_start": at, "core:header_bytes": n} for at, n in ((0, 4), (25, 2))]
    assert np.array_equal(samples(pair(tmp_path, octets, captures, trailing_bytes=3)), X)


def test_integers_clip_and_say_so(tmp_path):
    with sigmf_writer(tmp_path / "a", "ri8", 1) as writer:
        writer.write(np.array([[0.5, 1.0, -7.0, np.nan]]))
    assert np.fromfile(writer.files[1], "i1").tolist() == [64, 127, -128, 0] and writer.clipped == 3


def test_a_recording_that_fails_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), sigmf_writer(tmp_path / "out") as writer:
        writer.write(X)
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"datatype": "cf16"}, "core:datatype 'cf16' is not"),
        ({"num_channels": 0}, "core:num_channels"),
        ({"num_channels": 3}, "--channels"),
        ({"sample_rate": "fast"}, "core:sample_rate must be a number"),
        ({"dataset": "gone.bin"}, "gone.bin is missing"),
    ],
)
def test_bad_metadata_is_named(tmp_path, fields, message):
    with pytest.raises(InputError, match=message):
        open_recording(pair(tmp_path, bytes(96), **fields))


def test_raw_files(tmp_path):
    X.T.astype("<c8").tofile(tmp_path / "both.dat")
    for port in (0, 1):
        (STEPS[:, 2 * port :][:, :2] << 8).astype("<i2").tofile(tmp_path / f"{port}.sc16")
    assert np.array_equal(samples(tmp_path / "both.dat"), X)
    assert np.array_equal(
        samples(tmp_path / "both.dat", channels=(2,), inverted=True), X[1:].conj()
    )
    assert np.array_equal(samples(tmp_path / "0.sc16", tmp_path / "1.sc16"), X)


@pytest.mark.parametrize("kind", ["u1", "i2", "i3", "i4", "f4"])
def test_wav(tmp_path, kind):
    path = tmp_path / "a.wav"
    if kind == "i3":
        with wave.open(str(path), "wb") as file:
            file.setparams((4, 3, 30_720_000, 0, "NONE", ""))
            file.writeframes((STEPS << 24).astype("<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes())
    else:
        values = {"u1": STEPS + 128, "i2": STEPS << 8, "i4": STEPS << 24, "f4": STEPS / 128}[kind]
        wavfile.write(path, 30_720_000, values.astype(kind))
    path.write_bytes(path.read_bytes()[:-1])
    assert open_recording(path).track.rate_hz == 30.72e6
    assert np.array_equal(samples(path), X[:, :-1])
    assert np.array_equal(samples(path, iq=False, channels=(1, 3)), X.real[:, :-1])


def test_numpy_and_matlab(tmp_path):
    np.save(tmp_path / "rows.npy", X.copy())
    np.save(tmp_path / "columns.npy", X.T.astype(">c8"))
    np.savez(tmp_path / "a.npz", x=X, sample_rate=30.72e6, fc=13e6)
    savemat(tmp_path / "a.mat", {"b": X[1], "a": X[0], "t": np.arange(60) / 30.72e6, "Fc": 13e6})
    savemat(tmp_path / "b.mat", {"capture": {"iq": X.T, "Fs": 30.72e6, "fc": 13e6}, "note": "x"})
    for name in ("rows.npy", "columns.npy", "a.npz", "a.mat", "b.mat"):
        assert np.array_equal(samples(tmp_path / name), X)
        if not name.endswith("npy"):
            assert open_recording(tmp_path / name).track.rate_hz == pytest.approx(30.72e6)
            assert open_recording(tmp_path / name).track.centre_hz == 13e6
    (cut := tmp_path / "columns.npy").write_bytes(cut.read_bytes()[:-5])
    assert np.array_equal(samples(cut), X[:, :-1])
    savemat(tmp_path / "c.mat", {"a": X[0], "b": X[0], "c": X[1]})
    with pytest.raises(InputError, match="a, b, c: name the samples with --variable"):
        samples(tmp_path / "c.mat")
    assert np.array_equal(samples(tmp_path / "c.mat", variables=("b", "c")), X)


def test_pickled_objects_are_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}], object))
    with pytest.raises(InputError, match="not a NumPy array of numbers"):
        samples(tmp_path / "a.npy")


SCOPES = {
    "titles": (
        "Model,MSO\nRecord Length,60\nVertical Scale,1,1\n\nTIME,CH1,CH2\n",
        "{t:e},{a},{b}\n",
    ),
    "units": ("Zeit;Kanal A;Kanal B\r\n(\N{MICRO SIGN}s);(V);(V)\r\n\r\n", "{us:.3f};{a};{b}\r\n"),
    "numbered": ("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-7,8e-9\n", "{n},{a},{b},\n"),
    "beside": ("", "{title},,{t:e},{a},{b},\n"),
    "time last": ("CH1,CH2,t\n", "{a},{b},{t:e}\n"),
    "no time": ("Sample Rate: 125 MSa/s\n", "{a}\t{b}\n\n"),
    "spaces": ("% time ch1 ch2\n", "  {t:e}  {a}  {b}\n"),
}


def scope_text(kind):
    head, row = SCOPES[kind]
    titles = ["Record Length,60", "Sample Interval,8e-9"] + [","] * 58
    text = head + "".join(
        row.format(n=n, t=(n - 9) * 8e-9, us=n * 8e-3, a=a, b=b, title=titles[n])
        for n, (a, b) in enumerate(X.real.T)
    )
    return text.replace(".", ",") if kind == "units" else text


@pytest.mark.parametrize("kind", SCOPES)
def test_oscilloscope_csv(tmp_path, kind):
    (path := tmp_path / "a.csv").write_bytes(scope_text(kind).encode("utf-16"))
    track = open_recording(path).track
    assert (track.rate_hz, track.real) == (125e6, True)
    assert np.array_equal(samples(path), X.real)


def test_damaged_oscilloscope_csv(tmp_path):
    lines, path = scope_text("titles").splitlines(), tmp_path / "a.csv"
    path.write_text("\n".join([*lines[:-1], lines[-1][:14]]))
    assert np.array_equal(samples(path), X.real[:, :-1])
    for middle, message in (([], "not evenly spaced"), (["1,2,?"], "line 31: '\\?'")):
        path.write_text("\n".join(lines[:30] + middle + lines[31:]))
        with pytest.raises(InputError, match=message):
            samples(path)


@pytest.fixture(scope="module")
def good_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("good")
    np.save(folder / "a.npy", X)
    np.savez(folder / "a.npz", x=X)
    wavfile.write(folder / "a.wav", 1000, STEPS.astype("i2"))
    (folder / "a.csv").write_text(scope_text("titles"))
    for name in ("a", "a.sigmf"):
        with sigmf_writer(folder / name) as writer:
            writer.write(X)
    return folder


@pytest.mark.parametrize("suffix", [".npy", ".npz", ".wav", ".csv", ".sigmf", ".sigmf-meta"])
@given(at=st.integers(0, 400), octet=st.integers(0, 255), cut=st.booleans())
def test_any_damage_is_read_or_refused(good_files, suffix, at, octet, cut):
    path = good_files / f"a{suffix}"
    good = path.read_bytes()
    path.write_bytes(good[:at] + (b"" if cut else bytes([octet]) + good[at + 1 :]))
    try:
        assert len(samples(path)) in (1, 2)
    except InputError as error:
        assert str(path.parent) in str(error)
    finally:
        path.write_bytes(good)
