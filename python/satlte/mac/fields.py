"""Bit fields in bytes, highest bit first."""

from gnuradio.modemkit.errors import InputError


class MalformedError(InputError):
    """A PDU that breaks its format. A receiver counts it and goes on."""


def join(*fields: tuple[int, int]) -> bytes:
    """Each (value, bits) in turn, then zeros up to a whole byte."""
    word = length = 0
    for value, bits in fields:
        if not 0 <= value < 1 << bits:
            raise InputError(f"{value} does not fit a field of {bits} bits")
        word, length = word << bits | value, length + bits
    return (word << -length % 8).to_bytes(-(-length // 8), "big")


class Reader:
    """Takes fields from the front of `data`. `name` says what that is, for the error."""

    def __init__(self, data: bytes, name: str) -> None:
        self._data, self._name, self._bit = data, name, 0

    def bits(self, count: int) -> int:
        start, end = self._bit, self._advance(count)
        word = int.from_bytes(self._data[start // 8 : -(-end // 8)], "big")
        return word >> -end % 8 & (1 << count) - 1

    def take(self, count: int | None = None) -> bytes:
        """From the next whole byte on: so many bytes, or all that are left."""
        self._bit += -self._bit % 8
        start = self._bit // 8
        return self._data[start : None if count is None else self._advance(8 * count) // 8]

    def _advance(self, bits: int) -> int:
        self._bit += bits
        if self._bit > 8 * len(self._data):
            raise MalformedError(f"{self._name} of {len(self._data)} bytes is cut short")
        return self._bit
