"""PDUs and tag values: PMTs to and from Python, with vectors copied in one piece.

pmt.to_pmt and pmt.to_python take a vector through a Python list, which is too slow for a payload.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from ..errors import InputError
from .memory import capsule_of, view

Pmt = Any

_VECTORS: dict[np.dtype[Any], tuple[Any, Any]] = {
    np.dtype(np.uint8): (pmt.make_u8vector, pmt.is_u8vector),
    np.dtype(np.float32): (pmt.make_f32vector, pmt.is_f32vector),
    np.dtype(np.complex64): (pmt.make_c32vector, pmt.is_c32vector),
    np.dtype(np.float64): (pmt.make_f64vector, pmt.is_f64vector),
    np.dtype(np.int32): (pmt.make_s32vector, pmt.is_s32vector),
}

_symbol = lru_cache(maxsize=256)(pmt.intern)
_SIMPLE: dict[type, Any] = {
    bool: pmt.from_bool,
    float: pmt.from_double,
    str: _symbol,
    pmt.pmt_base: lambda value: value,
}


def to_vector(values: bytes | NDArray[Any]) -> Pmt:
    """A uniform vector of the octets, or of the array's elements in C order."""
    if isinstance(values, bytes) and values:
        return pmt.make_blob(capsule_of(values), len(values))  # make_u8vector fills it slowly
    array = np.frombuffer(values, np.uint8) if isinstance(values, bytes) else values
    array = np.ascontiguousarray(array, np.uint8 if array.dtype == bool else None).ravel()
    if array.dtype == np.uint8 and array.size:
        return pmt.make_blob(capsule_of(array), array.size)
    vector = _VECTORS[array.dtype][0](array.size, 0)
    _elements(vector)[:] = array
    return vector


def from_vector(vector: Pmt) -> NDArray[Any]:
    """A copy of a uniform vector."""
    return _elements(vector).copy()


def encode(value: Any) -> Pmt:
    """The PMT of a value. Octets become a u8vector, and an integer of over 63 bits does too."""
    if simple := _SIMPLE.get(type(value)):
        return simple(value)
    if isinstance(value, np.generic):
        return encode(value.item())
    if isinstance(value, int):
        if value < 1 << 63:
            return pmt.from_long(value)
        return to_vector(value.to_bytes(-(-value.bit_length() // 8), "little"))
    if isinstance(value, float):
        return pmt.from_double(value)
    if isinstance(value, bytes | np.ndarray):
        return to_vector(value)
    if isinstance(value, Mapping):
        return with_entries(pmt.make_dict(), value)
    return value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)


def with_entries(dictionary: Pmt, new: Mapping[str, Any]) -> Pmt:
    """A PMT dictionary with more entries, whose keys it does not have yet."""
    for key, entry in new.items():
        dictionary = pmt.acons(_symbol(key), encode(entry), dictionary)  # dict_add would search
    return dictionary


def entries(dictionary: Pmt) -> dict[str, Pmt]:
    """A PMT dictionary with its values left as they are, less keys that are not symbols."""
    result, rest = {}, dictionary
    while pmt.is_pair(rest) and pmt.is_pair(entry := pmt.car(rest)):
        if pmt.is_symbol(key := pmt.car(entry)):
            result[_text(key)] = pmt.cdr(entry)
        rest = pmt.cdr(rest)
    if not pmt.is_null(rest):
        raise InputError("the metadata is not a dictionary")
    return result


def decode(value: Pmt) -> Any:
    """The reverse of `encode`. A kind of PMT that it does not know is returned as it is."""
    try:
        if pmt.is_integer(value):
            return pmt.to_long(value)
        if pmt.is_real(value):
            return pmt.to_double(value)
        if pmt.is_uniform_vector(value):
            return from_vector(value)
        if pmt.is_pair(value):
            return {key: decode(entry) for key, entry in entries(value).items()}
        return pmt.to_python(value)
    except ValueError:
        return value


def make_pdu(meta: Mapping[str, Any], octets: bytes = b"") -> Pmt:
    return pmt.cons(encode(meta), to_vector(octets))


def read_pdu(message: Pmt) -> tuple[dict[str, Any], bytes]:
    """A PDU's metadata and octets."""
    meta, octets = view_pdu(message)
    return meta, octets.tobytes()


def view_pdu(message: Pmt) -> tuple[dict[str, Any], NDArray[Any]]:
    """The same without a copy: the octets are valid as long as the caller holds the message."""
    if not (pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message))):
        raise InputError("a message is not a PDU: a pair of a dictionary and a u8vector")
    meta = {key: decode(value) for key, value in entries(pmt.car(message)).items()}
    return meta, _elements(pmt.cdr(message))


def _elements(vector: Pmt) -> NDArray[Any]:
    for dtype, (_, matches) in _VECTORS.items():
        if matches(vector):
            count = pmt.length(vector)
            return view(count and pmt.uniform_vector_writable_elements(vector, 0), dtype, count)
    raise InputError("a vector holds a type that these blocks do not use")


def _text(symbol: Pmt) -> str:
    try:
        return pmt.symbol_to_string(symbol)
    except UnicodeDecodeError:
        raise InputError("a key of the metadata is not UTF-8") from None
