"""The `ghn` extension of SigMF."""

import json

import numpy as np
import pytest
import sigmf
from gnuradio.ghn.bandplan import BAND_PLANS
from gnuradio.ghn.conversion import Sampling
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.recordings.recording import open_recording
from gnuradio.ghn.recordings.sigmf import SigmfWriter

X = (np.random.default_rng(0).integers(-128, 128, (60, 4)) / 128).view(complex).T
SAMPLING = Sampling(30.72e6, 13e6)


@pytest.mark.parametrize("name", ["out", "out.sigmf"])
def test_what_we_write_is_valid_sigmf(tmp_path, name):
    with SigmfWriter(tmp_path / name, SAMPLING, 2, BAND_PLANS["pb25"]) as writer:
        writer.write(X[:, :7])
        writer.write(X[:, 7:])
        writer.annotate(30, 99, "MSG", snr_db=float("nan"), blocks=np.int64(3))
        writer.annotate(-2, 10, "ACK")
        assert not any(path.exists() for path in writer.files)
    theirs = sigmf.fromfile(str(writer.files[0]))
    theirs.validate()
    assert np.array_equal(theirs.read_samples().T, X)
    notes = theirs.get_annotations()
    assert [(n["core:sample_start"], n["core:sample_count"]) for n in notes] == [(0, 8), (30, 30)]
    ours = open_recording(tmp_path / name)
    assert (ours.sampling, ours.band) == (SAMPLING, "pb25")
    assert np.array_equal(ours.read(0, 99), X)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [("format_version", 2, "newer"), ("notches_hz", [1], "pairs"), ("watts", "x", "a number")],
)
def test_a_bad_field_is_named(tmp_path, name, value, message):
    with SigmfWriter(tmp_path / "a", SAMPLING, 2) as writer:
        writer.write(X)
    meta = json.loads(writer.files[0].read_text())
    meta["global"][f"ghn:{name}"] = value
    writer.files[0].write_text(json.dumps(meta))
    with pytest.raises(GhnError, match=message):
        open_recording(tmp_path / "a")
