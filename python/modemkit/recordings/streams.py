"""Complex samples, from and to any kind of file, in pieces."""

import select
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..arrays import Complexes
from ..errors import InputError
from ..output import safe_output
from . import sigmf
from .compressed import SUFFIXES
from .pcm import FLOAT, INTEGER, Coding
from .recording import ARRAYS, CHUNK, SHEETS, Hints, readings
from .samples import RAW_DATATYPES, Datatype
from .sigmf_reader import ARCHIVES, COLLECTION
from .wav_writer import create_wav

Write = Callable[[Complexes], object]

_PATIENCE_S = 0.2
_ONLY_READ = (*ARRAYS, *SHEETS, *SUFFIXES, ".rf64", COLLECTION, *ARCHIVES[1:])


@dataclass(frozen=True)
class Source:
    """What the file does not state is None."""

    pieces: Callable[[], Iterator[Complexes]]
    length: int | None = None
    sample_rate: float | None = None
    centre_hz: float | None = None
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    channels: int = 1


def open_source(name: str, datatype: str | None = None) -> Source:
    """A recording's first channel, or raw samples from a pipe; "-" is standard input."""
    source = open_channels(name, datatype)
    notes = (*source.notes, *["only the first channel is read"] * (source.channels > 1))
    return replace(
        source, pieces=lambda: (rows[0] for rows in source.pieces()), notes=notes, channels=1
    )


def open_channels(name: str, datatype: str | None = None) -> Source:
    """The same with every channel: a piece is (channels, samples). A raw file has one."""
    if name == "-" or Path(name).is_fifo():
        return Source(partial(_piped, name, _raw_datatype(name, datatype)))
    hints = Hints(datatype=datatype, ports=1, iq=_pairs(name, datatype))
    recording = readings(name, hints, most_ports=sys.maxsize)[0]
    track = recording.track
    if track.real:
        raise InputError(f"{name} holds real samples; if they are I and Q in turn, give --datatype")
    stated = track.length, track.rate_hz, track.centre_hz, track.files, track.notes, track.channels
    return Source(recording.chunks, *stated)


def _pairs(name: str, datatype: str | None) -> bool | None:
    """Whether real channels are I and Q. Those of a raw file are not: it has only one."""
    raw = datatype or Path(name).suffix.lower() in RAW_DATATYPES
    return None if raw and Path(name).suffix.lower() != ".wav" else True


def _raw_datatype(name: str, datatype: str | None) -> Datatype:
    kind = Datatype.named(datatype or RAW_DATATYPES.get(Path(name).suffix.lower(), "cf32"))
    if kind.real:
        raise InputError(f"{kind.name} is real, and I and Q are needed: cf32, ci16, ci8 or cu8")
    return kind


def _piped(name: str, kind: Datatype) -> Iterator[Complexes]:
    rest = b""
    with open(sys.stdin.fileno() if name == "-" else name, "rb", 0, closefd=name != "-") as pipe:
        while True:
            # A silent pipe gives empty pieces, so that the reader can be stopped.
            if select.select([pipe], [], [], _PATIENCE_S)[0]:
                if not (part := pipe.read(CHUNK * kind.octets)):
                    return
                rest += part
            whole = len(rest) - len(rest) % kind.octets
            yield kind.decode(rest[:whole], 1)
            rest = rest[whole:]


@contextmanager
def open_sink(
    name: str,
    sample_rate: float,
    centre_hz: float,
    datatype: str | None,
    title: str,
    inputs: list[str],
) -> Iterator[Write]:
    """SigMF or WAV by the name's ending, or else raw. The file appears whole or not at all."""
    with open_channels_sink(name, sample_rate, centre_hz, datatype, title, inputs, 1) as write:
        yield lambda samples: write(samples[None])


@contextmanager
def open_channels_sink(
    name: str,
    sample_rate: float,
    centre_hz: float,
    datatype: str | None,
    title: str,
    inputs: list[str],
    channels: int,
) -> Iterator[Write]:
    """The same for (channels, samples). A raw file has only one."""
    kind, suffix = _raw_datatype(name, datatype), Path(name).suffix.lower()
    if name.lower().endswith(_ONLY_READ):
        raise InputError(f"cannot write {suffix}: name it .sigmf-meta, .sigmf, .wav or .cf32")
    if suffix in (sigmf.META, sigmf.DATA, sigmf.ARCHIVE):
        with sigmf.Writer(name, kind, sample_rate, centre_hz, channels, title, inputs) as writer:
            yield writer.write
    elif suffix == ".wav":
        kind = Datatype.named(datatype or "ci16")
        if kind.name not in ("cu8", "ci16_le", "ci32_le", "cf32_le") or sample_rate % 1:
            raise InputError(
                "WAV has a whole number of samples a second, of cu8, ci16, ci32 or cf32"
            )
        coding = Coding(FLOAT if kind.part.kind == "f" else INTEGER, kind.part.itemsize)
        with create_wav(name, int(sample_rate), 2 * channels, coding, inputs) as wav:
            yield lambda rows: wav.write(np.vstack([(row.real, row.imag) for row in rows]))
    elif channels > 1:
        raise InputError(f"a raw file has one channel, not {channels}: name it .sigmf-meta or .wav")
    else:
        with safe_output(name, inputs) as file:
            yield lambda rows: file.write(kind.encode(rows)[0].tobytes())
