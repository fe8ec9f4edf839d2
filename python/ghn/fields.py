"""One codec for every bit-field format: a format is a frozen dataclass that lists its fields.

Fields follow each other from the lowest bit of the first octet. Reserved bits are sent as zero
and ignored on receipt.
"""

import dataclasses
import operator
from collections.abc import Callable, Container, Mapping
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

from .errors import GhnError


class FieldError(GhnError):
    """A field is out of range or cut off; the message names it."""


def bits(width: int, default: int = 0, *, valid: Container[int] | None = None, gap: int = 0) -> Any:
    """An unsigned field of `width` bits that follows `gap` reserved bits."""
    return dataclasses.field(default=default, metadata={"bits": (width, gap, valid, None)})


def part(record: type["Record"], *, gap: int = 0) -> Any:
    """A field that is itself a record."""
    return dataclasses.field(
        default_factory=record, metadata={"bits": (8 * record.size(), gap, None, record)}
    )


class Slot(NamedTuple):
    """Where a field lies."""

    name: str
    start: int
    width: int
    valid: Container[int] | None
    record: type["Record"] | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class Record:
    """A fixed layout of `bits` and `part` fields. Other fields are left to the subclass."""

    RESERVED_TAIL: ClassVar[int] = 0
    """Whole reserved octets after the last field."""

    def __post_init__(self) -> None:
        self._check(vars(self))

    def _check(self, values: Mapping[str, Any]) -> None:
        numbers = _numbers(type(self))
        for name, value in values.items():
            if name not in numbers:
                continue
            width, valid = numbers[name]
            try:
                fits = not (value if type(value) is int else operator.index(value)) >> width
            except TypeError:
                fits = False
            if not fits or (valid is not None and value not in valid):
                allowed = _describe(range(1 << width) if valid is None else valid)
                raise FieldError(f"{type(self).__name__}: {name} is {value!r}, not {allowed}")

    @classmethod
    def size(cls) -> int:
        """Octets in the fixed layout."""
        return _size(cls)

    def pack(self) -> bytes:
        word, values = 0, vars(self)
        for name, start, _, _, record in _slots(type(self)):
            if value := values[name]:
                word |= (int.from_bytes(value.pack(), "little") if record else int(value)) << start
        return word.to_bytes(self.size(), "little")

    @classmethod
    def read_fields(cls, octets: bytes) -> dict[str, Any]:
        """The fixed fields at the start of `octets`, by name, not yet checked for range."""
        word = int.from_bytes(octets[: cls.size()], "little")
        values: dict[str, Any] = {}
        for name, start, width, _, record in _slots(cls):
            if start + width > 8 * len(octets):
                raise FieldError(f"{cls.__name__}: cut off at {name}, after {len(octets)} bytes")
            value = (word >> start) & ((1 << width) - 1)
            values[name] = record.unpack(value.to_bytes(width // 8, "little")) if record else value
        if len(octets) < cls.size():
            raise FieldError(f"{cls.__name__}: cut off in its reserved bytes")
        return values

    @classmethod
    def unpack(cls, octets: bytes) -> Self:
        """The record at the start of `octets`."""
        return cls(**cls.read_fields(octets))


def _layout(record: type) -> tuple[Slot, ...]:
    slots, position = [], 0
    for field in dataclasses.fields(record):
        if "bits" in field.metadata:
            width, gap, valid, inner = field.metadata["bits"]
            slots.append(Slot(field.name, position + gap, width, valid, inner))
            position += gap + width
    return tuple(slots)


def _checks(record: Any) -> dict[str, tuple[int, Container[int] | None]]:
    return {s.name: (s.width, s.valid) for s in _slots(record) if s.record is None}


def _octets(record: Any) -> int:
    end = max((slot.start + slot.width for slot in _slots(record)), default=0)
    return -(-end // 8) + record.RESERVED_TAIL


_slots: Callable[[Any], tuple[Slot, ...]] = cache(_layout)
_numbers: Callable[[Any], dict[str, tuple[int, Container[int] | None]]] = cache(_checks)
_size: Callable[[Any], int] = cache(_octets)


def _describe(valid: Any) -> str:
    if isinstance(valid, range):
        return f"from {valid.start} to {valid.stop - 1}"
    return "one of " + ", ".join(str(int(value)) for value in valid)
