"""The modes of Annex 3, section 3."""

from dataclasses import dataclass

from ..waveform import check_choice

RATES = (75, 150, 300, 600, 1200, 2400)
INTERLEAVERS = ("none",)


@dataclass(frozen=True)
class Settings:
    rate: int = 1200
    interleaver: str = "none"

    def __post_init__(self) -> None:
        check_choice("Annex 3", "rate", self.rate, RATES)
        check_choice("Annex 3", "interleaver", self.interleaver, INTERLEAVERS)
