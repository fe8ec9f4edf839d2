"""A study is a module of studies/ with a list `CASES`. Its docstring's first line describes it.

    def lost(mcs: int, snr_db: float, count: int, random: Generator) -> tuple[int, int]: ...

    CASES = [
        Threshold("plain", partial(lost, 4), target=0.1, near_db=0, count=400),
        Threshold("bundled", partial(lost, 0), target=0.1, near_db=-4, count=400, against="plain"),
    ]

Every case, at every SNR, gets a generator with the same seed.
"""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import ModuleType

from gnuradio.modemkit.errors import InputError
from numpy.random import Generator

from . import studies

Trial = Callable[[float, int, Generator], tuple[int, int]]
"""(SNR in dB, count, random) -> (failures, chances). Each transmission of HARQ is a chance."""


@dataclass(frozen=True)
class Threshold:
    """The SNR at which the share of failures falls to `target`: 0.3 for 70 % throughput."""

    name: str
    trial: Trial
    target: float
    near_db: float
    """Where the search begins. A good guess saves time."""

    count: int
    required_db: float | None = None
    """3GPP's figure, for the margin."""

    against: str | None = None
    """The name of an earlier case, for the gain."""

    step_db: float = 1.0
    """Between the two SNRs that the result is interpolated from."""


@dataclass(frozen=True)
class Figures:
    """Any other measurement: (count, random) -> {"PAPR, dB": 7.5, ...}."""

    name: str
    measure: Callable[[int, Generator], Mapping[str, float]]
    count: int
    against: str | None = None
    """The name of an earlier case with the same quantities."""


Case = Threshold | Figures


def study_names() -> list[str]:
    found = pkgutil.iter_modules(studies.__path__)
    return sorted(module.name.replace("_", "-") for module in found if module.name[0] != "_")


def load_study(name: str) -> ModuleType:
    if name.replace("_", "-") not in study_names():
        raise InputError(f"there is no study {name!r}, only {', '.join(study_names())}")
    return importlib.import_module(f"{studies.__name__}.{name.replace('-', '_')}")


def cases_of(study: str) -> dict[str, Case]:
    return {case.name: case for case in load_study(study).CASES}
