"""Output files that appear whole or not at all, and never replace an input."""

import io
import os
import secrets
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from .errors import InputError

PathName = str | os.PathLike[str]

_STANDARD_STREAMS = {"-": 1, "/dev/stdout": 1, "/dev/fd/1": 1, "/dev/stderr": 2, "/dev/fd/2": 2}


def is_stdout(path: PathName | None) -> bool:
    return path is not None and _STANDARD_STREAMS.get(os.fspath(path)) == 1


def check_outputs(
    outputs: Iterable[PathName | None], inputs: Iterable[PathName | None] = ()
) -> None:
    """Refuses, before any work is done, outputs that could not be written or would do harm."""
    taken = {_identity(path): f"the input {path}" for path in inputs if path is not None}
    for name in outputs:
        if name is None:
            continue
        path, identity = Path(name), _identity(name)
        if not os.fspath(name) or os.fspath(name).endswith(os.sep) or path.is_dir():
            raise InputError(f"cannot write to {os.fspath(name)!r}: give the name of a file")
        if identity in taken and not path.is_char_device():
            raise InputError(f"refusing to write {name} over {taken[identity]}")
        taken[identity] = f"the output {name}"
        if _is_stream(name):
            continue
        target = Path(os.path.realpath(path))
        if target.is_symlink():
            raise InputError(f"cannot write {name}: its symbolic links form a loop")
        folder = target.parent
        if not folder.is_dir():
            raise InputError(f"cannot write {name}: there is no folder {folder}")
        if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise InputError(f"cannot write {name}: permission denied")


@contextmanager
def safe_output(
    path: PathName, inputs: Iterable[PathName | None] = (), *, text: bool = False
) -> Iterator[IO[Any]]:
    """A file that takes its name only if the block ends without an error.

    "-" is standard output. That, devices and pipes cannot be replaced, and are written directly.
    """
    check_outputs([path], inputs)
    with _direct(path) if _is_stream(path) else _staged(path) as raw:
        file: IO[Any] = io.BufferedRandom(raw) if raw.readable() else io.BufferedWriter(raw)
        with io.TextIOWrapper(file, "utf-8", newline="") if text else file as opened:
            yield opened


@contextmanager
def seekable_output(path: PathName, inputs: Iterable[PathName | None] = ()) -> Iterator[IO[bytes]]:
    """As `safe_output`, but it can seek and read, and a pipe too gets all of it or nothing."""
    with safe_output(path, inputs) as file:
        if not _is_stream(path):
            yield file
            return
        with tempfile.TemporaryFile() as spool:
            yield spool
            spool.seek(0)
            shutil.copyfileobj(spool, file)


@contextmanager
def seekable_input(name: str, limit_octets: int) -> Iterator[IO[bytes]]:
    """The file itself, or a copy of what comes through a pipe, up to just over the limit."""
    path = Path(name)
    if name != "-" and path.is_file() and path.stat().st_size:
        with path.open("rb") as file:
            yield file
        return
    if name != "-" and path.is_char_device() and not path.samefile("/dev/null"):
        raise InputError(f"{name} is a device, with no end: give a file")
    with (
        sys.stdin.buffer if name == "-" else path.open("rb") as pipe,
        tempfile.TemporaryFile() as copy,
    ):
        while copy.tell() <= limit_octets and (part := pipe.read(1 << 20)):
            copy.write(part)
        yield copy


def save_figure(figure: Any, path: PathName, inputs: Iterable[PathName | None] = ()) -> None:
    """Saves a matplotlib figure."""
    kind = plot_format(path)
    with safe_output(path, inputs) as file:
        figure.savefig(file, format=kind)


def plot_format(path: PathName) -> str:
    """What the name's ending asks for; PNG without one."""
    kind = Path(path).suffix[1:].lower() or "png"
    if kind not in ("png", "svg", "pdf", "jpg", "jpeg", "eps"):
        raise InputError(f"cannot save a plot as {path}: name it .png, .svg or .pdf")
    return kind


class _Output(io.FileIO):
    """A failure names this output, and not another that is open at the time."""

    def __init__(self, file: PathName | int, mode: str, shown: PathName) -> None:
        self._shown, self.whole = shown, True
        with _named_failure(shown):
            super().__init__(file, mode)

    def write(self, octets: Any) -> int:
        try:
            with _named_failure(self._shown):
                return super().write(octets)
        except InputError:
            self.whole = False
            raise


@contextmanager
def _named_failure(path: PathName) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


@contextmanager
def _staged(path: PathName) -> Iterator[_Output]:
    target = Path(path).resolve()
    staged = target.with_name(f".{target.name[:48]}.{secrets.token_hex(4)}.part")
    try:
        with _Output(staged, "x+", path) as file, staged.open("rb") as written:
            if target.exists():
                staged.chmod(stat.S_IMODE(target.stat().st_mode))
            yield file
            if not file.whole:  # a caller went on after the error
                raise InputError(f"{path} was not kept: a part of it could not be written")
            with _named_failure(path):
                os.fsync(written.fileno())  # the buffers have closed `file`
                staged.replace(target)
    finally:
        staged.unlink(missing_ok=True)


def _direct(path: PathName) -> _Output:
    descriptor = _STANDARD_STREAMS.get(os.fspath(path))
    if descriptor is None:
        return _Output(path, "w", path)
    sys.stdout.flush()
    return _Output(os.dup(descriptor), "w", path)  # opening it anew would cut a file of `>>` short


def _is_stream(path: PathName) -> bool:
    return os.fspath(path) in _STANDARD_STREAMS or (
        Path(path).exists() and not Path(path).is_file()
    )


def _identity(path: PathName) -> object:
    """The same for every name of one file, links included."""
    try:
        descriptor = _STANDARD_STREAMS.get(os.fspath(path))
        status = Path(path).stat() if descriptor is None else os.fstat(descriptor)
        return status.st_dev, status.st_ino
    except OSError:
        return os.path.realpath(path)
