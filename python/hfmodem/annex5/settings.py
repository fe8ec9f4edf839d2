"""The modes of Annex 5, section 2."""

from dataclasses import dataclass

from gnuradio.modemkit.errors import InputError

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
        if self.rate is not None and self.rate not in RATES:
            raise InputError(f"Annex 5 runs at {', '.join(map(str, RATES))} bit/s, not {self.rate}")
        if self.interleaver not in (None, *INTERLEAVERS):
            raise InputError(f"Annex 5 has no interleaver: choose none, not {self.interleaver!r}")


def rate_for(snr_db: float) -> int:
    """The rate to switch to, for the mean SNR that the far receiver reports."""
    return max((rate for rate, need in NEEDED_SNR_DB.items() if snr_db >= need), default=RATES[0])
