"""The modes of Annex 3, section 3."""

from dataclasses import dataclass

from gnuradio.modemkit.errors import InputError

RATES = (75, 150, 300, 600, 1200, 2400)
INTERLEAVERS = ("none",)


@dataclass(frozen=True)
class Settings:
    rate: int = 1200
    interleaver: str = "none"

    def __post_init__(self) -> None:
        if self.rate not in RATES:
            raise InputError(f"Annex 3 runs at {', '.join(map(str, RATES))} bit/s, not {self.rate}")
        if self.interleaver not in INTERLEAVERS:
            raise InputError(f"Annex 3 has no interleaver: choose none, not {self.interleaver!r}")
