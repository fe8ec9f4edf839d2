"""The PHY's information base. 6.5.3."""

from numbers import Integral

from .. import assumed
from ..modes import BANDS, band_of_channel
from .primitives import Attribute, Status

_CCA_MODES = range(1, 4)
_TRANSMIT_POWERS = range(0xC0)  # the tolerance 11 does not exist


class Pib:
    """At first it supports every channel that the sample rate can hold."""

    def __init__(self, sample_rate: float, channel: int) -> None:
        band_of_channel(channel).check_sample_rate(sample_rate)
        bands = [band for band in BANDS if band.width_hz <= sample_rate]
        self._possible = sum(1 << number for band in bands for number in band.channels)
        self._values: dict[int, int] = {
            Attribute.phyCurrentChannel: int(channel),
            Attribute.phyChannelsSupported: self._possible,
            Attribute.phyTransmitPower: assumed.DEFAULT_TRANSMIT_POWER,
            Attribute.phyCCAMode: assumed.DEFAULT_CCA_MODE,
        }

    @property
    def channel(self) -> int:
        return self._values[Attribute.phyCurrentChannel]

    @property
    def cca_mode(self) -> int:
        return self._values[Attribute.phyCCAMode]

    @property
    def transmit_dbm(self) -> int:
        """The six lowest bits, in two's complement."""
        return (self._values[Attribute.phyTransmitPower] + 32) % 64 - 32

    def get(self, attribute: int) -> int | None:
        return self._values.get(attribute) if isinstance(attribute, Integral) else None

    def set(self, attribute: int, value: int) -> Status:
        if self.get(attribute) is None:
            return Status.UNSUPPORTED_ATTRIBUTE
        if not (isinstance(value, Integral) and self._allows(attribute, int(value))):
            return Status.INVALID_PARAMETER
        self._values[attribute] = int(value)
        return Status.SUCCESS

    def _allows(self, attribute: int, value: int) -> bool:
        match attribute:
            case Attribute.phyCurrentChannel:
                return value >= 0 and bool(
                    self._values[Attribute.phyChannelsSupported] >> value & 1
                )
            case Attribute.phyChannelsSupported:
                return not value & ~self._possible and bool(value >> self.channel & 1)
            case Attribute.phyTransmitPower:
                return value in _TRANSMIT_POWERS
        return value in _CCA_MODES
