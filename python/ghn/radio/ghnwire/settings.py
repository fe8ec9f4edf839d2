"""The keys of a ghnwire device string. docs/hardware.md explains each."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from ...channel.impulses import Impulses
from ...channel.mains import MAINS_HZ, MAINS_LIMITS_HZ
from ...channel.noise import LEVELS_DBM_HZ, Noise, household_noise
from ...errors import GhnError
from ..front_end import LEAST_CLOCK_SCALE
from .protocol import Pairs

RATES_HZ = (1e4, 400e6)
IMPULSE_RINGING_HZ = (2e6, 20e6)  # in the band, so that they do harm
SWITCHES = {"1": True, "true": True, "0": False, "false": False}


def within(default: float, low: float, high: float) -> Any:
    return field(default=default, metadata={"range": (low, high)})


@dataclass(frozen=True)
class Settings:
    @classmethod
    def keys(cls) -> list[str]:
        return [entry.name for entry in fields(cls)]

    def updated(self, pairs: Pairs) -> Self:
        """With those of the pairs that are its own."""
        changes: dict[str, Any] = {}
        for entry in fields(self):
            text = pairs.get(entry.name)
            if text is None:
                continue
            if entry.type is str:
                changes[entry.name] = text
            elif entry.type is bool:
                if text.lower() not in SWITCHES:
                    raise GhnError(f"{entry.name} is 0 or 1, not {text!r}")
                changes[entry.name] = SWITCHES[text.lower()]
            else:
                value = _number(entry.name, text, *entry.metadata["range"])
                if entry.type is int and not value.is_integer():
                    raise GhnError(f"{entry.name} must be a whole number, not {text}")
                changes[entry.name] = int(value) if entry.type is int else value
        return replace(self, **changes)


@dataclass(frozen=True)
class DeviceSettings(Settings):
    """Of one device. Its faults, from `carrier_hz` on, are those of its receiver."""

    name: str = ""
    ports: int = within(2, 1, 2)
    ppm: float = within(0.0, -1000, 1000)
    bits: int = within(12, 2, 22)
    rates: str = ""
    mtu: int = within(1 << 16, 16, 1 << 18)
    loss_db: float = within(0.0, -40, 200)
    echo: bool = False
    carrier_hz: float = within(0.0, -1e5, 1e5)
    dc: float = within(0.0, -1, 1)
    iq_gain_db: float = within(0.0, -6, 6)
    iq_phase_deg: float = within(0.0, -30, 30)
    skew_ns: float = within(0.0, -500, 500)
    gain_difference_db: float = within(0.0, -40, 40)
    overflow_every_s: float = within(0.0, 0, 1e6)
    overflow_samples: int = within(50_000, 1, 1e9)

    def __post_init__(self) -> None:
        for rate in self.rates.split(":") if self.rates else ():
            _number("each of rates", rate, *RATES_HZ)


@dataclass(frozen=True)
class WireSettings(Settings):
    """Of the whole wire. Any device may change them."""

    band: str = "pb25"
    clock_scale: float = within(1.0, LEAST_CLOCK_SCALE, 1)
    wiring: str = "middle"
    mains_hz: float = within(MAINS_HZ, *MAINS_LIMITS_HZ)
    cut: bool = False
    noise: str = "white"
    noise_dbm_hz: float = within(-120.0, *LEVELS_DBM_HZ)
    impulses_per_s: float = within(0.0, 0, 1e4)
    impulse_us: float = within(50.0, 0.1, 400)
    impulse_volts: float = within(1.0, 1e-6, 100)
    seed: int = within(0, 0, 2**32)
    speed: float = within(1.0, 1e-3, 1e3)
    patience_s: float = within(10.0, 0.05, 1e6)

    def noise_model(self) -> Noise:
        white = self.noise == "white"
        noise = Noise(self.noise_dbm_hz) if white else household_noise(self.noise, self.seed)
        if not self.impulses_per_s:
            return noise
        length_s, volts = (self.impulse_us * 1e-6,) * 2, (self.impulse_volts,) * 2
        impulses = Impulses("random", length_s, volts, IMPULSE_RINGING_HZ, 1 / self.impulses_per_s)
        return replace(noise, impulses=(*noise.impulses, impulses))


def refuse_unknown(pairs: Pairs, known: list[str]) -> None:
    if unknown := [key for key in pairs if key not in known]:
        raise GhnError(f"there is no key {unknown[0]!r}: choose from {', '.join(known)}")


def _number(name: str, text: str, low: float, high: float) -> float:
    try:
        value = float(text)
    except ValueError:
        raise GhnError(f"{name} must be a number such as 15 or 2e6, not {text!r}") from None
    if not low <= value <= high:
        raise GhnError(f"{name} must be from {low:g} to {high:g}, not {text}")
    return value
