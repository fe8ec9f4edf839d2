"""Reads SigMF recordings: a pair of files, or an archive."""

import json
import math
import shutil
import tarfile
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from lzma import LZMAError
from pathlib import Path
from typing import IO, Any

from ..errors import InputError
from ..text import MAX_TEXT_OCTETS, decode, quantity, read_text, shortened
from .samples import Datatype, Track, binary_track
from .sigmf import DATA, META, recording_files

ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".tar", ".tar.gz", ".tgz", ".zip")
MAX_UNPACKED_OCTETS = 64 << 30
MAX_CHANNELS = 64


def read_pair(path: Path) -> Track:
    meta_path, data_path = recording_files(path)
    if path.suffix.lower() == META:
        meta_path = path
    if not meta_path.exists():
        raise InputError(f"{meta_path} is missing, which says what the samples in {data_path} are")
    meta = Metadata(read_text(meta_path), meta_path)
    if dataset := meta.text("core:dataset"):
        data_path = meta_path.with_name(Path(dataset).name or data_path.name)
    if not data_path.is_file():
        raise InputError(f"{data_path} is missing, which holds the samples of {meta_path}")
    track = meta.track(data_path, 0, data_path.stat().st_size)
    return replace(track, files=(meta_path, data_path))


def read_archive(path: Path) -> Track:
    try:
        reader = _read_zip if path.suffix.lower() == ".zip" else _read_tar
        return replace(reader(path), files=(path,))
    except (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, LZMAError, RuntimeError):
        raise InputError(f"{path} is not a SigMF archive, or is cut off or damaged") from None


def _read_tar(path: Path) -> Track:
    with tarfile.open(path) as archive:
        members = {member.name: member for member in archive if member.isfile()}

        def extract(name: str) -> Any:
            return archive.extractfile(members[name])

        meta, name = _only_recording(path, {n: m.size for n, m in members.items()}, extract)
        data = members[name]
        with path.open("rb") as file:
            compressed = file.read(tarfile.BLOCKSIZE)[257:262] != b"ustar"
        if compressed or data.issparse():
            return _unpacked(meta, extract(name))
        return meta.track(path, data.offset_data, data.size)


def _read_zip(path: Path) -> Track:
    with zipfile.ZipFile(path) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        meta, name = _only_recording(path, sizes, archive.open)
        return _unpacked(meta, archive.open(name))


def _only_recording(
    path: Path, sizes: dict[str, int], extract: Callable[[str], IO[bytes]]
) -> tuple["Metadata", str]:
    """The metadata, and the name of the data. macOS adds members whose names start with "._"."""
    metas = [name for name in sizes if name.endswith(META) and not Path(name).name.startswith("._")]
    if len(metas) != 1:
        raise InputError(
            f"{path} holds {len(metas)} SigMF recordings: it must hold one, or be unpacked"
        )
    data = metas[0].removesuffix(META) + DATA
    if data not in sizes:
        raise InputError(f"{path} lacks {data}")
    if sizes[metas[0]] > MAX_TEXT_OCTETS or sizes[data] > MAX_UNPACKED_OCTETS:
        raise InputError(f"{path} holds over {MAX_UNPACKED_OCTETS >> 30} GiB, or huge metadata")
    return Metadata(decode(extract(metas[0]).read(), path), path), data


def _unpacked(meta: "Metadata", member: IO[bytes]) -> Track:
    """From a temporary copy, which lasts for as long as anything can read it."""
    with tempfile.TemporaryFile() as file:
        shutil.copyfileobj(member, file)
        file.flush()
        kept = Path(f"/dev/fd/{file.fileno()}").open("rb")  # noqa: SIM115
        track = meta.track(Path(f"/dev/fd/{kept.fileno()}"), 0, file.tell())
    weakref.finalize(track.read, kept.close)
    return track


class Metadata:
    """Gives each global field with its type checked, or None where it is absent."""

    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        try:
            whole = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not JSON, as SigMF metadata must be: {error}") from None
        if not isinstance(whole, dict) or not isinstance(whole.get("global"), dict):
            raise InputError(f'{path} is not SigMF metadata: it has no "global" object')
        self.fields, self.captures = whole["global"], whole.get("captures") or [{}]
        if not isinstance(self.captures, list) or {*map(type, self.captures)} != {dict}:
            raise InputError(f'{path}: "captures" must be a list of objects')

    def text(self, key: str) -> str | None:
        value = self.fields.get(key)
        if value is not None and not (isinstance(value, str) and "\0" not in value):
            raise InputError(f"{self.path}: {key} must be text")
        return value

    def number(self, key: str, fields: dict[str, Any] | None = None) -> float | None:
        value = (self.fields if fields is None else fields).get(key)
        try:
            return None if value is None else quantity(str(value), "Hz")
        except InputError:
            shown = shortened(repr(value))
            raise InputError(f"{self.path}: {key} must be a number, not {shown}") from None

    def count(self, key: str, default: int, fields: dict[str, Any] | None = None) -> int:
        value = self.number(key, fields)
        if value is not None and (value < 0 or value != math.floor(value)):
            raise InputError(f"{self.path}: {key} must be a whole number, not {value:g}")
        return default if value is None else int(value)

    def track(self, data: Path, offset: int, octets: int) -> Track:
        name = self.text("core:datatype")
        try:
            datatype = Datatype.named(name or "")
        except InputError as error:
            raise InputError(
                f"{self.path}: core:datatype {error if name else 'is missing'}"
            ) from None
        channels = self.count("core:num_channels", 1)
        if not 1 <= channels <= MAX_CHANNELS:
            raise InputError(f"{self.path}: core:num_channels must be from 1 to {MAX_CHANNELS}")
        centres = {self.number("core:frequency", capture) for capture in self.captures} - {None}
        if len(centres) > 1:
            raise InputError(f"{self.path}: its captures have different centre frequencies")
        end = offset + octets - self.count("core:trailing_bytes", 0)
        spans = self._spans(offset, end, datatype.octets * channels)
        return replace(
            binary_track(data, datatype, channels, spans),
            rate_hz=self.number("core:sample_rate"),
            centre_hz=centres.pop() if centres else None,
            metadata=self,
        )

    def _spans(self, offset: int, end: int, frame_octets: int) -> list[tuple[int, int]]:
        """Where the samples lie, around any headers that the captures have."""
        spans, sample = [], 0
        for capture in self.captures:
            if header := self.count("core:header_bytes", 0, capture):
                start = max(sample, self.count("core:sample_start", 0, capture))
                spans.append((offset, (start - sample) * frame_octets))
                offset, sample = offset + spans[-1][1] + header, start
        spans.append((offset, end - offset))
        return [(start, max(0, min(size, end - start))) for start, size in spans]
