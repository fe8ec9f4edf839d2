"""How BMSat sends a transport block on PDSCH or PUSCH. M.2047 1.1.3.1 to 1.1.3.3."""

from dataclasses import dataclass
from enum import Enum

from gnuradio.modemkit.errors import InputError

from ..coding.crc import CRC24A
from ..uplink.config import require

LONGEST_BUNDLE = 20


class Waveform(Enum):
    LTE = "LTE"
    """OFDM in the downlink, and DFT-spread in the uplink."""
    DFT = "DFT-spread"
    OSC = "OSC"


@dataclass(frozen=True)
class Mode:
    """The default is plain LTE. The grant has the modulation, and the versions of virtual HARQ."""

    waveform: Waveform = Waveform.LTE
    subframes: int = 1
    """Of the bundle."""
    code: int | None = None
    """The user's spreading code, if the bundle is spread."""

    def __post_init__(self) -> None:
        require("a waveform", self.waveform, tuple(Waveform))
        require("the number of bundled subframes", self.subframes, range(1, LONGEST_BUNDLE + 1))
        if self.code is not None:
            require("a spreading code", self.code, range(12))

    def ttis(self, first: int) -> range:
        return range(first, first + self.subframes)

    def check_length(self, subframes: int) -> None:
        if subframes != self.subframes:
            raise InputError(f"the bundle has {self.subframes} subframes, not {subframes}")


def check_fit(size_bits: int, coded_bits: int) -> None:
    """Without HARQ, a block that one transmission cannot hold is lost for certain."""
    if coded_bits < size_bits + CRC24A.bits:
        raise InputError(f"a block of {size_bits} bits and its CRC do not fit {coded_bits} bits")
