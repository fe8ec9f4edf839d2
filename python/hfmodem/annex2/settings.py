"""The modes of Annex 2: 3.2 and 3.4.1."""

from dataclasses import dataclass

from gnuradio.modemkit.errors import InputError

from ..waveform import check_choice

# By bit rate: bits a symbol, times each pair of code bits is sent, and the short interleaver's
# increment. F.763 leaves the interleaver out: this is STANAG 4285's.
_CODED = {
    75: (1, 8, 1),
    150: (1, 4, 1),
    300: (1, 2, 1),
    600: (1, 1, 1),
    1200: (2, 1, 2),
    2400: (3, 1, 4),
}
_UNCODED = {1200: 1, 2400: 2, 3600: 3}
_LONG_OVER_SHORT = 12

RATES = (*_CODED, 3600)
INTERLEAVERS = ("long", "short", "none")


@dataclass(frozen=True)
class Settings:
    """rate: bit/s. interleaver: "none" is without the code too. The signal tells neither."""

    rate: int = 1200
    interleaver: str = "long"

    def __post_init__(self) -> None:
        if self.rate is None or self.interleaver is None:
            raise InputError("a 4285 signal does not tell its rate and interleaver: give both")
        check_choice("4285", "interleaver", self.interleaver, INTERLEAVERS)
        rates = _CODED if self.coded else _UNCODED
        check_choice(f"4285 with interleaver {self.interleaver}", "rate", self.rate, rates)

    @property
    def coded(self) -> bool:
        return self.interleaver != "none"

    @property
    def bits_per_symbol(self) -> int:
        return _CODED[self.rate][0] if self.coded else _UNCODED[self.rate]

    @property
    def bits_per_frame(self) -> int:
        """Of the user's."""
        return self.rate * 256 // 2400

    @property
    def repeats(self) -> int:
        return _CODED[self.rate][1]

    @property
    def increment(self) -> int:
        """By how many rounds each row of the interleaver is longer than the one before."""
        return _CODED[self.rate][2] * (_LONG_OVER_SHORT if self.interleaver == "long" else 1)
