"""A cell, which on a satellite is a beam, and the sizes that follow from it. TS 36.211 4, 6.2."""

from dataclasses import dataclass, field
from fractions import Fraction

from gnuradio.modemkit.errors import InputError

SPACING_HZ = 15e3
SUBFRAME_S = 1e-3
SLOT_S = SUBFRAME_S / 2
TTIS = 10240
"""Subframes, after which the frame number begins anew."""

FFT_SIZES = {6: 128, 15: 256, 25: 512, 50: 1024, 75: 1536, 100: 2048}
"""For each bandwidth in resource blocks, in the order of the MIB's codes."""

PHICH_NG = (Fraction(1, 6), Fraction(1, 2), Fraction(1), Fraction(2))


@dataclass(frozen=True)
class Cell:
    """What the synchronisation signals and the MIB tell a terminal."""

    cell_id: int = 1
    prbs: int = 6
    ports: int = 1
    extended_prefix: bool = False
    phich_ng: Fraction = field(default=Fraction(1), hash=False)  # a Fraction's hash is slow
    extended_phich: bool = False

    def __post_init__(self) -> None:
        if self.cell_id not in range(504):
            raise InputError(f"a cell's identity is 0 to 503, not {self.cell_id}")
        for name, value, valid in (
            ("the number of resource blocks", self.prbs, FFT_SIZES),
            ("the number of ports", self.ports, (1, 2, 4)),
            ("PHICH's Ng", self.phich_ng, PHICH_NG),
        ):
            if value not in valid:
                raise InputError(f"{name} is one of {', '.join(map(str, valid))}, not {value}")

    @property
    def subcarriers(self) -> int:
        return 12 * self.prbs

    @property
    def symbols(self) -> int:
        """In a subframe."""
        return 12 if self.extended_prefix else 14

    @property
    def fft_size(self) -> int:
        return FFT_SIZES[self.prbs]

    @property
    def sample_rate_hz(self) -> float:
        return SPACING_HZ * self.fft_size

    @property
    def subframe_samples(self) -> int:
        return 15 * self.fft_size
