"""numpy views of memory that GNU Radio owns and hands to Python as capsules."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

_WRITABLE = 0x200  # PyBUF_WRITE


def _function(name: str, result: Any, *arguments: Any) -> Any:
    """Of Python's C API, without changing the prototypes that ctypes.pythonapi shares."""
    return ctypes.PYFUNCTYPE(result, *arguments)((name, ctypes.pythonapi))


_object, _pointer = ctypes.py_object, ctypes.c_void_p
_address = _function("PyCapsule_GetPointer", _pointer, _object, _pointer)
_capsule = _function("PyCapsule_New", _object, _pointer, _pointer, _pointer)
_memory = _function("PyMemoryView_FromMemory", _object, _pointer, ctypes.c_ssize_t, ctypes.c_int)


def view(capsule: Any, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    """Valid only as long as the memory is."""
    if not count:
        return np.empty(0, dtype)
    return np.frombuffer(_memory(_address(capsule, None), count * dtype.itemsize, _WRITABLE), dtype)


def capsule_of(array: NDArray[Any] | bytes) -> Any:
    """The address of a contiguous array that is not empty, and that the caller keeps alive."""
    return _capsule(array if isinstance(array, bytes) else array.ctypes.data, None, None)
