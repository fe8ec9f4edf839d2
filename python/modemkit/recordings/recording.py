"""One way in for every kind of recording."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..output import PathName
from .array_files import read_mat, read_npy, read_npz
from .samples import Block, Datatype, Track, binary_track
from .scope import read_scope
from .sigmf import ARCHIVE, DATA, META
from .sigmf_reader import ARCHIVES, read_archive, read_pair
from .wav_reader import open_wav

CHUNK = 1 << 17

RAW_DATATYPES = {
    **dict.fromkeys((".cf32", ".fc32", ".cfile", ".c64", ".complex", ".32fc"), "cf32"),
    **dict.fromkeys((".cf64", ".fc64"), "cf64"),
    **dict.fromkeys((".ci16", ".cs16", ".sc16"), "ci16"),
    **dict.fromkeys((".ci8", ".cs8", ".sc8"), "ci8"),
    **dict.fromkeys((".rf32", ".f32"), "rf32"),
    **dict.fromkeys((".ri16", ".s16", ".i16"), "ri16"),
    ".cu8": "cu8",
}
"""By the name's ending. Any other raw file is taken for GNU Radio's complex, cf32."""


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


def readings(paths: PathName | Sequence[PathName], hints: Hints | None = None) -> list[Recording]:
    """Every way to read a recording that the file and the hints leave open, the likeliest first."""
    hints = hints or Hints()
    names = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if len(names) not in (1, 2):
        raise InputError(f"a recording is one file, or one for each of two ports, not {len(names)}")
    each = [_tracks(Path(name), hints, alone=len(names) == 1) for name in names]
    tracks = [_joined(*ways) if len(ways) == 2 else ways[0] for ways in zip(*each, strict=False)]
    if not (tracks[0].length and tracks[0].channels):
        raise InputError(f"{names[0]} holds no samples")
    usable = [track for track in tracks if max(hints.channels, default=0) <= track.channels]
    usable = [_picked(t, hints.channels) for t in usable if hints.channels or t.channels <= 2]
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
            return _pairings(read_pair(Path(stem)), hints.iq or False)
        if suffix != ARCHIVE and Path(stem + ARCHIVE).is_file():
            return _tracks(Path(stem + ARCHIVE), hints, alone)
        cause = "it is not a regular file" if path.exists() else "there is no such file"
        raise InputError(f"cannot read the recording {path}: {cause}")
    if suffix in (META, DATA) or name.endswith(ARCHIVES):
        track = read_pair(path) if suffix in (META, DATA) else read_archive(path)
        return _pairings(track, hints.iq or False)
    if suffix in (".wav", ".rf64"):
        with open_wav(str(path)) as wav:
            return _pairings(wav.track(), hints.iq)
    if suffix in (".csv", ".tsv", ".txt"):
        return _pairings(read_scope(path), hints.iq)
    if suffix == ".npy":
        return _pairings(read_npy(path), hints.iq)
    if suffix in (".mat", ".npz"):
        reader = read_mat if suffix == ".mat" else read_npz
        return _pairings(reader(path, hints.variables), hints.iq)
    if Path(f"{path}{META}").is_file() and not hints.datatype:  # a stem that is also a file's name
        return _pairings(read_pair(Path(f"{path}{META}")), hints.iq or False)
    datatype = Datatype.named(hints.datatype or RAW_DATATYPES.get(suffix, "cf32"))
    counts = (1,) if not alone else (hints.ports,) if hints.ports else (2, 1)
    raw = (replace(binary_track(path, datatype, n), raw=not hints.datatype) for n in counts)
    return [way for track in raw for way in _pairings(track, hints.iq or False)]


def _pairings(track: Track, iq: bool | None) -> list[Track]:
    """Real channels as they are, in pairs as I and Q, or both ways where nothing tells."""
    if not track.real or iq is False or (track.channels % 2 and not iq):
        return [track]
    if track.channels % 2:
        raise InputError(f"{track.files[0]} has {track.channels} channels, which are not I/Q pairs")

    def read(first: int, count: int) -> Block:
        parts = track.read(first, count)
        return np.stack([parts[0::2], parts[1::2]], axis=-1).view(np.complex64)[..., 0]

    paired = replace(track, read=read, channels=track.channels // 2, real=False)
    return [paired] if iq else [track, paired]


def _picked(track: Track, channels: tuple[int, ...]) -> Track:
    if not channels:
        return track
    if len(channels) > 2 or min(channels) < 1:
        raise InputError("name one or two channels, counting from 1")
    rows = [channel - 1 for channel in channels]
    return replace(track, read=lambda *part: track.read(*part)[rows], channels=len(rows))


def _joined(a: Track, b: Track) -> Track:
    if (a.real, a.rate_hz, a.centre_hz) != (b.real, b.rate_hz, b.centre_hz):
        raise InputError(f"{a.files[0]} and {b.files[0]} differ in sample rate, centre or type")
    uneven = f"the ports have {a.length} and {b.length} samples; the excess is left out"
    return replace(
        a,
        read=lambda *part: np.vstack([a.read(*part), b.read(*part)]),
        channels=a.channels + b.channels,
        length=min(a.length, b.length),
        files=a.files + b.files,
        notes=(*dict.fromkeys(a.notes + b.notes), *[uneven] * (a.length != b.length)),
    )
