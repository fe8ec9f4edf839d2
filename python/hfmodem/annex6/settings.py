"""The modes of Annex 6: Tables 4, 11 and 14 to 16."""

from dataclasses import dataclass

from gnuradio.modemkit.errors import InputError

from ..waveform import check_choice

DATA_SYMBOLS = 256  # of a frame
MAX_AGC_BLOCKS = 7
UNCODED_RATE = 12800

_BITS_PER_SYMBOL = {3200: 2, 4800: 3, 6400: 4, 8000: 5, 9600: 6, UNCODED_RATE: 6}
_FRAMES = {"ultrashort": 1, "veryshort": 3, "short": 9, "medium": 18, "long": 36, "verylong": 72}
_INCREMENTS = {
    3200: (97, 229, 805, 1393, 3281, 6985),
    4800: (145, 361, 1045, 2089, 5137, 10273),
    6400: (189, 481, 1393, 3281, 6985, 11141),
    8000: (201, 601, 1741, 3481, 8561, 14441),
    9600: (229, 805, 2089, 5137, 10273, 17329),
}

RATES = tuple(_BITS_PER_SYMBOL)
INTERLEAVERS = (*_FRAMES, "none")


@dataclass(frozen=True)
class Mode:
    """One of MODES: what a signal says of itself."""

    rate: int
    interleaver: str

    @property
    def coded(self) -> bool:
        return self.rate != UNCODED_RATE

    @property
    def rate_code(self) -> int:
        return RATES.index(self.rate) + 1

    @property
    def interleaver_code(self) -> int:
        return INTERLEAVERS.index(self.interleaver) + 1 if self.coded else 1

    @property
    def bits_per_symbol(self) -> int:
        return _BITS_PER_SYMBOL[self.rate]

    @property
    def frames(self) -> int:
        """Of a block."""
        return _FRAMES[self.interleaver] if self.coded else 1

    @property
    def sent_bits(self) -> int:
        """Of a block: the interleaver's size."""
        return self.frames * DATA_SYMBOLS * self.bits_per_symbol

    @property
    def block_bits(self) -> int:
        """Of the user's, in a block."""
        return self.sent_bits * 3 // 4 if self.coded else self.sent_bits

    @property
    def increment(self) -> int:
        return _INCREMENTS[self.rate][self.interleaver_code - 1]


MODES = (
    *(Mode(rate, interleaver) for rate in _INCREMENTS for interleaver in _FRAMES),
    Mode(UNCODED_RATE, "none"),
)


@dataclass(frozen=True)
class Settings:
    """A transmitter needs `rate` (bit/s) and `interleaver`. A receiver takes them from the signal.

    agc_blocks: sent before the preamble, for a radio's gain to settle. 1.3.1.1.
    max_blocks: a receiver ends each transmission after that many; 0 for no limit. 1.5.4.2.
    """

    rate: int | None = None
    interleaver: str | None = None
    agc_blocks: int = 0
    max_blocks: int = 0

    def __post_init__(self) -> None:
        for name, choices in (("rate", RATES), ("interleaver", INTERLEAVERS)):
            if (value := getattr(self, name)) is not None:
                check_choice("4539", name, value, choices)
        if self.rate == UNCODED_RATE and self.interleaver not in (None, "none", "ultrashort"):
            raise InputError(f"4539 at {UNCODED_RATE} bit/s is uncoded: its interleaver is none")
        if self.rate in _INCREMENTS and self.interleaver == "none":
            raise InputError(f"4539 goes without an interleaver only at {UNCODED_RATE} bit/s")
        if not isinstance(self.agc_blocks, int) or not 0 <= self.agc_blocks <= MAX_AGC_BLOCKS:
            raise InputError(f"agc_blocks is from 0 to {MAX_AGC_BLOCKS}, not {self.agc_blocks}")
        if not isinstance(self.max_blocks, int) or self.max_blocks < 0:
            raise InputError(f"max_blocks must be a whole number from 0, not {self.max_blocks}")

    def mode(self) -> Mode:
        """The mode to send in."""
        if self.rate == UNCODED_RATE:
            return MODES[-1]
        if self.rate is None or self.interleaver is None:
            raise InputError("a 4539 transmitter needs a rate and an interleaver")
        return Mode(self.rate, self.interleaver)
