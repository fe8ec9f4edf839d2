"""A damaged file of each kind that we read gives usable values, or a GhnError."""

import argparse
import functools
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile
from gnuradio.ghn.bandplan import BAND_PLANS, band_plan
from gnuradio.ghn.channel.noise import Noise
from gnuradio.ghn.channel.tables import read_levels
from gnuradio.ghn.channel.touchstone import read_touchstone
from gnuradio.ghn.channel.wire import Wire
from gnuradio.ghn.channel.wiring import Wiring
from gnuradio.ghn.cli import options
from gnuradio.ghn.conversion import Sampling, to_native
from gnuradio.ghn.dll.mce.param_update import read_bmat
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.pmd.loading import runtime_loading
from gnuradio.ghn.recordings.recording import readings
from gnuradio.ghn.recordings.sigmf import SigmfWriter
from gnuradio.ghn.transmitter import Transmitter
from gnuradio.hfmodem.audio.conversion import check_format
from gnuradio.modemkit.cli import settings
from gnuradio.modemkit.recordings.compressed import open_audio
from scipy.io import savemat, wavfile
from support.recordings import collection, file_meta_header, kiwi_wav, save_mat73

from .damage import chance, pick, spoil_octets, spoil_text
from .receiver import PLAIN

BAND = BAND_PLANS["pb25"]
BMATS = sorted((Path(__file__).parents[1] / "vectors").glob("*pb25*.bmat"))
POINTS = "".join(f"{mhz} 0.1 0 0.5 10 0.5 10 0.1 0\n" for mhz in (0, 9, 20, 30))
PAIRS = " ".join(f"{0.9 if i in (1, 4, 11, 14) else 0.01} 0" for i in range(16))
NETWORKS = {
    "a.s2p": f"! a comment\n# MHz S MA R 50\n{POINTS}",
    "b.s2p": f"# MHz S DB R 100\n{POINTS}",
    "c.s2p": "# MHz S MA\n" + POINTS.replace("\n", "\n! Port Impedance 300 1\n! 90 0\n"),
    "a.s4p": "# MHz S RI\n" + "".join(f"{mhz} {PAIRS}\n" for mhz in (0, 9, 20, 30)),
    "a.ts": "[Version] 2.0\n# MHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
    f"[Number of Frequencies] 4\n[Reference] 50 75\n[Network Data]\n{POINTS}[End]\n",
}
LEVELS = b"Frequency (MHz),dBm/Hz\n1,-90\n10,-100.5\n30,-120\n"
SETTINGS = (b"band = pb50\nnotch: 5M:6M\nppm 20 # why\nseed=4\n", b'{"ppm": 3, "notch": ["1M:2M"]}')


@functools.cache
def good_recordings():
    """{name: octets}"""
    samples = np.exp(1j * np.arange(80)).reshape(2, 40).astype(np.complex64)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.save(folder / "a.npy", samples)
        np.savez_compressed(folder / "a.npz", x=samples, fs=25e6)
        savemat(folder / "a.mat", {"x": samples, "fs": 25e6})
        wavfile.write(folder / "a.wav", 62_500_000, samples.real.T)
        rows = "".join(f"{8e-9 * n:.3e},{n % 3},0.5\n" for n in range(20))
        (folder / "a.csv").write_text(f"Model,X\nSample Interval,8e-9\nTIME,CH1,CH2\n{rows}")
        (folder / "b.csv").write_text(f"Segments,2\nTIME,A,B\n(US),(MV),(V)\n{rows}{rows}1,,inf\n")
        (folder / "c.csv").write_text("tInc = 8e-9\nCH1," + "0.5,-1,2e-3," * 9)
        save_mat73(folder / "b.mat", x=samples, fs=25e6)
        (folder / "b.wav").write_bytes(kiwi_wav(samples.real.T * 999, 25_000_000, 16))
        (folder / "a.dat").write_bytes(2 * (file_meta_header(640, 25e6, 13e6) + samples.tobytes()))
        (folder / "a.sigmf-collection").write_text(collection("a"))
        for stem in ("a", "a.sigmf"):
            with SigmfWriter(folder / stem, Sampling(30.72e6, 13e6), 2, BAND) as writer:
                writer.write(samples)
                writer.mark_gap(20, 5)
        return {path.name: path.read_bytes() for path in sorted(folder.iterdir())}


def read_damaged(rng, name, octets, reader, beside=None):
    text = octets.isascii() and b"\0" not in octets and chance(rng, 0.8)
    folder = Path(tempfile.mkdtemp())
    try:
        for other, contents in (beside or {}).items():
            (folder / other).write_bytes(contents)
        (folder / name).write_bytes((spoil_text if text else spoil_octets)(rng, octets))
        with suppress(GhnError):
            reader(folder / name)
    finally:
        shutil.rmtree(folder)


def recordings(rng):
    def read(path):
        recording = pick(rng, readings(path))
        converter = to_native(BAND, recording.sampling_for(BAND), recording.ports)
        band_plan(BAND, extra_notches_hz=recording.notches_hz)
        converter.push(recording.read(0, 100))
        converter.push(recording.read(max(recording.length - 9, 0), 100))

    files = good_recordings()
    name = pick(rng, (*files, *["a.sigmf-meta"] * 3))
    pair = {other: files[other] for other in ("a.sigmf-meta", "a.sigmf-data")}
    read_damaged(rng, name, files[name], read, pair)


@functools.cache
def good_audio():
    """{name: octets}"""
    tone = np.sin(np.arange(2000)) / 2
    with tempfile.TemporaryDirectory() as name:
        for kind in ("flac", "ogg", "mp3", "aiff", "wav"):
            soundfile.write(f"{name}/a.{kind}", tone, 8000, "IMA_ADPCM" if kind == "wav" else None)
        Path(name, "b.wav").write_bytes(kiwi_wav(999 * tone.reshape(-1, 2), piece=100))
        return {path.name: path.read_bytes() for path in sorted(Path(name).iterdir())}


def audio(rng):
    def read(path):
        with open_audio(str(path), check_format) as reader:
            assert all(len(piece) == reader.channels for piece in reader)

    name = pick(rng, good_audio())
    read_damaged(rng, name, good_audio()[name], read)


def carries_finite_samples(band, wiring, noise):
    frame = Transmitter(band, wiring.ports[1]).send(PLAIN)
    assert np.isfinite(Wire(band, wiring, noise).push(frame)).all()


def networks(rng):
    def read(path):
        carries_finite_samples(BAND, read_touchstone(path), None)

    name = pick(rng, NETWORKS)
    read_damaged(rng, name, NETWORKS[name].encode(), read)


def tables(rng):
    def as_noise(path):
        carries_finite_samples(BAND, Wiring.ideal(), Noise(read_levels(path)))

    def as_mask(path):
        carries_finite_samples(band_plan(BAND, shaping=read_levels(path)), Wiring.ideal(), None)

    def as_bmat(path):
        known = read_bmat(path.read_bytes(), band=BAND)
        for table in filter(None, (known.find(n, (0, 0), mimo=True) for n in range(32))):
            assert runtime_loading(BAND, table).kernel

    def as_settings(path):
        parser = argparse.ArgumentParser()
        options.add_band(parser)
        options.add_wire(parser)
        settings.expand(parser, ["--settings", str(path)])

    kinds = {as_noise: LEVELS, as_mask: LEVELS, as_settings: pick(rng, SETTINGS)}
    kinds[as_bmat] = pick(rng, BMATS).read_bytes()
    reader = pick(rng, kinds)
    read_damaged(rng, "a.csv", kinds[reader], reader)


FUZZERS = (recordings, audio, networks, tables)
