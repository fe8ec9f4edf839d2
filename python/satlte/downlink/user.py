"""What both ends know of one terminal, or of a broadcast."""

import math
from dataclasses import dataclass

from gnuradio.modemkit.errors import InputError

SI_RNTI, P_RNTI = 0xFFFF, 0xFFFE

MODE_FORMATS = {1: "1", 2: "1", 3: "2A", 4: "2", 5: "1D", 6: "1B"}
"""TS 36.213 Table 7.1-5: the DCI format that each transmission mode has besides 0 and 1A."""

FORMATS = ("0", "1", "1A", "1B", "1C", "1D", "2", "2A", "2B", "3", "3A")


@dataclass(frozen=True)
class User:
    rnti: int
    transmission_mode: int = 1
    """1 and 2 are alike: diversity over all the cell's ports."""

    p_a_db: float | None = None
    p_b: int | None = None
    """TS 36.213 5.2. By default all ports together give data the power of one pilot."""

    enhanced: bool = False
    """SAT-OFDM's enhancing mode, whose DCIs have wider fields."""

    group_limit: int = 4
    """The largest resource block group."""

    random_access: bool = False
    """The RNTI is an RA-RNTI."""

    only_formats: tuple[str, ...] = ()
    """The DCI formats to look for, in place of the mode's: ("3",) for a TPC-RNTI."""

    buffer_bits: int | None = None
    """N_IR, if the soft buffer is limited."""

    def __post_init__(self) -> None:
        for name, value, low, high in (
            ("an RNTI", self.rnti, 1, 0xFFFF),
            ("the transmission mode", self.transmission_mode, 1, max(MODE_FORMATS)),
            ("P_B", self.p_b or 0, 0, 3),
            ("the limit of a block group", self.group_limit, 1, 4),
        ):
            if value not in range(low, high + 1):
                raise InputError(f"{name} is {low} to {high}, not {value}")
        if not math.fabs(self.p_a_db or 0) <= 30:
            raise InputError(f"P_A is -30 to 30 dB, not {self.p_a_db}")
        if not set(self.only_formats) <= set(FORMATS):
            raise InputError(f"the DCI formats are {', '.join(FORMATS)}, not {self.only_formats}")

    @property
    def broadcast(self) -> bool:
        return self.rnti >= P_RNTI or self.random_access

    @property
    def formats(self) -> tuple[str, ...]:
        if self.only_formats:
            return self.only_formats
        return ("1A", "1C") if self.broadcast else ("0", "1A", MODE_FORMATS[self.transmission_mode])
