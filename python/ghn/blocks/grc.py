"""What the GRC definitions call: checks for their fields, and the changes of live variables.

GRC writes `self.` before every word that names a variable, so keywords come in dictionaries.
"""

import sys
from collections.abc import Callable
from typing import Any

from ..bandplan import BandPlan, band_plan
from ..channel.noise_source import NoiseSource
from ..channel.touchstone import load_wiring
from ..errors import GhnError
from .wire_channel import noise_of


def remade(name: str, old: Any, make: Callable[..., Any], arguments: dict[str, Any]) -> Any:
    """A variable's new value, or the old one: an exception in a slider's slot ends the program."""
    whole = {k: int(v) for k, v in arguments.items() if isinstance(v, float) and v.is_integer()}
    try:
        return make(**arguments | whole)
    except (GhnError, OSError) as error:
        print(f"{name} stays as it was: {error}", file=sys.stderr)
        return old


def not_live(name: str) -> None:
    print(f"{name} is read only at the start, and stays as it was", file=sys.stderr)


def is_wiring(name: str) -> bool:
    """Raises if it is not, which GRC shows as a failed assertion."""
    return name.startswith("ghn.") or bool(load_wiring(name))


def is_noise(band: str | BandPlan, noise: Any) -> bool:
    return bool(NoiseSource(band_plan(band), noise_of(noise)))
