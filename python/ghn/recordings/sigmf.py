"""Writes SigMF recordings as a stream. sigmf_reader.py reads them."""

import json
import math
import os
import shutil
import tarfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import TracebackType
from typing import IO, Any, Self

from gnuradio.modemkit.output import PathName, check_outputs, safe_output, seekable_output

from ..bandplan import BAND_PLANS, BandPlan
from ..conversion import Sampling, occupied_hz
from ..errors import GhnError
from .samples import Block, Datatype

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"

FORMAT_VERSION = 1
"""Of the fields in the `ghn` namespace."""


def recording_files(path: PathName) -> tuple[Path, ...]:
    """The meta and data files that a stem or either one's name stands for, or the one archive."""
    name = os.fspath(path)
    if name.endswith(ARCHIVE):
        return (Path(name),)
    if name.lower().endswith((META, DATA)):
        name = name[: -len(META)]
    return Path(name + META), Path(name + DATA)


class SigmfWriter:
    """A recording that appears when the `with` block ends without an error.

    datatype: by default cf32_le, or rf32_le for real samples. Integers clip at a size of 1.
    watts: the power of a sample of size 1, where that is known.
    """

    def __init__(
        self,
        path: PathName,
        sampling: Sampling,
        ports: int,
        band: BandPlan | None = None,
        description: str = "",
        datatype: str | None = None,
        inputs: Iterable[PathName | None] = (),
        watts: float | None = None,
    ) -> None:
        name = os.fspath(path)
        if name in ("", "-") or name.endswith(os.sep) or Path(name).is_char_device():
            raise GhnError(f"a SigMF recording is a pair of files: give a name, not {name!r}")
        self.files, self.ports, self.band = recording_files(path), ports, band
        check_outputs(self.files, inputs)
        self.datatype = Datatype.named(datatype or ("rf32_le" if sampling.real else "cf32_le"))
        if self.datatype.real != sampling.real:
            kind = "real" if sampling.real else "complex"
            raise GhnError(f"{self.datatype.name} is not a datatype for {kind} samples")
        self.length = self.clipped = 0
        self._annotations: list[dict[str, Any]] = []
        self._captures = [{"core:sample_start": 0, "core:frequency": sampling.centre_hz}]
        self._global = {
            "core:datatype": self.datatype.name,
            "core:sample_rate": sampling.rate_hz,
            "core:num_channels": ports,
            "core:version": "1.2.0",
            "core:recorder": "gr-ghn",
            "core:description": description,
            "core:extensions": [
                {"name": "ghn", "version": f"{FORMAT_VERSION}.0.0", "optional": True}
            ],
            **_fields(format_version=FORMAT_VERSION, band=band and band.name, watts=watts),
        }
        if band and (added := set(band.notches_hz) - set(BAND_PLANS[band.name].notches_hz)):
            self._global["ghn:notches_hz"] = sorted(added)

    def __enter__(self) -> Self:
        self._context = self._archive() if len(self.files) == 1 else self._pair()
        self._data = self._context.__enter__()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._context.__exit__(kind, error, traceback)

    def check_room(self, samples: int) -> None:
        """Refuses at once what would fill the disk."""
        needed = samples * self.ports * self.datatype.octets
        free = shutil.disk_usage(self.files[-1].resolve().parent).free
        if needed > free:
            raise GhnError(
                f"{self.files[-1]} would take {needed / 1e6:.0f} MB, and {free / 1e6:.0f} are free"
            )

    def write(self, samples: Block) -> None:
        if samples.ndim != 2 or len(samples) != self.ports:
            raise GhnError(f"samples need the shape ({self.ports}, n), not {samples.shape}")
        values, clipped = self.datatype.encode(samples)
        self._data.write(values.reshape(-1).data)
        self.length += samples.shape[1]
        self.clipped += clipped

    def annotate(self, start: int, count: int, label: str, comment: str = "", **more: Any) -> None:
        """Marks samples of the recording. Further fields go into the `ghn` namespace."""
        note = {
            "core:sample_start": max(0, int(start)),
            "core:sample_count": max(0, int(count) + min(0, int(start))),
            "core:label": label,
            **({"core:comment": comment} if comment else {}),
            **_fields(**more),
        }
        if self.band:
            note["core:freq_lower_edge"], note["core:freq_upper_edge"] = occupied_hz(self.band)
        self._annotations.append(note)

    def _metadata(self) -> bytes:
        notes = sorted(self._annotations, key=lambda note: note["core:sample_start"])
        for note in notes:
            room = max(0, self.length - note["core:sample_start"])
            note["core:sample_count"] = min(note["core:sample_count"], room)
        whole = {"global": self._global, "captures": self._captures, "annotations": notes}
        return json.dumps(whole, indent=1, default=lambda value: value.tolist()).encode() + b"\n"

    @contextmanager
    def _pair(self) -> Iterator[IO[bytes]]:
        with safe_output(self.files[0]) as meta, safe_output(self.files[1]) as data:
            yield data
            meta.write(self._metadata())
            meta.flush()  # a full disk must show before the data file takes its name

    @contextmanager
    def _archive(self) -> Iterator[IO[bytes]]:
        """A tar file, whose first header is written again once the size is known."""

        def header(suffix: str, size: int) -> bytes:
            member = tarfile.TarInfo(f"{self.files[0].stem}/{self.files[0].stem}{suffix}")
            member.size = size
            return member.tobuf(tarfile.GNU_FORMAT)

        with seekable_output(self.files[0]) as file:
            file.write(header(DATA, 0))
            yield file
            size, meta = self.length * self.ports * self.datatype.octets, self._metadata()
            file.write(bytes(-size % tarfile.BLOCKSIZE) + header(META, len(meta)) + meta)
            file.write(bytes(-len(meta) % tarfile.BLOCKSIZE + 2 * tarfile.BLOCKSIZE))
            file.seek(0)
            file.write(header(DATA, size))


def _fields(**values: Any) -> dict[str, Any]:
    """In our namespace, less those that JSON cannot hold."""
    return {
        f"ghn:{name}": value
        for name, value in values.items()
        if value is not None and not (isinstance(value, float) and not math.isfinite(value))
    }
