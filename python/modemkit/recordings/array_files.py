"""Recordings that NumPy and MATLAB save, and other HDF5 files."""

import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from ..errors import InputError
from ..text import shortened
from .matlab import check_size, load_variables
from .samples import Track, array_track
from .tracks import joined

_RATES = ("fs", "samplerate", "samprate", "samplingrate", "rate", "ratehz", "sampleratehz", "sr")
_INTERVALS = ("dt", "ts", "tinterval", "xdelta", "xinc", "sampleinterval")
_CENTRES = ("fc", "centre", "center", "centrehz", "centerfreq", "centerfrequency", "inputcenter")
_DAMAGE = (ValueError, OSError, EOFError, TypeError, IndexError, zlib.error, zipfile.BadZipFile)


def read_npy(path: Path) -> Track:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (*_DAMAGE, TokenError, SyntaxError) as error:
        array = _cut_off_npy(path, error)
    if not isinstance(array, np.ndarray):
        raise InputError(f"{path} holds several arrays: name it .npz")
    return array_track(path, array)


def _cut_off_npy(path: Path, cause: Exception) -> Any:
    """The whole samples that there are, if time is the axis that the file runs along."""
    try:
        with path.open("rb") as file:
            np.lib.format.read_magic(file)
            shape, by_columns, dtype = np.lib.format.read_array_header_1_0(file)
            offset = file.tell()
        length, *rest = shape[::-1] if by_columns else shape
        if length > max(rest, default=0) and not dtype.hasobject:
            rows = (path.stat().st_size - offset) // (dtype.itemsize * int(np.prod(rest)))
            return np.memmap(path, dtype, "r", offset, (min(rows, length), *rest))
    except (*_DAMAGE, TokenError, SyntaxError, ZeroDivisionError):
        pass
    raise InputError(f"{path} is not a NumPy array of numbers, or is cut off") from cause


def read_npz(path: Path, names: tuple[str, ...]) -> Track:
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(path, sum(member.file_size for member in archive.infolist()))
        with np.load(path, allow_pickle=False) as arrays:
            variables = dict(arrays)
    except InputError:
        raise
    except (*_DAMAGE, TokenError, SyntaxError, RuntimeError) as error:
        raise InputError(f"{path} is not a NumPy archive of numbers, or is cut off") from error
    return _from_variables(path, variables, names)


def read_mat(path: Path, names: tuple[str, ...]) -> Track:
    return _from_variables(path, load_variables(path), names)


def _from_variables(path: Path, variables: dict[str, Any], names: tuple[str, ...]) -> Track:
    """The samples are the longest variable, or two as long, that is not a time axis."""
    numeric = {
        name: np.squeeze(np.asarray(value))
        for name, value in variables.items()
        if isinstance(value, np.ndarray | np.number | int | float)
        and np.asarray(value).dtype.kind in "iufc"
    }
    scalars = {
        re.sub(r".*\.|_", "", name.lower()): float(value.real)
        for name, value in numeric.items()
        if value.size == 1
    }
    rate = next((scalars[name] for name in _RATES if name in scalars), None)
    rate = rate or next((1 / scalars[name] for name in _INTERVALS if scalars.get(name)), None)
    centre = next((scalars[name] for name in _CENTRES if name in scalars), None)

    arrays = {name: value for name, value in numeric.items() if value.size > 16}
    for name, value in list(arrays.items()):
        if value.ndim == 1 and value.dtype.kind == "f" and _rises(value[:1000]) and _rises(value):
            rate = rate or (len(value) - 1) / (float(value[-1]) - float(value[0]))
            del arrays[name]
    longest = max((max(value.shape) for value in arrays.values()), default=0)
    chosen = names or sorted(name for name in arrays if max(arrays[name].shape) == longest)
    alike = (
        len({(arrays[name].shape, arrays[name].dtype) for name in chosen if name in arrays}) == 1
    )
    if not (alike and {*chosen} <= {*arrays} and (names or len(chosen) <= 2)):
        raise InputError(
            f"{path} has the arrays {shortened(', '.join(arrays) or '(none)', 200)}: "
            "name the samples with --variable, once for each port"
        )
    track = joined(*(array_track(path, arrays[name]) for name in chosen))
    return replace(track, rate_hz=rate, centre_hz=centre)


def _rises(values: Any) -> bool:
    return bool((values[1:] > values[:-1]).all())
