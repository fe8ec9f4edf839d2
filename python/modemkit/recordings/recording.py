"""One way in for every kind of recording."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..output import PathName
from .array_files import read_mat, read_npy, read_npz
from .compressed import SUFFIXES, CompressedReader
from .file_meta import headers_of, read_file_meta
from .samples import RAW_DATATYPES, Block, Datatype, Track, binary_track
from .scope import read_scope
from .sigmf import ARCHIVE, DATA, META
from .sigmf_reader import ARCHIVES, COLLECTION, meta_of, read_archive, read_collection, read_pair
from .tracks import joined, pairings, picked
from .wav_reader import open_wav

CHUNK = 1 << 17

ARRAYS = (".npy", ".npz", ".mat", ".h5", ".hdf5")
SHEETS = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Hints:
    """What the user says of a recording. It overrules the file.

    ports: how many are interleaved in a raw file.
    iq: whether pairs of real channels are I and Q.
    channels: the one or two to use, counted from 1.
    """

    rate_hz: float | None = None
    centre_hz: float | None = None
    datatype: str | None = None
    ports: int | None = None
    iq: bool | None = None
    channels: tuple[int, ...] = ()
    variables: tuple[str, ...] = ()
    inverted: bool | None = None


@dataclass(frozen=True)
class Recording:
    """Samples of one or two ports, read in parts. What is not known of them is None."""

    track: Track
    inverted: bool = False

    @property
    def ports(self) -> int:
        return self.track.channels

    @property
    def length(self) -> int:
        return self.track.length

    def read(self, first: int, count: int) -> Block:
        count = min(count, self.length - first)
        if count <= 0:
            return np.zeros((self.ports, 0), np.float32 if self.track.real else np.complex64)
        samples = self.track.read(first, count)
        if self.inverted and self.track.real:
            return np.where(np.arange(first, first + count) & 1, -samples, samples)
        return samples.conj() if self.inverted else samples

    def chunks(self, count: int = CHUNK) -> Iterator[Block]:
        for first in range(0, self.length, count):
            yield self.read(first, count)


def readings(
    paths: PathName | Sequence[PathName], hints: Hints | None = None, *, most_ports: int = 2
) -> list[Recording]:
    """Every way to read a recording that the file and the hints leave open, the likeliest first."""
    hints = hints or Hints()
    names = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if len(names) not in (1, 2):
        raise InputError(f"a recording is one file, or one for each of two ports, not {len(names)}")
    each = [_tracks(Path(name), hints, alone=len(names) == 1) for name in names]
    tracks = [joined(*ways) for ways in zip(*each, strict=False)]
    if not (tracks[0].length and tracks[0].channels):
        raise InputError(f"{names[0]} holds no samples")
    usable = [track for track in tracks if max(hints.channels, default=0) <= track.channels]
    usable = [
        picked(t, hints.channels) for t in usable if hints.channels or t.channels <= most_ports
    ]
    if not usable:
        raise InputError(
            f"{names[0]} has {tracks[0].channels} channels: "
            "name one or two of them with --channels, counting from 1"
        )
    stated = {"rate_hz": hints.rate_hz, "centre_hz": hints.centre_hz}
    overruled: dict = {name: value for name, value in stated.items() if value is not None}
    senses = (False, True) if hints.inverted is None else (hints.inverted,)
    return [Recording(replace(t, **overruled), inverted) for inverted in senses for t in usable]


def _tracks(path: Path, hints: Hints, alone: bool) -> list[Track]:
    name, suffix = path.name.lower(), path.suffix.lower()
    if suffix == DATA and hints.datatype and not path.with_suffix(META).exists():
        suffix = ""  # has lost its metadata, and is read as a raw file
    if not path.is_file():
        stem = str(path.with_suffix("") if suffix in (META, DATA, ARCHIVE) else path).rstrip(".")
        if Path(stem + META).is_file() or Path(stem + DATA).is_file():
            return pairings(read_pair(Path(stem)), hints.iq or False)
        for ending in (ARCHIVE, COLLECTION):
            if suffix != ending and Path(stem + ending).is_file():
                return _tracks(Path(stem + ending), hints, alone)
        cause = "it is not a regular file" if path.exists() else "there is no such file"
        raise InputError(f"cannot read the recording {path}: {cause}")
    if suffix == COLLECTION or name.endswith(ARCHIVES):
        reader = read_collection if suffix == COLLECTION else read_archive
        return pairings(reader(path), hints.iq or False)
    meta = path if suffix == META else None if hints.datatype and suffix != DATA else meta_of(path)
    if meta or suffix == DATA:
        return pairings(read_pair(meta or path), hints.iq or False)
    if track := _described(path, suffix, hints):
        return pairings(track, hints.iq)
    datatype = Datatype.named(hints.datatype or RAW_DATATYPES.get(suffix, "cf32"))
    counts = (1,) if not alone else (hints.ports,) if hints.ports else (2, 1)
    raw = (replace(binary_track(path, datatype, n), raw=not hints.datatype) for n in counts)
    return [way for track in raw for way in pairings(track, hints.iq or False)]


def _described(path: Path, suffix: str, hints: Hints) -> Track | None:
    """Of a file that says itself what its samples are."""
    if suffix in (".wav", ".rf64"):
        with open_wav(str(path)) as wav:
            return wav.track()
    if suffix in SUFFIXES:
        return CompressedReader(path, str(path)).track()
    if suffix in SHEETS:
        return read_scope(path)
    if suffix == ".npy":
        return read_npy(path)
    if suffix in ARRAYS:
        return (read_npz if suffix == ".npz" else read_mat)(path, hints.variables)
    headers = headers_of(path)
    return read_file_meta(path, headers, hints.ports) if headers else None
