"""What every kind of recording comes down to, and samples that lie in a file as plain numbers."""

import re
from bisect import bisect_right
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

RAW_DATATYPES = {
    **dict.fromkeys((".cf32", ".fc32", ".cfile", ".c64", ".complex", ".32fc"), "cf32"),
    **dict.fromkeys((".cf64", ".fc64"), "cf64"),
    **dict.fromkeys((".ci32", ".cs32", ".sc32"), "ci32"),
    **dict.fromkeys((".ci16", ".cs16", ".sc16", ".complex32s"), "ci16"),
    **dict.fromkeys((".cu16", ".complex32u"), "cu16"),
    **dict.fromkeys((".ci8", ".cs8", ".sc8", ".complex16s"), "ci8"),
    **dict.fromkeys((".cu8", ".complex16u"), "cu8"),
    **dict.fromkeys((".rf32", ".f32"), "rf32"),
    ".f64": "rf64",
    **dict.fromkeys((".ri16", ".s16", ".i16"), "ri16"),
    **dict.fromkeys((".ri8", ".i8"), "ri8"),
}
"""By the name's ending. Any other raw file is taken for GNU Radio's complex, cf32."""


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
    metadata: Any = None  # a sigmf_metadata.Metadata, for the fields of extensions


@dataclass(frozen=True)
class Datatype:
    """A SigMF datatype such as cf32_le, ri16_be or cu8. Integers have a full scale of 1."""

    name: str
    real: bool
    part: np.dtype[Any]

    @classmethod
    def named(cls, name: str) -> "Datatype":
        """SigMF's name, or a file's ending such as sc16; either may end in _le or _be."""
        stem, bar, ending = name.strip().lower().lstrip(".").partition("_")
        whole = RAW_DATATYPES.get(f".{stem}", stem) + bar + ending
        match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32|64))(?:_([lb]e))?", whole)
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
            for i in range(bisect_right(starts, first) - 1, len(spans)):
                if starts[i] >= first + count:
                    break
                low, high = max(first, starts[i]), min(first + count, starts[i + 1])
                file.seek(spans[i][0] + (low - starts[i]) * frame)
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
