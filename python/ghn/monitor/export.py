"""The files that the monitor saves: curves as CSV, and samples as SigMF."""

import csv
from collections.abc import Iterable
from typing import Any

import numpy as np
from gnuradio.modemkit.output import PathName, safe_output

from ..bandplan import BandPlan, band_plan
from ..conversion import Sampling
from ..errors import GhnError
from ..recordings.sigmf import SigmfWriter
from ..reports.report import Report
from .scene import Picture, View

CSV_VERSION = 1


def save_curves(path: PathName, pictures: Iterable[tuple[View, Picture]]) -> None:
    """A row for each point that has a value."""
    with safe_output(path, text=True) as file:
        rows = csv.writer(file)
        rows.writerow(("view", "curve", "x", "x_unit", "y", "y_unit", "version"))
        for view, picture in pictures:
            for name, values in picture.curves.items():
                curve, known = name.replace("→", " to "), np.isfinite(values)
                x_unit = view.x_unit.replace("µ", "u")
                rows.writerows(
                    (view.name, curve, f"{x:.9g}", x_unit, f"{y:.6g}", view.unit, CSV_VERSION)
                    for x, y in zip(picture.x[known], values[known], strict=True)
                )


def save_capture(path: PathName, report: Report) -> None:
    """The samples that a receiver sent with a bad frame."""
    assert report.capture and report.frame
    try:
        notches_hz = tuple((float(low), float(high)) for low, high in report.capture["notches_hz"])
    except (TypeError, ValueError, OverflowError):
        raise GhnError("a report's notches_hz are not pairs of numbers") from None
    band = band_plan(report.band, extra_notches_hz=notches_hz)
    span = report.capture["position"] - report.capture["first"], report.capture["length"]
    save_samples(path, band, Sampling.native(band), report.samples, span, report.frame)


def save_samples(
    path: PathName,
    band: BandPlan,
    sampling: Sampling,
    samples: Any,
    span: tuple[int, int],
    frame: dict[str, Any],
    inputs: Iterable[PathName] = (),
) -> None:
    """span: the frame's first sample among them, and its length."""
    description = f"Around the frame at {frame['time_s']:.6f} s of a receiver's input."
    with SigmfWriter(path, sampling, len(samples), band, description, inputs=inputs) as writer:
        writer.write(samples)
        notes = {key: frame[key] for key in ("header", "snr_db", "blocks", "bad_blocks")}
        writer.annotate(*span, frame["type"] or "?", frame["fault"], **notes)
