"""The CSV of each maker's oscilloscopes, at 125 MS/s."""

import tracemalloc

import numpy as np
import pytest
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.recordings.scope import read_scope

X = np.random.default_rng(0).integers(-99, 100, (2, 60)) / 100


def rows(form, count=60):
    values = (
        {"n": n, "t": (n - 9) * 8e-9, "us": n * 8e-3, "a": a, "b": b}
        for n, (a, b) in enumerate(X.T)
    )
    return "".join(
        form.format(**v, ma=1e3 * v["a"], mb=1e3 * v["b"]) + "\n" for v in [*values][:count]
    )


def read(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    track = read_scope(tmp_path / "a.csv")
    return track, track.read(0, track.length)


PAIRS = rows("{a},{b}")
EARLY = "".join(f"{n * 8e-9:e},,\n" for n in range(-509, -9))
MAKERS = {
    "Keysight": "x-axis,1,2\nsecond,Volt,Volt\n" + EARLY + rows("{t:+E},{a},{b}") + "4.08e-7,,\n",
    "Infiniium": "Points:,60\nXInc:,8.0E-09\nYInc:,1e-3\nData:\n" + PAIRS,
    "Pico": "TIME,A,B\n(US),(MV),(V)\n\n" + rows("{us:.3f},{ma},{b}"),
    "Rigol": "CH1V,CH2V,t0 =-1e-7, tInc = 8e-09,\n" + rows("{a},{b},,"),
    "Siglent": "Record Length,Analog:60\nSample Interval,CH1:0.000000008 CH2:0.000000008\n" + PAIRS,
    "Yokogawa": '"BlockSize",60,60\n"HResolution",8e-9,8e-9\n"HOffset",0,0\n' + rows(",{a},{b}"),
    "Owon": "Time interval :,0.008uS\n\nindex,CH1(mV),CH2(mV)\n" + rows("{n},{ma},{mb}"),
    "GW Instek": "Sampling Period,8.000E-09,\nWaveform Data,\n" + PAIRS,
    "unit in the name": "Sample Interval (NS),8\n" + PAIRS,
    "no unit of time": "t,a,b\n-,V,V\n" + rows("{t:e},{a},{b}"),
    "unit beside": "Sample Interval,8,ns\n" + PAIRS,
    "units in the cells": rows("{us:.3f}us,{ma}mV,{b} V"),
    "quoted commas": rows('"{t:e}";"{a}";"{b}"').replace(".", ",").replace(";", ","),
    "rows": "".join(
        f"{name},{','.join(map(str, row))}\n"
        for name, row in zip(("t (ns)", "a", "b"), (8 * np.arange(60), *X), strict=True)
    ),
}


@pytest.mark.parametrize("maker", MAKERS)
def test_the_samples_in_volts_and_their_rate(tmp_path, maker):
    track, samples = read(tmp_path, MAKERS[maker])
    assert (track.rate_hz, track.notes) == (125e6, ())
    np.testing.assert_allclose(samples, X, atol=1e-6)


def test_titles_in_a_file_of_their_own(tmp_path):
    (tmp_path / "a.csv").write_text("RecordLength:60:\nResolution:8e-009:\n")
    (tmp_path / "a.Wfm.csv").write_text(rows("{a};{b}"))
    assert read_scope(tmp_path / "a.Wfm.csv").rate_hz == 125e6


@pytest.mark.parametrize("between", ["", "Segment 2\nTime,Ampl\n"])
@pytest.mark.parametrize("later_s", [0, 0.02])
def test_segments_are_joined(tmp_path, between, later_s):
    head = "LECROY,1,Waveform\nSegments,2,SegmentSize,60\n#1,01-Jan-2024,0\nTime,Ampl\n"
    second = "".join(f"{later_s + n * 8e-9:.10e},{b}\n" for n, b in enumerate(X[1]))
    track, samples = read(tmp_path, head + rows("{t:e},{a}") + between + second)
    assert track.rate_hz == 125e6 and "2 segments" in track.notes[0]
    np.testing.assert_allclose(samples, [X.ravel()], atol=1e-6)


@pytest.mark.parametrize("mark", ["\N{INFINITY}", "Infinity", "9.9E+37", "1.#INF", "Over"])
def test_out_of_range_is_full_scale_and_empty_is_silence(tmp_path, mark):
    cells = [*map(str, X[0, :30]), mark, f"-{mark}", "", *map(str, X[0, 30:])]
    track, samples = read(tmp_path, "".join(f"{n}e-9,{cell}\n" for n, cell in enumerate(cells)))
    assert samples[0, 30:33] == pytest.approx([X[0].max(), X[0].min(), X[0].mean()], abs=1e-6)
    assert [note[:7] for note in track.notes] == ["1 cells", "2 sampl"]


def test_one_long_row_takes_little_memory(tmp_path):
    text = ",".join([",".join(f"{a:.6f}" for a in X[0])] * 1500)
    tracemalloc.start()
    samples = read(tmp_path, text)[1]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(samples, [np.tile(X[0], 1500)], atol=1e-6)
    assert peak < 10 * len(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("{a}") + "oops\n" + rows("{a}"), "line 61: 'oops'"),
        (",".join([*map(str, X[0]), "oops", "1"]), "line 1: 'oops'"),
        ("".join(np.roll(rows("{t:e},{a}").splitlines(True), 3)), "out of order"),
        (rows("{t:e},"), "no samples"),
        ("some words\n" * 30, "no columns or rows"),
    ],
)
def test_what_is_not_samples_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
