"""The enumerations of 6.3.4 and 6.5.3, and what the PHY tells its user."""

from dataclasses import dataclass
from enum import IntEnum

from ..receiver import Frame


class Status(IntEnum):
    """Table 16."""

    BUSY = 0x00
    BUSY_RX = 0x01
    BUSY_TX = 0x02
    FORCE_TRX_OFF = 0x03
    IDLE = 0x04
    INVALID_PARAMETER = 0x05
    RX_ON = 0x06
    SUCCESS = 0x07
    TRX_OFF = 0x08
    TX_ON = 0x09
    UNSUPPORTED_ATTRIBUTE = 0x0A


class Attribute(IntEnum):
    """Table 21."""

    phyCurrentChannel = 0x00
    phyChannelsSupported = 0x01
    phyTransmitPower = 0x02
    phyCCAMode = 0x03


@dataclass(frozen=True)
class Primitive:
    """A confirm or an indication, named as in the text. What it does not carry is None."""

    name: str
    time_s: float
    status: Status | None = None
    attribute: int | None = None
    value: int | None = None
    energy_level: int | None = None
    rate: float | None = None
    frame: Frame | None = None
