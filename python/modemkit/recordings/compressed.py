"""FLAC, Ogg, MP3 and the other kinds of audio that libsndfile reads."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedReader
from pathlib import Path
from typing import Any

from ..errors import InputError
from .pcm import Audio
from .samples import Block, Track
from .wav_reader import Check, WavReader, open_octets

SUFFIXES = (".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".au", ".caf", ".w64")

_PART = 4096  # samples read at once: no more are lost before a damaged place
_UNKNOWN_FROM = 1 << 60


class CompressedReader:
    """As `WavReader`, of a file that can seek."""

    def __init__(self, path: Path, name: str, check: Check | None = None) -> None:
        import soundfile

        class Onward(soundfile.SoundFile):
            def seekable(self) -> bool:
                return False  # else each read ends with a seek, which spoils an MP3's next frames

        self.name, self.cut_short = name, False
        try:
            self._file = Onward(bytes(path))
        except (RuntimeError, TypeError):
            raise InputError(f"cannot read {name}: it is damaged, or of an unknown kind") from None
        self.rate_hz, self.channels = self._file.samplerate, self._file.channels
        try:
            if check:
                check(self.rate_hz, self.channels)
        except InputError as error:
            raise InputError(f"cannot read {name}: {error}") from None
        known = 0 < self._file.frames < _UNKNOWN_FROM
        self.duration_s = self._file.frames / self.rate_hz if known else None

    def __iter__(self) -> Iterator[Audio]:
        done = 0
        try:
            while len(rows := self._file.read(_PART, "float32", always_2d=True)):
                done += len(rows)
                yield rows.T
        except RuntimeError:
            if not done:
                raise InputError(f"cannot read {self.name}: it is damaged") from None
        # An MP3 without an index only estimates its length.
        self.cut_short = done < 0.98 * (self.duration_s or 0) * self.rate_hz

    def track(self) -> Track:
        def read(first: int, count: int) -> Block:
            try:
                self._file.seek(first)
                return self._file.read(count, "float32", always_2d=True, fill_value=0).T
            except RuntimeError:
                raise InputError(f"{self.name} is damaged or cut off near sample {first}") from None

        if not self.duration_s:
            raise InputError(f"{self.name} does not state its length: convert it to WAV")
        files = (Path(self.name),)
        return Track(read, self.channels, self._file.frames, True, files, self.rate_hz)

    def close(self) -> None:
        self._file.close()


class _Remembering:
    """Keeps what was read of a pipe, until it is known whose it is."""

    def __init__(self, file: BufferedReader) -> None:
        self.read1, self._read = file.read1, file.read
        self.past: list[bytes] | None = []

    def read(self, count: int) -> bytes:
        octets = self._read(count)
        if self.past is not None:
            self.past.append(octets)
        return octets


@contextmanager
def open_audio(name: str, check: Check | None = None) -> Iterator[WavReader | CompressedReader]:
    """A file, a pipe, or "-" for standard input. Of a pipe only WAV is read as it comes."""
    with ExitStack() as stack:
        file, shown = stack.enter_context(open_octets(name))
        start: Any = _Remembering(file)
        reader: WavReader | CompressedReader
        try:
            reader = WavReader(start, shown, check)
        except InputError:
            head = b"".join(start.past)
            if not _is_compressed(head):
                raise
            path = Path(name)
            if name == "-" or not path.is_file():
                copy = stack.enter_context(tempfile.NamedTemporaryFile())
                copy.write(head)
                shutil.copyfileobj(file, copy)
                copy.flush()
                path = Path(copy.name)
            reader = CompressedReader(path, shown, check)
            stack.callback(reader.close)
        start.past = None
        yield reader


def _is_compressed(head: bytes) -> bool:
    if head[:4] == b"RIFF":  # ADPCM, GSM or MP3 within
        return head.partition(b"fmt ")[2][4:6] in (b"\2\0", b"\x11\0", b"\x31\0", b"\x55\0")
    marks = (b"fLaC", b"OggS", b"FORM", b".snd", b"caff", b"riff", b"ID3")
    return head.startswith(marks) or head[:2] >= b"\xff\xe0"  # the latter begins a frame of MP3
