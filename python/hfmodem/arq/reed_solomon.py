"""Shortened Reed-Solomon codes over octets. F.763-5 Annex 2, 3.4.2."""

import numpy as np

FIELD_POLYNOMIAL = 0x11D
FIRST_ROOT = 1
"""The text gives only lengths. The generator's roots are alpha^1 on, and the data come first."""

_ZERO = 510  # as a logarithm: any sum with it lands among the zeros of _POWER


def _tables() -> tuple[list[int], list[int]]:
    power = [1]
    for _ in range(_ZERO - 1):
        power.append(power[-1] << 1 ^ (FIELD_POLYNOMIAL if power[-1] & 0x80 else 0))
    return power + [0] * (_ZERO + 1), [_ZERO, *(power.index(value) for value in range(1, 256))]


_POWER, _LOG = _tables()
_POWERS, _LOGS = np.array(_POWER, np.uint8), np.array(_LOG)


def _times(a: int, b: int) -> int:
    return _POWER[_LOG[a] + _LOG[b]]


def _over(a: int, b: int) -> int:
    return _POWER[_LOG[a] + 255 - _LOG[b]]


def _evaluate(coefficients: list[int], exponents: np.ndarray) -> list[int]:
    """The polynomial, lowest power first, at alpha to each of the exponents."""
    logs = np.outer(exponents, np.arange(len(coefficients))) % 255 + _LOGS[coefficients]
    return np.bitwise_xor.reduce(_POWERS[logs], axis=1).tolist()


def _product(a: list[int], b: list[int]) -> list[int]:
    result = [0] * (len(a) + len(b) - 1)
    for i, x in enumerate(a):
        for j, y in enumerate(b):
            result[i + j] ^= _times(x, y)
    return result


class ReedSolomon:
    """RS(n, k), which corrects (n - k) / 2 octets."""

    def __init__(self, n: int, k: int) -> None:
        self.n, self.k = n, k
        self._roots = np.arange(FIRST_ROOT, FIRST_ROOT + n - k)
        generator = [1]  # highest power first
        for root in self._roots:
            generator = _product(generator, [1, _POWER[root]])
        self._generator = _LOGS[generator]

    def encode(self, data: bytes) -> bytes:
        rest = np.frombuffer(data + bytes(self.n - self.k), np.uint8).copy()
        for i in range(self.k):
            rest[i : i + len(self._generator)] ^= _POWERS[self._generator + _LOG[rest[i]]]
        return data + rest[self.k :].tobytes()

    def decode(self, word: bytes) -> bytes | None:
        """The data, or None if no codeword is near enough."""
        syndromes = _evaluate(list(word[::-1]), self._roots)
        if not any(syndromes):
            return word[: self.k]
        locator = _berlekamp_massey(syndromes)
        degrees = np.flatnonzero(np.array(_evaluate(locator, -np.arange(self.n))) == 0)
        if len(degrees) != len(locator) - 1 or 2 * len(degrees) > len(syndromes):
            return None
        # Forney's formula, which has no further factor where the first root is alpha^1.
        evaluator = _evaluate(_product(locator, syndromes)[: len(syndromes)], -degrees)
        slope = _evaluate([c * (i % 2) for i, c in enumerate(locator)][1:], -degrees)
        mended = bytearray(word)
        for degree, top, bottom in zip(degrees, evaluator, slope, strict=True):
            mended[self.n - 1 - degree] ^= _over(top, bottom)
        return bytes(mended[: self.k])


def _berlekamp_massey(syndromes: list[int]) -> list[int]:
    """The shortest register that makes them, lowest power first."""
    locator, before, last = [1], [1], 1
    for step in range(len(syndromes)):
        before = [0, *before]
        discrepancy = 0
        for coefficient, syndrome in zip(locator, syndromes[step::-1], strict=False):
            discrepancy ^= _times(coefficient, syndrome)
        if discrepancy:
            scale = _over(discrepancy, last)
            mended = locator + [0] * (len(before) - len(locator))
            for i, coefficient in enumerate(before):
                mended[i] ^= _times(scale, coefficient)
            if len(before) > len(locator):
                before, last = locator, discrepancy
            locator = mended
    return locator
