"""The modes of Annex 1, Table 1."""

from dataclasses import dataclass

from gnuradio.modemkit.errors import InputError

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
        if self.interleaver not in INTERLEAVERS:
            raise InputError(
                f"Annex 1 has no interleaver {self.interleaver!r}: choose none (uncoded) or a "
                f"depth of {', '.join(INTERLEAVERS[1:])} (coded)"
            )
        rates = CODED_RATES if self.coded else UNCODED_RATES
        if self.rate not in rates:
            raise InputError(
                f"Annex 1 with interleaver {self.interleaver} runs at "
                f"{', '.join(map(str, rates))} bit/s, not {self.rate}"
            )
        if self.sync_hz not in SYNC_TONES_HZ:
            raise InputError(f"Annex 1's synchronising tone is 2915 or 825 Hz, not {self.sync_hz}")

    @property
    def coded(self) -> bool:
        return self.interleaver != "none"

    @property
    def copies(self) -> int:
        """The order of in-band diversity."""
        return int(CHANNEL_RATE // self.rate) // (2 if self.coded else 1)
