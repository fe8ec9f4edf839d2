"""What each maker's radios need beyond the SoapySDR API. docs/hardware.md says why."""

import math
from dataclasses import dataclass
from typing import Any

REAL_INPUTS = ("A", "B")
"""The antennas of a Basic or LF board that are one connector each."""

LF_BOARD_HZ = 30e6


@dataclass(frozen=True)
class Manners:
    """idle_underflows: it reports an underflow whenever it has nothing to send.
    longest_pause_s: after so long without a write its channels may part; 0 if they never do.
    needs_receiver: its time stands still, and no lateness is reported, unless it receives.
    unlisted_rate_hz: it lists only the rates of its present master clock, but changes that on
        demand, up to this for all channels together.
    caution: what `ghn doctor` cannot find out by itself.
    """

    idle_underflows: bool = False
    longest_pause_s: float = 0.0
    needs_receiver: bool = False
    unlisted_rate_hz: float = 0.0
    caution: str = ""


LIME = Manners(
    idle_underflows=True,
    longest_pause_s=0.09,
    needs_receiver=True,
    caution="below 30 MHz it needs reworked matching; without that, add --if-hz 100e6",
)
B200 = Manners(unlisted_rate_hz=61.44e6)

_BY_NAME = {"lime": LIME, "b200": B200, "b210": B200, "b205": B200}


def manners_of(device: Any, arguments: str) -> Manners:
    """By the names that the driver gives itself and its hardware, and by which it was opened."""
    opened_as = [part for part in arguments.split(",") if part.strip().startswith("driver")]
    names = f"{device.getDriverKey()} {device.getHardwareKey()} {opened_as}".lower()
    return next((manners for name, manners in _BY_NAME.items() if name in names), Manners())


def highest_hz(device: Any, receives: bool) -> float:
    """Where a front end's passband ends, if its tuner goes on beyond that."""
    board = dict(device.getHardwareInfo()).get("rx0_subdev_name" if receives else "tx0_subdev_name")
    return LF_BOARD_HZ if str(board).startswith(("LFRX", "LFTX")) else math.inf


def default_antennas(offered: list[str], receives: bool, ports: int) -> list[str]:
    """One for each port, or none where the device's own will do.

    A Basic or LF board starts at `AB`, its two connectors as I and Q of one signal, on both its
    channels. A receive board carries both ports; each transmit board carries one.
    """
    if not {"AB", *REAL_INPUTS} <= set(offered):
        return []
    return list(REAL_INPUTS[:ports] if receives else REAL_INPUTS[:1] * ports)
