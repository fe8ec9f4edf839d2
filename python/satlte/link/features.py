"""What a beam's link uses of its interface. Each feature can be put back to LTE's way."""

from dataclasses import dataclass, field, fields
from typing import Any

from gnuradio.modemkit.errors import InputError

from ..assumed.link import MARGIN_DB, RLC_NUMBER_BITS
from ..bmsat.cqi_periods import LONG_PERIODS

INTERFACES = ("sat-ofdm", "bmsat")
_OFF, _BOTH = (False,), (True, False)
_CQI_PERIODS = (32, 64, 128)
_MARGINS = (MARGIN_DB, *(db for db in range(16) if db != MARGIN_DB))


def _choices(text: str, sat_ofdm: tuple[Any, ...], bmsat: tuple[Any, ...] = ()) -> Any:
    """The values that each interface allows, its default first."""
    return field(
        default=None, metadata={"help": text, "sat-ofdm": sat_ofdm, "bmsat": bmsat or sat_ofdm}
    )


@dataclass(frozen=True)
class Features:
    """One that is not given takes the interface's default."""

    interface: str = INTERFACES[0]
    access: str = _choices("the PRACH format, or no PRACH", ("4", "5"), ("sat1", "contention"))
    harq: str = _choices("512 or 8 processes; virtual HARQ", ("512", "8"), ("virtual", "off"))
    memory_bits: bool = _choices("the receiver's memory in each acknowledgement", _BOTH, _OFF)
    interplay: bool = _choices("HARQ's results drive ARQ", _BOTH, _OFF)
    rlc_bits: int = _choices("of RLC's sequence number", (RLC_NUMBER_BITS, 26 - RLC_NUMBER_BITS))
    reports: str = _choices(
        "buffer reports: what was added; the total, less the grants in flight; the total as it is",
        ("added", "total", "stale"),
        ("total", "stale"),
    )
    power: str = _choices(
        "uplink power: a loop that counts the commands in flight, or LTE's; open loop; always full",
        ("satellite", "lte", "open", "full"),
        ("full", "open"),
    )
    boost: bool = _choices("AMC with power control, and its 5-bit CQI", _BOTH, _OFF)
    long_blocks: bool = _choices("narrow blocks or bundles for a weak uplink", _BOTH)
    apsk: bool = _choices("16APSK in place of 16QAM", _OFF, (False, True))
    cqi_period: int = _choices("in ms", _CQI_PERIODS, (*LONG_PERIODS, *_CQI_PERIODS))
    margin: int = _choices("of link adaptation, in dB", _MARGINS)

    def __post_init__(self) -> None:
        if self.interface not in INTERFACES:
            raise InputError(f"the interface is {' or '.join(INTERFACES)}, not {self.interface}")
        for name, valid in self.choices(self.interface).items():
            value = getattr(self, name)
            if value is None:
                object.__setattr__(self, name, valid[0])
            elif value not in valid:
                raise InputError(
                    f"{name.replace('_', ' ')} on {self.interface} is "
                    f"{' or '.join(map(shown, sorted(valid)))}, not {shown(value)}"
                )

    @classmethod
    def choices(cls, interface: str) -> dict[str, tuple[Any, ...]]:
        return {each.name: each.metadata[interface] for each in fields(cls)[1:]}

    @property
    def sat_ofdm(self) -> bool:
        return self.interface == "sat-ofdm"

    @property
    def closed_loop(self) -> bool:
        return self.power in ("satellite", "lte")


def shown(value: object) -> str:
    """As an option spells it."""
    return ("off", "on")[value] if isinstance(value, bool) else str(value)
