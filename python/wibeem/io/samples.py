"""One channel of complex samples, from and to any kind of file that gr-ghn knows, in pieces."""

import select
import struct
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio.ghn.conversion import Sampling
from gnuradio.ghn.recordings.recording import CHUNK, RAW_DATATYPES, Hints, open_recording
from gnuradio.ghn.recordings.samples import Datatype
from gnuradio.ghn.recordings.sigmf import ARCHIVE, DATA, META, SigmfWriter
from gnuradio.ghn.recordings.sigmf_reader import ARCHIVES
from gnuradio.modemkit.arrays import Complexes
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import safe_output, seekable_output

Write = Callable[[Complexes], object]

_MOST_WAV_OCTETS = 2**32 - 64
_PATIENCE_S = 0.2
_ONLY_READ = (".npy", ".npz", ".mat", ".csv", ".tsv", ".txt", ".rf64", *ARCHIVES[1:])


@dataclass(frozen=True)
class Source:
    """What the file does not state is None."""

    pieces: Callable[[], Iterator[Complexes]]
    length: int | None = None
    sample_rate: float | None = None
    centre_hz: float | None = None
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()


def open_source(name: str, datatype: str | None = None) -> Source:
    """A recording's first channel, or raw samples from a pipe; "-" is standard input."""
    if name == "-" or Path(name).is_fifo():
        return Source(partial(_piped, name, _raw_datatype(name, datatype)))
    recording = open_recording(name, Hints(datatype=datatype, ports=1, iq=_pairs(name, datatype)))
    track = recording.track
    if track.real:
        raise InputError(f"{name} holds real samples; if they are I and Q in turn, give --datatype")
    notes = (*track.notes, *["only the first channel is read"] * (track.channels > 1))

    def pieces() -> Iterator[Complexes]:
        return (chunk[0] for chunk in recording.chunks())

    return Source(pieces, track.length, track.rate_hz, track.centre_hz, track.files, notes)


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
            yield kind.decode(rest[:whole], 1)[0]
            rest = rest[whole:]


@contextmanager
def open_sink(
    name: str, sample_rate: float, centre_hz: float, datatype: str | None, inputs: list[str]
) -> Iterator[Write]:
    """SigMF or WAV by the name's ending, or else raw. The file appears whole or not at all."""
    kind, suffix = _raw_datatype(name, datatype), Path(name).suffix.lower()
    if name.lower().endswith(_ONLY_READ):
        raise InputError(f"cannot write {suffix}: name it .sigmf-meta, .sigmf, .wav or .cf32")
    if suffix in (META, DATA, ARCHIVE):
        sampling = Sampling(sample_rate, centre_hz)
        with SigmfWriter(name, sampling, 1, None, "WiBEEM", kind.name, inputs) as writer:
            yield lambda samples: writer.write(samples[None])
    elif suffix == ".wav":
        with _wav(name, sample_rate, Datatype.named(datatype or "ci16"), inputs) as write:
            yield write
    else:
        with safe_output(name, inputs) as file:
            yield lambda samples: file.write(_encoded(kind, samples))


def _encoded(kind: Datatype, samples: Complexes) -> bytes:
    return np.ascontiguousarray(kind.encode(samples[None])[0]).tobytes()


@contextmanager
def _wav(name: str, sample_rate: float, kind: Datatype, inputs: list[str]) -> Iterator[Write]:
    formats = {"cu8": 1, "ci16_le": 1, "ci32_le": 1, "cf32_le": 3}
    if kind.name not in formats or sample_rate % 1:
        raise InputError("WAV has a whole number of samples a second, of cu8, ci16, ci32 or cf32")
    rate, size = int(sample_rate), kind.octets
    layout = struct.pack("<IHHIIHH", 16, formats[kind.name], 2, rate, rate * size, size, 4 * size)

    def header(octets: int) -> bytes:
        start = b"RIFF" + struct.pack("<I", 36 + octets) + b"WAVEfmt "
        return start + layout + b"data" + struct.pack("<I", octets)

    def write(samples: Complexes) -> None:
        if file.tell() + len(samples) * size > _MOST_WAV_OCTETS:
            raise InputError("a WAV file holds at most 4 GiB: write SigMF or raw samples")
        file.write(_encoded(kind, samples))

    with seekable_output(name, inputs) as file:
        file.write(header(0))
        yield write
        octets = file.tell() - len(header(0))
        file.seek(0)
        file.write(header(octets))
