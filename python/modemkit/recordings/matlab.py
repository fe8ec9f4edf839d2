"""The variables of MATLAB's files: up to -v7 through scipy, -v7.3 and other HDF5 through h5py.

Both libraries can crash or loop on a damaged file. So a child process reads it, and hands over
each variable as a .npy file.
"""

import faulthandler
import importlib
import json
import os
import resource
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from ..errors import InputError

MAX_LOADED_OCTETS = 2 << 30
"""Of files that cannot be read in parts."""

_HDF5 = b"\x89HDF\r\n\x1a\n"
_PART = 1 << 22  # values copied at once
_MOST_PACKED = 2000  # times its size that a file can hold: deflate gives up to 1032
_CPU_S, _CPU_S_PER_OCTET = 10, 1e-6

Variables = Iterator[tuple[str, Any]]


def check_size(path: Path, octets: int) -> None:
    if octets > MAX_LOADED_OCTETS:
        raise InputError(f"{path} holds over {MAX_LOADED_OCTETS >> 30} GiB: use .npy or SigMF")


def load_variables(path: Path) -> dict[str, Any]:
    """The arrays of numbers, mapped from temporary files. A struct's are named "struct.field"."""
    with path.open("rb") as file:
        start = file.read(520)
    hdf5 = _HDF5 in (start[:8], start[512:])
    importlib.import_module("h5py" if hdf5 else "scipy.io")  # here, so that its lack is told
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if not (child := os.fork()):
            _convert(path, _hdf5(path) if hdf5 else _classic(path), folder)
        try:
            failed = os.waitpid(child, 0)[1]
        except BaseException:
            os.kill(child, 9)
            os.waitpid(child, 0)
            raise
        if failed:
            kind = "an HDF5 file" if hdf5 and path.suffix.lower() != ".mat" else "a MATLAB file"
            raise InputError(f"{path} is not {kind}, or is damaged or cut off")
        answer = json.loads((folder / "answer").read_text())
        if isinstance(answer, str):
            raise InputError(answer)
        return {name: np.load(folder / f"{i}.npy", "r") for i, name in enumerate(answer)}


def _convert(path: Path, variables: Variables, folder: Path) -> NoReturn:
    """The child's whole life. It answers with the variables' names, or with a refusal."""
    status = 1
    try:
        faulthandler.disable()
        warnings.simplefilter("ignore")
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        seconds = _CPU_S + int(_CPU_S_PER_OCTET * path.stat().st_size)
        if resource.getrlimit(resource.RLIMIT_CPU)[1] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        answer: Any = []
        try:
            for name, value in variables:
                if _save(path, value, folder / f"{len(answer)}.npy"):
                    answer.append(name)
        except InputError as error:
            answer = str(error)
        (folder / "answer").write_text(json.dumps(answer))
        status = 0
    finally:
        os._exit(status)


def _save(path: Path, value: Any, target: Path) -> bool:
    parts = {("real", "imag"), ("r", "i")} & {value.dtype.names}
    if not (value.size and (parts or value.dtype.kind in "iufc")):
        return False
    if value.size > _MOST_PACKED * path.stat().st_size:
        raise ValueError("no file of this size holds such an array")
    dtype, shape = np.dtype("F") if parts else value.dtype, value.shape or (1,)
    if (octets := value.size * dtype.itemsize) > shutil.disk_usage(target.parent).free:
        raise InputError(f"{path} needs {octets >> 20} MiB in {target.parents[1]}: set TMPDIR")
    saved = np.lib.format.open_memmap(target, "w+", dtype, shape)
    axis = int(np.argmax(shape))
    for first in range(0, shape[axis], _PART):
        where = (*[slice(None)] * axis, slice(first, first + _PART))
        part = value[where] if value.shape else value[()]
        saved[where] = next((part[a] + 1j * part[b] for a, b in parts), part)
    return True


def _classic(path: Path) -> Variables:
    from scipy.io import matlab

    check_size(path, path.stat().st_size)
    check_size(path, sum(4 * int(np.prod(shape)) for _, shape, _ in matlab.whosmat(path)))
    yield from _fields("", matlab.loadmat(path, simplify_cells=True))


def _fields(prefix: str, struct: dict[str, Any]) -> Variables:
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _fields(f"{prefix}{name}.", value)
        elif isinstance(value, np.ndarray | np.number | int | float | complex):
            yield prefix + name, np.asarray(value)


def _hdf5(path: Path) -> Variables:
    import h5py

    with h5py.File(path, "r") as file:
        items = [("", file)]
        file.visititems(lambda name, item: items.append((name.replace("/", "."), item)))
        for name, item in items:
            if name.startswith("#") or item.attrs.get("MATLAB_class") in (b"char", b"logical"):
                continue
            # Data that lies in other files is not this recording's.
            if isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual):
                yield from [(name, item)] * ("MATLAB_empty" not in item.attrs)
            for key in item.attrs:
                if not key.startswith("MATLAB_"):
                    yield f"{name}.{key}", np.asarray(item.attrs[key])
