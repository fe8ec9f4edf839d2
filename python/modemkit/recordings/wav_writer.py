"""Writes WAV."""

import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ..errors import InputError
from ..output import safe_output
from .pcm import Audio, Coding

MAX_OCTETS = 0xFFFFFF00
_UNKNOWN = 0xFFFFFFFF


class WavWriter:
    def __init__(self, file: IO[bytes], rate_hz: int, channels: int, coding: Coding) -> None:
        self._file, self._coding, self._size = file, coding, 0
        row = channels * coding.octets
        self._format = struct.pack(
            "<HHIIHH", coding.kind, channels, rate_hz, rate_hz * row, row, 8 * coding.octets
        )
        self._write_header(_UNKNOWN, _UNKNOWN)

    def write(self, audio: Audio) -> None:
        octets = self._coding.encode(audio.T.ravel())
        self._size += len(octets)
        if self._file.readable() and self._size > MAX_OCTETS:
            raise InputError("a WAV file holds at most 4 GiB: lower --sample-rate, or use a pipe")
        self._file.write(octets)

    def finish(self) -> None:
        """Puts the sizes in. A pipe, which cannot be read back, keeps "unknown"."""
        if self._file.readable():
            self._file.write(bytes(self._size % 2))
            self._file.seek(0)
            self._write_header(36 + self._size + self._size % 2, self._size)

    def _write_header(self, whole: int, data: int) -> None:
        parts = (b"RIFF", whole, b"WAVEfmt ", 16, self._format, b"data", data)
        self._file.write(struct.pack("<4sI8sI16s4sI", *parts))


@contextmanager
def create_wav(
    path: str | Path, rate_hz: int, channels: int, coding: Coding, inputs: Iterable[str] = ()
) -> Iterator[WavWriter]:
    """A file that appears whole or not at all, a pipe, or "-" for standard output."""
    with safe_output(path, inputs) as file:
        if file.isatty():
            raise InputError("a WAV file is not for a terminal: pipe it on, or name a file")
        writer = WavWriter(file, rate_hz, channels, coding)
        yield writer
        writer.finish()
