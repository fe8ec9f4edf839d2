"""When a terminal reports its CQI. M.2047 Table 1.2, which extends TS 36.213 Table 7.2.2-1A."""

from dataclasses import dataclass

from gnuradio.modemkit.errors import InputError

LTE_PERIODS = {2: 0, 5: 2, 10: 7, 20: 17, 40: 37, 80: 77, 160: 157, 32: 318, 64: 350, 128: 414}
"""For each period in ms, the index of offset 0. Every offset below the period has an index."""

LONG_PERIODS = {256: 542, 512: 642, 1024: 742, 2048: 842}
"""The same for BMSat's own periods, whose offsets end at `LONG_OFFSETS`."""

LONG_OFFSETS = 100

_INDICES = {
    period: range(first, first + (period if period in LTE_PERIODS else LONG_OFFSETS))
    for period, first in sorted((LTE_PERIODS | LONG_PERIODS).items())
}


@dataclass(frozen=True)
class CqiSchedule:
    """The subframes of a terminal's periodic reports."""

    period_ms: int
    offset_ms: int = 0

    def __post_init__(self) -> None:
        if self.period_ms not in _INDICES:
            periods = ", ".join(map(str, _INDICES))
            raise InputError(f"a CQI period is one of {periods} ms, not {self.period_ms}")
        offsets = len(_INDICES[self.period_ms])
        if self.offset_ms not in range(offsets):
            raise InputError(
                f"the offset in a CQI period of {self.period_ms} ms is 0 to {offsets - 1},"
                f" not {self.offset_ms}"
            )

    @classmethod
    def from_index(cls, index: int) -> "CqiSchedule":
        """The schedule that the signalled I_CQI/PMI stands for."""
        for period, indices in _INDICES.items():
            if index in indices:
                return cls(period, index - indices.start)
        raise InputError(f"a CQI configuration index is 0 to 316 or 318 to 941, not {index}")

    @property
    def index(self) -> int:
        return _INDICES[self.period_ms][self.offset_ms]

    def due(self, tti: int) -> bool:
        """Whether a report goes out in this subframe. TS 36.213 7.2.2."""
        return (tti - self.offset_ms) % self.period_ms == 0

    def latest(self, tti: int) -> int:
        """The subframe of the last report up to this one."""
        return tti - (tti - self.offset_ms) % self.period_ms
