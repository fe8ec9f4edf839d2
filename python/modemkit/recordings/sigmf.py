"""Writes SigMF recordings as a stream. sigmf_reader.py reads them."""

import json
import os
import shutil
import tarfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Self

from ..errors import InputError
from ..output import PathName, check_outputs, safe_output, seekable_output
from ..version import PROJECT
from .samples import Block, Datatype

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"


def recording_files(path: PathName) -> tuple[Path, ...]:
    """The meta and data files that a stem or either one's name stands for, or the one archive."""
    name = os.fspath(path)
    if name.endswith(ARCHIVE):
        return (Path(name),)
    if name.lower().endswith((META, DATA)):
        name = name[: -len(META)]
    return Path(name + META), Path(name + DATA)


class Writer:
    """A recording that appears when the `with` block ends without an error.

    fields: the global ones, to which an extension adds its own.
    annotations: as SigMF has them, in any order. Those that reach past the end are cut.
    """

    def __init__(
        self,
        path: PathName,
        datatype: Datatype,
        rate_hz: float,
        centre_hz: float,
        ports: int,
        description: str = "",
        inputs: Iterable[PathName | None] = (),
    ) -> None:
        name = os.fspath(path)
        if name in ("", "-") or name.endswith(os.sep) or Path(name).is_char_device():
            raise InputError(f"a SigMF recording is a pair of files: give a name, not {name!r}")
        self.files, self.ports, self.datatype = recording_files(path), ports, datatype
        check_outputs(self.files, inputs)
        self.length = self.clipped = 0
        self.annotations: list[dict[str, Any]] = []
        self._captures: list[dict[str, Any]] = [
            {"core:sample_start": 0, "core:frequency": centre_hz}
        ]
        self.fields: dict[str, Any] = {
            "core:datatype": self.datatype.name,
            "core:sample_rate": rate_hz,
            "core:num_channels": ports,
            "core:version": "1.2.0",
            "core:recorder": PROJECT,
            "core:description": description,
        }

    def __enter__(self) -> Self:
        self._context = self._archive() if len(self.files) == 1 else self._pair()
        self._data = self._context.__enter__()
        return self

    def __exit__(self, *error: Any) -> None:
        self._context.__exit__(*error)

    def check_room(self, samples: int) -> None:
        """Refuses at once what would fill the disk."""
        needed = samples * self.ports * self.datatype.octets
        free = shutil.disk_usage(self.files[-1].resolve().parent).free
        if needed > free:
            raise InputError(
                f"{self.files[-1]} would take {needed / 1e6:.0f} MB, and {free / 1e6:.0f} are free"
            )

    def write(self, samples: Block) -> None:
        if samples.ndim != 2 or len(samples) != self.ports:
            raise InputError(f"samples need the shape ({self.ports}, n), not {samples.shape}")
        values, clipped = self.datatype.encode(samples)
        self._data.write(values.reshape(-1).data)
        self.length += samples.shape[1]
        self.clipped += clipped

    def mark_gap(self, start: int, lost: int) -> None:
        """So many samples were lost before sample `start`. Gaps come in their order."""
        last = self._captures[-1]
        index = last.setdefault("core:global_index", 0) + start - last["core:sample_start"] + lost
        if start > last["core:sample_start"]:
            self._captures.append(last := dict(last))
        last |= {"core:sample_start": start, "core:global_index": index}

    def _metadata(self) -> bytes:
        notes = sorted(self.annotations, key=lambda note: note["core:sample_start"])
        for note in notes:
            room = max(0, self.length - note["core:sample_start"])
            note["core:sample_count"] = min(note["core:sample_count"], room)
        whole = {"global": self.fields, "captures": self._captures, "annotations": notes}
        return json.dumps(whole, indent=1, default=lambda value: value.tolist()).encode() + b"\n"

    @contextmanager
    def _pair(self) -> Iterator[IO[bytes]]:
        with safe_output(self.files[0]) as meta, safe_output(self.files[1]) as data:
            yield data
            meta.write(self._metadata())
            meta.flush()  # a full disk must show before the data file takes its name

    @contextmanager
    def _archive(self) -> Iterator[IO[bytes]]:
        """A POSIX tar file, whose first header is written again once the size is known."""

        def header(suffix: str, size: int) -> bytes:
            member = tarfile.TarInfo(f"{self.files[0].stem}/{self.files[0].stem}{suffix}")
            # Always the extended size, so that a header is as long beyond 8 GiB as below.
            member.size, member.pax_headers = size, {"size": f"{size:020}"}
            return member.tobuf(tarfile.PAX_FORMAT)

        with seekable_output(self.files[0]) as file:
            file.write(header(DATA, 0))
            yield file
            size, meta = self.length * self.ports * self.datatype.octets, self._metadata()
            file.write(bytes(-size % tarfile.BLOCKSIZE) + header(META, len(meta)) + meta)
            file.write(bytes(-len(meta) % tarfile.BLOCKSIZE + 2 * tarfile.BLOCKSIZE))
            file.seek(0)
            file.write(header(DATA, size))
