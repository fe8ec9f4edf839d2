"""The quality classes. M.2047 Table 1.3."""

from dataclasses import dataclass

from gnuradio.modemkit.errors import InputError


@dataclass(frozen=True)
class QualityClass:
    """A row of the table. `hop_ms` is its x, the mean delay between terminal and gateway."""

    guaranteed_rate: bool
    priority: int
    """1 is served first."""
    base_delay_ms: int
    acknowledged: bool
    """RLC's acknowledged mode, or else the unacknowledged one."""
    loss: float
    """The share of packets that may be lost."""

    def delay_budget_ms(self, hop_ms: float) -> float:
        return self.base_delay_ms + (2 if self.acknowledged else 1) * hop_ms


_CLASSES = {
    1: QualityClass(True, 2, 100, False, 1e-2),
    2: QualityClass(True, 3, 150, False, 1e-3),
    3: QualityClass(True, 4, 300, True, 1e-6),
    4: QualityClass(False, 1, 100, True, 1e-6),
    5: QualityClass(False, 5, 300, True, 1e-6),
    6: QualityClass(False, 6, 100, True, 1e-3),
    7: QualityClass(False, 7, 300, True, 1e-6),
    8: QualityClass(False, 8, 300, True, 1e-6),
}


def quality_class(qci: int) -> QualityClass:
    """By BMSat's numbers: LTE's class 3 is gone, and those above it have moved down."""
    if qci not in _CLASSES:
        raise InputError(f"BMSat's quality classes are 1 to {len(_CLASSES)}, not {qci}")
    return _CLASSES[qci]
