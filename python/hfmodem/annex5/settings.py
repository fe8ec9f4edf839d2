"""The modes of Annex 5, section 2."""

from dataclasses import dataclass

from ..waveform import check_choice

RATES = (1200, 2400, 4800)
INTERLEAVERS = ("none",)

NEEDED_SNR_DB = {4800: 24.0, 2400: 16.0}
"""In 3 kHz, for about 1e-3 on two fading paths. The text switches by a quality it does not give."""


@dataclass(frozen=True)
class Settings:
    """A receiver whose `rate` is None finds it in each frame."""

    rate: int | None = 4800
    interleaver: str | None = "none"

    def __post_init__(self) -> None:
        for name, choices in (("rate", RATES), ("interleaver", INTERLEAVERS)):
            if (value := getattr(self, name)) is not None:
                check_choice("Annex 5", name, value, choices)


def rate_for(snr_db: float) -> int:
    """The rate to switch to, for the mean SNR that the far receiver reports."""
    return max((rate for rate, need in NEEDED_SNR_DB.items() if snr_db >= need), default=RATES[0])
