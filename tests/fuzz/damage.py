"""Ways to spoil octets, text, numbers and samples."""

import re

import numpy as np

INTEGERS = (0, 1, -1, 2, 3, 7, 8, 255, 256, 1024, 4096, 65535, 2**31 - 1, -(2**31), 2**62)
REALS = (0.0, -1.0, 1e-45, 1e-20, 1e-9, 1e4, 9e11, 1e19, 3e38, -3e38, np.inf, -np.inf, np.nan)
WORDS = (
    *("", "0", "-1", "0.5", "1e99", "1e999", "-1e300", "1e-320", "nan", "inf", "NaN", "9" * 30),
    *("null", "true", "[]", "{}", '"x"', '""', "[[0]]", "\0", "\x1b[2J", "\N{SUPERSCRIPT TWO}"),
)


def pick(rng, choices):
    choices = list(choices)
    return choices[rng.integers(len(choices))]


def chance(rng, probability):
    return rng.random() < probability


def spoil_octets(rng, octets):
    """Changes, cuts, repeats or drops a few parts, more often near the start."""
    data = bytearray(octets)
    for _ in range(rng.integers(1, 4)):
        at, size = int(len(data) * rng.random() ** 2), pick(rng, (1, 1, 1, 2, 4, 8, 40))
        match rng.integers(8):
            case 0:
                del data[rng.integers(len(data) + 1) :]
            case 1:
                del data[at : at + size]
            case 2:
                data[at:at] = data[at : at + size]
            case 3 | 4:
                data[at : at + size] = bytes([pick(rng, (0, 0x7F, 0x80, 0xFF))]) * size
            case 5 if data:
                data[at] ^= 1 << rng.integers(8)
            case _:
                data[at : at + size] = rng.bytes(size)
    return bytes(data)


def spoil_text(rng, octets):
    """Puts absurd values in the place of a few words, numbers or lists."""
    for _ in range(rng.integers(1, 4)):
        pattern = pick(rng, (rb'"[^"]*"|[-+.\w]+', rb"-?\d[-+.\de]*", rb"\[[^][]*]|{[^{}]*}|.+"))
        if found := list(re.finditer(pattern, octets)):
            start, stop = found[int(len(found) * rng.random() ** 2)].span()
            octets = octets[:start] + pick(rng, WORDS).encode() + octets[stop:]
    return octets


def spoil_samples(rng, samples):
    """One fault of a line or a radio, over a part of (ports, n) samples, in place."""
    start = rng.integers(samples.shape[1])
    rows = pick(rng, (slice(None), slice(0, 1), slice(-1, None)))
    part = samples[rows, start : start + int(10 ** rng.uniform(0, 5))]
    level = np.float32(pick(rng, (*REALS, *10 ** rng.uniform(-4, 2, 8))))
    with np.errstate(all="ignore"):
        match rng.integers(8):
            case 0:
                part[:] = level
            case 1:
                part *= level
            case 2:
                part += level
            case 3:
                part += level * np.exp(1j * rng.uniform(-3.2, 3.2) * np.arange(part.shape[1]))
            case 4:
                part += level * rng.standard_normal(part.shape)
            case 5:
                part[:] = np.sign(part.real) + 1j * np.sign(part.imag)
            case 6:
                part[:] = np.roll(part, rng.integers(-200, 200), axis=1)
            case _:
                part[:] = pick(rng, (part.conj(), -part, part[::-1], part[:, ::-1])).copy()
