"""The types of options' values."""

import argparse
import re
from collections.abc import Callable
from typing import TypeVar

from ..errors import InputError
from ..text import quantity

Value = TypeVar("Value", int, float)


def in_unit(unit: str) -> Callable[[str], float]:
    """The type of an option that may bear an SI prefix and that unit."""

    def parse(text: str) -> float:
        try:
            return quantity(text, unit)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse


hertz, seconds, number = in_unit("Hz"), in_unit("s"), in_unit("")


def samples_a_second(text: str) -> float:
    return hertz(re.sub(r"(?i)(s/s|sps)\s*$", "", text))


def whole(text: str) -> int:
    if re.fullmatch(r"\d{1,30}", text, re.ASCII):
        return int(text)
    value = number(text)
    if not value.is_integer():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(value)


def bounded(kind: Callable[[str], Value], low: float, high: float) -> Callable[[str], Value]:
    """That type, for values from `low` to `high`."""

    def parse(text: str) -> Value:
        try:
            value = kind(text)
        except ValueError:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number of that kind") from None
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"{text} is not from {low:.12g} to {high:.12g}")
        return value

    return parse


def steps(kind: Callable[[str], float]) -> Callable[[str], list[float]]:
    """One value of that type, or LOW:HIGH[:STEP] with both ends. The step is 1 by default."""

    def parse(text: str) -> list[float]:
        words = text.split(":", 2)
        low, high = kind(words[0]), kind(words[:2][-1])
        step = bounded(in_unit("dB"), 0.001, 100)(words[2]) if words[2:] else 1.0
        if not 0 <= high - low <= 1000 * step:
            raise argparse.ArgumentTypeError(f"{text} must rise, in at most 1000 steps")
        return [round(low + step * i, 6) for i in range(int((high - low) / step + 1e-6) + 1)]

    return parse


def add_workers(parser: argparse.ArgumentParser) -> None:
    """Where the points of a sweep run."""
    add = parser.add_mutually_exclusive_group().add_argument
    add("--workers", type=bounded(whole, 1, 1024), help="local processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="a Dask cluster, such as tcp://127.0.0.1:8786")


count = bounded(whole, 1, 1e15)
seed = bounded(whole, 0, 2**64)
