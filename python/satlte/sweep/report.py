"""Turns the results of a study's cases into the lines of its table."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from gnuradio.modemkit.sweep.intervals import of_share

from .points import Point
from .study import Case, Threshold


class Line(NamedTuple):
    case: str
    quantity: str
    value: str
    reference: str
    remark: str
    counts: str


class Report:
    """Remembers each value, for the cases that are measured against it."""

    def __init__(self) -> None:
        self.missed = 0
        self._values: dict[tuple[str | None, str], float | None] = {}

    def lines(self, case: Case, point: Point, result: dict[str, Any]) -> Iterator[Line]:
        if not isinstance(case, Threshold):
            for quantity, value in result["figures"].items():
                yield self._figure(case, quantity, value, f"{point.count}")
        elif point.snr_db is None:
            counts = ", ".join("{1}/{2} at {0:g} dB".format(*tried) for tried in result["curve"])
            yield self._threshold(case, result["snr_db"], counts)
        else:
            ((snr_db, failures, chances),) = result["curve"]
            quantity, share = f"% failed at {snr_db:g} dB", 100 * failures / max(chances, 1)
            interval = "{:.2%} to {:.2%}".format(*of_share(failures, chances))
            yield self._figure(case, quantity, share, f"{failures}/{chances} ({interval})")

    def _figure(self, case: Case, quantity: str, value: float, counts: str) -> Line:
        self._values[case.name, quantity] = value
        if (other := self._values.get((case.against, quantity))) is None:
            return Line(case.name, quantity, f"{value:.5g}", "", "", counts)
        change = f"change {value - other:+.4g}"
        return Line(case.name, quantity, f"{value:.5g}", f"{other:.5g}", change, counts)

    def _threshold(self, case: Threshold, snr_db: float | None, counts: str) -> Line:
        self._values[case.name, "SNR"] = snr_db
        word, other_db = "gain", self._values.get((case.against, "SNR"))
        if case.required_db is not None:
            word, other_db = "margin", case.required_db
            self.missed += snr_db is None or snr_db > other_db
        value, reference = ("" if db is None else f"{db:.2f}" for db in (snr_db, other_db))
        remark = "not crossed"
        if snr_db is not None:
            remark = "" if other_db is None else f"{word} {other_db - snr_db:+.2f}"
        quantity = f"dB for {100 * case.target:g} % failed"
        return Line(case.name, quantity, value, reference, remark, counts)
