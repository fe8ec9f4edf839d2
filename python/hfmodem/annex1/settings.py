"""The modes of Annex 1, Table 1."""

from dataclasses import dataclass

from ..waveform import check_choice

CHANNEL_RATE = 2400
UNCODED_RATES = (150, 300, 600, 1200, 2400)
CODED_RATES = (75, 150, 300, 600, 1200)
RATES = (75, *UNCODED_RATES)
INTERLEAVERS = ("none", "0", "1", "2", "4", "8", "16", "32", "64")
SYNC_TONES_HZ = (2915, 825)


@dataclass(frozen=True)
class Settings:
    """interleaver: "none" for no code; a number for the BCH code, interleaved to that depth m.

    sync_hz: the synchronising tone that is sent. A receiver takes either.
    """

    rate: int = 1200
    interleaver: str = "none"
    sync_hz: int = 2915

    def __post_init__(self) -> None:
        check_choice("Annex 1", "interleaver", self.interleaver, INTERLEAVERS)
        rates = CODED_RATES if self.coded else UNCODED_RATES
        check_choice(f"Annex 1 with interleaver {self.interleaver}", "rate", self.rate, rates)
        check_choice("Annex 1", "synchronising tone", self.sync_hz, SYNC_TONES_HZ)

    @property
    def coded(self) -> bool:
        return self.interleaver != "none"

    @property
    def copies(self) -> int:
        """The order of in-band diversity."""
        return int(CHANNEL_RATE // self.rate) // (2 if self.coded else 1)
