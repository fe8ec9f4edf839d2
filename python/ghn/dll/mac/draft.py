"""A frame before it is stamped, and what those that draft frames share."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ...frame.plan import FramePlan
from .clock import DomainClock
from .connections import Outbound
from .demand import MOST_STEPS
from .links import Links
from .stamp import BLANK
from .station import Station


class Draft(NamedTuple):
    """mpdu: makes the payload, given the key of its blocks. out: whose blocks they are."""

    plan: FramePlan
    mpdu: Callable[[bytes | None], bytes] = lambda _: b""
    heard_s: float | None = None
    out: Outbound | None = None


class Wake:
    """`position` is where something that must wait could go."""

    def __init__(self, clock: DomainClock) -> None:
        self.position, self._clock = math.inf, clock

    def after(self, position: int, cycles: float) -> None:
        """Asks to be tried again just after so much time."""
        step = self._clock.cycle_samples / (MOST_STEPS + 1)
        self.position = min(self.position, position + cycles * self._clock.cycle_samples + 2 * step)


def common_fields(station: Station, links: Links) -> dict[str, Any]:
    """Of the headers that a node makes afresh."""
    return {"dod": station.settings.domain_id, "sid": links.own.device_id, "extension": BLANK}
