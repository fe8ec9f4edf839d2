"""What every kind of recording comes down to, and samples that lie in a file as plain numbers."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..text import shortened
from .pcm import Coding, to_float

Block = NDArray[Any]
"""Shape (channels, samples): complex64, or float32 where the samples are real."""


@dataclass(frozen=True)
class Track:
    """The samples of a file, with as much as the file says about them."""

    read: Callable[[int, int], Block]  # (first sample, count)
    channels: int
    length: int
    real: bool
    files: tuple[Path, ...]
    rate_hz: float | None = None
    centre_hz: float | None = None
    raw: bool = False  # the datatype is a guess
    notes: tuple[str, ...] = ()
    metadata: Any = None  # a sigmf_reader.Metadata, for the fields of extensions


@dataclass(frozen=True)
class Datatype:
    """A SigMF datatype such as cf32_le, ri16_be or cu8. Integers have a full scale of 1."""

    name: str
    real: bool
    part: np.dtype[Any]

    @classmethod
    def named(cls, name: str) -> "Datatype":
        match = re.fullmatch(
            r"([cr])(f32|f64|[iu](?:8|16|32|64))(?:_([lb]e))?", name.strip().lower()
        )
        if not match:
            raise InputError(
                f"{shortened(name)!r} is not a datatype such as cf32_le, ri16_be or cu8"
            )
        order = ">" if match[3] == "be" else "<"
        octets = int(match[2][1:]) // 8
        name = match[1] + match[2] + (f"_{match[3] or 'le'}" if octets > 1 else "")
        return cls(name, match[1] == "r", np.dtype(f"{order}{match[2][0]}{octets}"))

    @property
    def octets(self) -> int:
        return self.part.itemsize * (1 if self.real else 2)

    def decode(self, octets: bytes, channels: int) -> Block:
        values = to_float(np.frombuffer(octets, self.part))
        return (values if self.real else values.view(np.complex64)).reshape(-1, channels).T

    def encode(self, samples: Block) -> tuple[NDArray[Any], int]:
        """The interleaved values, and how many of them were clipped."""
        kind = np.float32 if self.real else np.complex64
        values = np.stack(list(samples), axis=-1).astype(kind, copy=False).view(np.float32)
        if self.part.kind == "f":
            return values.astype(self.part, copy=False), 0
        half = 2.0 ** (8 * self.part.itemsize - 1)
        steps = np.multiply(values, half, dtype=np.float32 if half < 2**24 else float)
        np.rint(steps, out=steps)
        top, clipped = min(half - 1, np.nextafter(half, 0)), 0
        if steps.size and not -half <= steps.min() <= steps.max() <= top:
            kept = np.clip(np.nan_to_num(steps), -half, top)
            steps, clipped = kept, int(np.count_nonzero(kept != steps))
        return (steps + half if self.part.kind == "u" else steps).astype(self.part), clipped


def binary_track(
    path: Path,
    datatype: Datatype | Coding,
    channels: int,
    spans: list[tuple[int, int]] | None = None,
) -> Track:
    """Interleaved samples in those (offset, octets) spans of a file; by default in all of it."""
    frame = datatype.octets * channels
    spans = [(0, path.stat().st_size)] if spans is None else spans
    starts = np.cumsum([0] + [octets // frame for _, octets in spans]).tolist()

    def read(first: int, count: int) -> Block:
        parts = []
        with path.open("rb") as file:
            for (offset, _), start, stop in zip(spans, starts, starts[1:], strict=False):
                low, high = max(first, start), min(first + count, stop)
                if low < high:
                    file.seek(offset + (low - start) * frame)
                    parts.append(file.read((high - low) * frame))
        if sum(map(len, parts)) != count * frame:
            raise InputError(f"{path} became shorter while it was read")
        return datatype.decode(b"".join(parts), channels)

    notes = ("the last sample is cut off, and is left out",) if spans[-1][1] % frame else ()
    return Track(read, channels, starts[-1], datatype.real, (path,), notes=notes)


def array_track(path: Path, array: NDArray[Any]) -> Track:
    """An array in memory or mapped, whose longer axis is time."""
    array = np.atleast_2d(np.squeeze(array))
    if array.ndim != 2 or array.dtype.kind not in "iufc":
        raise InputError(
            f"{path} holds {array.dtype} in the shape {array.shape}: "
            "a recording is numbers, with a row or a column for each port"
        )
    rows = array.T if array.shape[0] > array.shape[1] else array

    def read(first: int, count: int) -> Block:
        return to_float(np.asarray(rows[:, first : first + count]))

    return Track(read, len(rows), rows.shape[1], rows.dtype.kind != "c", (path,))
