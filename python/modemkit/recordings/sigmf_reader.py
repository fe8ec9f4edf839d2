"""Reads SigMF recordings: a pair of files, a collection of them, or an archive."""

import json
import shutil
import tarfile
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ..errors import InputError
from ..text import MAX_TEXT_OCTETS, decode, read_text
from .samples import Track
from .sigmf import DATA, META, recording_files
from .sigmf_metadata import MAX_CHANNELS, Metadata
from .tracks import joined

COLLECTION = ".sigmf-collection"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".tar", ".tar.gz", ".tgz", ".zip")
MAX_UNPACKED_OCTETS = 64 << 30

_MOST_NEIGHBOURS = 100  # metadata files that are asked whether they name a dataset


def read_pair(path: Path) -> Track:
    meta_path, data_path = recording_files(path)
    if path.suffix.lower() == META:
        meta_path = path
    if not meta_path.exists():
        raise InputError(f"{meta_path} is missing, which says what the samples in {data_path} are")
    meta = Metadata(read_text(meta_path), meta_path)
    data_path = meta_path.with_name(meta.dataset() or data_path.name)
    if not data_path.is_file():
        raise InputError(f"{data_path} is missing, which holds the samples of {meta_path}")
    track = meta.track(data_path, 0, data_path.stat().st_size)
    return replace(track, files=(meta_path, data_path))


def meta_of(path: Path) -> Path | None:
    """The metadata beside a file that has its name, or that names it as the dataset."""
    own = path.with_suffix(META) if path.suffix.lower() == DATA else Path(f"{path}{META}")
    if own.is_file():
        return own
    for other in (path.with_suffix(META), *islice(path.parent.glob(f"*{META}"), _MOST_NEIGHBOURS)):
        with suppress(InputError):
            text = read_text(other) if other.is_file() else ""
            if "core:dataset" in text and Metadata(text, other).dataset() == path.name:
                return other
    return None


def read_collection(path: Path) -> Track:
    """The channels of its recordings, in their order."""
    names = _streams(read_text(path), path)
    track = joined(*(read_pair(path.parent / f"{name}{META}") for name in names))
    return replace(track, files=(path, *track.files))


def _streams(text: str, path: Path) -> list[str]:
    try:
        streams = json.loads(text)["collection"]["core:streams"]
        names = [stream["name"] if isinstance(stream, dict) else stream[0] for stream in streams]
        if 1 <= len(names) <= MAX_CHANNELS and all(name.isprintable() for name in names):
            return [PurePosixPath(name).name.removesuffix(META)[:200] for name in names]
    except (ValueError, RecursionError, LookupError, TypeError, AttributeError):
        pass
    raise InputError(
        f'{path} is not a SigMF collection: JSON whose "collection" names 1 to {MAX_CHANNELS} '
        'recordings in "core:streams"'
    )


def read_archive(path: Path) -> Track:
    try:
        reader = _read_zip if path.suffix.lower() == ".zip" else _read_tar
        return reader(path)
    except (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, LZMAError, RuntimeError):
        raise InputError(f"{path} is not a SigMF archive, or is cut off or damaged") from None


def _read_tar(path: Path) -> Track:
    with tarfile.open(path) as archive:
        members = {member.name: member for member in archive if member.isfile()}

        def extract(name: str) -> Any:
            return archive.extractfile(members[name])

        with path.open("rb") as file:
            compressed = file.read(tarfile.BLOCKSIZE)[257:262] != b"ustar"
        tracks = []
        for meta, name in _recordings(path, {n: m.size for n, m in members.items()}, extract):
            data = members[name]
            if compressed or data.issparse():
                tracks.append(_unpacked(meta, extract(name)))
            else:
                tracks.append(meta.track(path, data.offset_data, data.size))
        return _together(path, tracks)


def _read_zip(path: Path) -> Track:
    with zipfile.ZipFile(path) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        found = _recordings(path, sizes, archive.open)
        return _together(path, [_unpacked(meta, archive.open(name)) for meta, name in found])


def _together(path: Path, tracks: list[Track]) -> Track:
    return joined(*(replace(track, files=(path,)) for track in tracks))


def _recordings(
    path: Path, sizes: dict[str, int], extract: Callable[[str], IO[bytes]]
) -> list[tuple[Metadata, str]]:
    """The metadata and the name of the data, of its one recording or those of its collection."""

    def text(name: str) -> str:
        if sizes[name] > MAX_TEXT_OCTETS:
            raise InputError(f"{path} holds huge metadata")
        return decode(extract(name).read(), path)

    # macOS adds members whose names start with "._".
    names = [name for name in sizes if not PurePosixPath(name).name.startswith("._")]
    metas = [name for name in names if name.endswith(META)]
    if collections := [name for name in names if name.endswith(COLLECTION)]:
        by_stem = {PurePosixPath(name).name.removesuffix(META): name for name in metas}
        streams = _streams(text(collections[0]), path)
        if lacking := [stream for stream in streams if stream not in by_stem]:
            raise InputError(f"{path} lacks {lacking[0]}{META}")
        metas = [by_stem[stream] for stream in streams]
    elif len(metas) != 1:
        raise InputError(
            f"{path} holds {len(metas)} SigMF recordings and no collection: "
            "unpack it, and name one, or one for each port"
        )
    found = []
    for name in metas:
        meta, (folder, bar, own) = Metadata(text(name), path), name.rpartition("/")
        data = folder + bar + (meta.dataset() or own.removesuffix(META) + DATA)
        if data not in sizes:
            raise InputError(f"{path} lacks {data}")
        found.append((meta, data))
    if sum(sizes[data] for _, data in found) > MAX_UNPACKED_OCTETS:
        raise InputError(f"{path} holds over {MAX_UNPACKED_OCTETS >> 30} GiB")
    return found


def _unpacked(meta: Metadata, member: IO[bytes]) -> Track:
    """From a temporary copy, which lasts for as long as anything can read it."""
    with tempfile.TemporaryFile() as file:
        shutil.copyfileobj(member, file)
        file.flush()
        kept = Path(f"/dev/fd/{file.fileno()}").open("rb")  # noqa: SIM115
        track = meta.track(Path(f"/dev/fd/{kept.fileno()}"), 0, file.tell())
    weakref.finalize(track.read, kept.close)
    return track
