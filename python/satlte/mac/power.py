"""Uplink power control over a long loop. M.2047 2.4.5.3.1.2; TS 36.213 5.1.1."""

from collections import deque
from dataclasses import dataclass

from gnuradio.modemkit.errors import InputError

from ..assumed.link import POWER_ALPHA, POWER_LOOP_GAIN, POWER_THRESHOLD_DB
from .fields import join
from .pdu import Element, Up

STEPS_DB = (-1, 0, 1, 3)
"""For each value of the TPC field."""


@dataclass(frozen=True)
class PowerLoop:
    """`gain` is G1. At 0 the commands in flight are ignored, as a terrestrial loop does."""

    delay_frames: int
    gain: float = POWER_LOOP_GAIN
    alpha: float = POWER_ALPHA
    threshold_db: float = POWER_THRESHOLD_DB

    def __post_init__(self) -> None:
        if not (0 <= self.gain <= 1 and 0 <= self.alpha <= 1):
            raise InputError(f"G1 and alpha are from 0 to 1, not {self.gain} and {self.alpha}")
        if self.delay_frames < 0 or not self.threshold_db > 0:
            raise InputError("a power loop needs a delay of 0 or more, and a threshold above 0")


class Commander:
    """The gateway's side: one command a frame."""

    def __init__(self, loop: PowerLoop) -> None:
        self._loop, self._last = loop, 0
        self._in_flight: deque[float] = deque(maxlen=loop.delay_frames)

    def command(self, error_db: float | None) -> int:
        """The TPC field, for a sounding signal that far above its target; None if there is none."""
        loop, step = self._loop, 0
        if error_db is not None:
            corrected = error_db + loop.gain * sum(self._in_flight)
            if corrected < 0:
                step = 3 if corrected < -loop.threshold_db else 1
            elif corrected > loop.threshold_db:
                step = -1
        self._in_flight.append(step - loop.alpha * self._last)
        self._last = step
        return STEPS_DB.index(step)


class Follower:
    """The terminal's side: the closed loop's part of its power."""

    def __init__(self, alpha: float = POWER_ALPHA) -> None:
        self.offset_db, self._alpha, self._last = 0.0, alpha, 0

    def follow(self, command: int, at_maximum: bool = False) -> None:
        step = STEPS_DB[command]
        change, self._last = step - self._alpha * self._last, step
        if change < 0 or not at_maximum:
            self.offset_db += change


def headroom_element(headroom_db: float) -> Element:
    """TS 36.321 6.1.3.6: steps of 1 dB from -23 to 40."""
    return Element(Up.POWER_HEADROOM, join((int(min(max(headroom_db + 23, 0), 63)), 8)))


def headroom_of(element: Element) -> float:
    """The middle of the reported step, in dB."""
    return (element.payload[0] & 63) - 22.5
