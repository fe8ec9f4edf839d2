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


count = bounded(whole, 1, 1e15)
seed = bounded(whole, 0, 2**64)
