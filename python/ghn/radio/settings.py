"""How to use a radio."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from ..errors import GhnError
from .front_end import BACKOFF_DB, check_clock_scale

Gains = float | Sequence[float] | None
Antennas = str | Sequence[str]

MOST_LEAD_S = 1.0


@dataclass(frozen=True)
class RadioSettings:
    """How to use a device. A gain or an antenna is one for all ports, or one for each.

    clock_scale: runs the same waveform at this fraction of its rate. Both ends must agree.
    backoff_db: of a port's rms, at the band plan's PSD, below the converter's full scale.
    tx_gain_db, rx_gain_db: None leaves the device's own; on ghnwire, that gives the plan's PSD.
    device_rate: samples a second. None takes the native rate, or the next that the device has.
    tx_antenna, rx_antenna: such as "A,B". Empty takes those that suit the device.
    lead_s: fixes `Radio.lead`. None lets it follow the lateness that the device reports.
    if_hz: puts the band plan's centre at this frequency. None leaves it where it is on the line.
    tx_subdev, rx_subdev: which front ends are the channels, such as "A:0 B:0".
    clock_source, time_source: such as "external". Empty leaves the device's own.
    """

    device: str = "driver=ghnwire"
    ports: int = 2
    clock_scale: float = 1.0
    backoff_db: float = BACKOFF_DB
    tx_gain_db: Gains = None
    rx_gain_db: Gains = None
    device_rate: float | None = None
    correct_iq: bool = False
    tx_antenna: Antennas = ""
    rx_antenna: Antennas = ""
    lead_s: float | None = None
    if_hz: float | None = None
    tx_subdev: str = ""
    rx_subdev: str = ""
    clock_source: str = ""
    time_source: str = ""

    def __post_init__(self) -> None:
        check_clock_scale(self.clock_scale)
        if self.ports not in (1, 2):
            raise GhnError(f"a radio has 1 or 2 ports, not {self.ports}")
        for gains in (self.tx_gain_db, self.rx_gain_db):
            each_gain(gains, self.ports)
        for antennas in (self.tx_antenna, self.rx_antenna):
            each_antenna(antennas, self.ports)
        if not 0 <= (self.device_rate or 0) < math.inf:
            raise GhnError(f"a device cannot run at {self.device_rate:g} samples a second")
        if not 0 <= (self.if_hz or 0) < math.inf:
            raise GhnError(f"the intermediate frequency cannot be {self.if_hz:g} Hz")
        if self.lead_s is not None and not 0 < self.lead_s <= MOST_LEAD_S:
            raise GhnError(
                f"the lead must be above 0 and at most {MOST_LEAD_S:g} s, not {self.lead_s:g}"
            )


def each_gain(gains: Gains, ports: int) -> list[float]:
    """One for each port, or none."""
    if gains is None:
        return []
    given = list(gains) if isinstance(gains, Sequence) else [gains]
    if not all(isinstance(gain, Real) and math.isfinite(gain) for gain in given):
        raise GhnError("a gain must be a finite number of dB")
    return [float(gain) for gain in given] * _repeats(len(given), ports, "gain")


def each_antenna(antennas: Antennas, ports: int) -> list[str]:
    """One for each port, or none."""
    if not antennas:
        return []
    given = antennas.split(",") if isinstance(antennas, str) else antennas
    return [name.strip() for name in given] * _repeats(len(given), ports, "antenna")


def _repeats(given: int, ports: int, what: str) -> int:
    if given not in (1, ports):
        each = ", or one for each of the 2 ports" if ports > 1 else " for one port"
        raise GhnError(f"give one {what}{each}, not {given}")
    return ports // given
