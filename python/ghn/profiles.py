"""Profiles: the PHY values in which another maker's modem may differ from ours, and their files."""

import math
import re
from collections.abc import Callable, Container, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

from gnuradio.modemkit.cli.settings import _entries
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import PathName
from gnuradio.modemkit.text import plain, quantity, read_text, shortened

from . import assumed
from .errors import GhnError

FORMAT_VERSION = 1
SEEDS = range(1, 1 << 13)
STEPS_NS = range(10, 10_241)
_MOST_OCTETS = 1 << 20

Pairs = tuple[tuple[float, float], ...]


class Hcs(NamedTuple):
    """The header check's register begins at `preset`. reversed: lowest coefficient first."""

    preset: int = 0
    inverted: bool = False
    reversed: bool = False


@dataclass(frozen=True, kw_only=True)
class Profile:
    """docs/foreign.md says what each value means. None stands for the band plan's own."""

    band: str | None = None
    preamble_seed: int | None = None
    preamble_gain: float = assumed.PREAMBLE_GAIN
    preamble_repeats: int | None = None
    symbol_seed: int = assumed.SYMBOL_SEED
    hcs_preset: int = 0
    hcs_inverted: bool = False
    hcs_reversed: bool = False
    duration_step_ns: int = assumed.DURATION_STEP_NS
    duration_offset_ns: int = 0
    ofb_id: int | None = None
    map_bat_id: int = assumed.MAP_BAT_ID
    map_gi_id: int = assumed.MAP_GI_ID
    three_bit_points: tuple[complex, ...] = assumed.THREE_BIT_POINTS
    first_subcarrier: int | None = None
    masked_from_hz: float | None = None
    notches_hz: Pairs | None = None
    notch_margin: float = assumed.AMATEUR_MARGIN_SUBCARRIERS
    psd_steps: Pairs | None = None

    def __post_init__(self) -> None:
        for name in ("notches_hz", "psd_steps"):
            if (pairs := getattr(self, name)) is not None:
                object.__setattr__(self, name, tuple((float(a), float(b)) for a, b in pairs))
        object.__setattr__(self, "three_bit_points", tuple(self.three_bit_points))
        for field in fields(self):
            value, (_, fits, meaning) = getattr(self, field.name), _RULES[field.name]
            if not (value is field.default or (value is not None and fits(value))):
                raise GhnError(f"{field.name} is {meaning}, not {shortened(shown(value))}")

    @cached_property
    def hcs(self) -> Hcs:
        return Hcs(self.hcs_preset, self.hcs_inverted, self.hcs_reversed)

    def text(self, notes: Mapping[str, str] | None = None) -> str:
        """As a file holds it, with a comment over each value that has a note."""
        lines = ["# A gr-ghn profile. A value that is left out is the default."]
        lines.append(f"version = {FORMAT_VERSION}")
        for name in _RULES:
            if (value := getattr(self, name)) is not None:
                lines += ["", f"# {notes[name]}"] if notes and name in notes else []
                lines.append(f"{name} = {shown(value, name)}")
        return "\n".join(lines) + "\n"


def read_profile(path: PathName) -> Profile:
    values: dict[str, Any] = {}
    rules = _RULES | {"version": _among(range(1, 1 << 31))}
    try:
        for where, written, text in _entries(read_text(path, _MOST_OCTETS), str(path)):
            name, text = written.lower().replace("-", "_"), plain(text).strip()
            if name not in rules:
                raise GhnError(f"{where}: a profile has no value named {shortened(written)}")
            (parse, fits, meaning), value = rules[name], None
            with suppress(ValueError, InputError):
                value = parse(text)
            if value is None or not fits(value):
                raise GhnError(f"{where}: {name} is {meaning}, not {shortened(text)!r}")
            if values.setdefault(name, value) != value:
                raise GhnError(f"{where}: {name} already has another value")
            if values.get("version", 0) > FORMAT_VERSION:
                raise GhnError(f"{path} is of version {value}, and needs a newer gr-ghn")
    except InputError as error:
        raise GhnError(str(error)) from None
    if not values.pop("version", 0):
        raise GhnError(f"{path} is not a profile: it lacks the line 'version = {FORMAT_VERSION}'")
    return Profile(**values)


def shown(value: Any, name: str = "") -> str:
    if isinstance(value, tuple):
        words = (":".join(map(shown, v)) if isinstance(v, tuple) else shown(v) for v in value)
        return " ".join(words) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, complex):
        return f"{value.real:g}{value.imag:+g}j"
    if name.endswith(("seed", "preset")):
        return f"0x{value:04X}"
    return str(value).removesuffix(".0")


def _whole(text: str) -> int:
    return int(text, 16 if text.lower().startswith("0x") else 10)


def _hertz(text: str) -> float:
    return math.inf if text.lower() == "inf" else quantity(text, "Hz")


def _words(text: str) -> list[str]:
    return re.split(r"[,;]?\s+|;", re.sub(r"\s*:\s*", ":", text))


def _pairs(second: Callable[[str], float]) -> Callable[[str], Pairs]:
    def parse(text: str) -> Pairs:
        words = [] if text.lower() == "none" else _words(text)
        return tuple((_hertz(a), second(b)) for a, b in (word.split(":") for word in words))

    return parse


def _are_steps(steps: Pairs) -> bool:
    edges = [edge for edge, _ in steps]
    rising = bool(edges) and edges == sorted(set(edges)) and edges[-1] == math.inf
    return rising and all(-150 <= level <= 0 for _, level in steps)


Rule = tuple[Callable[[str], Any], Callable[[Any], bool], str]
"""How a value is read, whether it may be, and that in words."""


def _among(valid: range) -> Rule:
    def fits(value: Any) -> bool:
        return isinstance(value, int) and value in valid

    return _whole, fits, f"a whole number from {valid[0]} to {valid[-1]}"


def _between(least: float, most: float) -> Rule:
    return quantity, lambda value: least <= value <= most, f"from {least:g} to {most:g}"


def _one_of(parse: Callable[[str], Any], valid: Container[Any], meaning: str) -> Rule:
    return parse, valid.__contains__, meaning


_TRUTHS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_TRUTH = _one_of(lambda text: _TRUTHS.get(text.lower()), (False, True), "yes or no")
_RULES: dict[str, Rule] = {
    "band": _one_of(str.lower, assumed.OFB_IDS, f"one of {', '.join(assumed.OFB_IDS)}"),
    "preamble_seed": _among(SEEDS),
    "preamble_gain": _between(0.1, 16),
    "preamble_repeats": _among(range(7, 9)),
    "symbol_seed": _among(SEEDS),
    "hcs_preset": _among(range(1 << 16)),
    "hcs_inverted": _TRUTH,
    "hcs_reversed": _TRUTH,
    "duration_step_ns": _among(STEPS_NS),
    "duration_offset_ns": _among(range(-200_000, 400_001)),
    "ofb_id": _among(range(8)),
    "map_bat_id": _among(range(4)),
    "map_gi_id": _among(range(8)),
    "three_bit_points": (
        lambda text: tuple(map(complex, _words(text))),
        lambda points: len(points) == 8 and {*points} == {*assumed.THREE_BIT_POINTS},
        f"{shown(assumed.THREE_BIT_POINTS)} in any order",
    ),
    "first_subcarrier": _among(range(1, 257)),
    "masked_from_hz": (_hertz, lambda hz: hz >= 15e6, "15 MHz or more, or inf"),
    "notches_hz": (
        _pairs(_hertz),
        lambda pairs: all(0 <= low <= high < 1e12 for low, high in pairs),
        "bands such as 1.8M:2M 3.5M:4M, or none",
    ),
    "notch_margin": _between(0, 32),
    "psd_steps": (
        _pairs(quantity),
        _are_steps,
        "rising edges, each with the dBm/Hz below it, such as 2M:-85 30M:-55 inf:-85",
    ),
}
