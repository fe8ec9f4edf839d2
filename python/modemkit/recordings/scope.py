"""The CSV files of oscilloscopes: title rows, then the time and the samples of each channel."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Reals
from ..errors import InputError
from ..text import read_text
from .pcm import to_float
from .samples import Track, array_track
from .scope_layout import Sheet, read_sheet
from .scope_titles import stated_centre, stated_rate, time_labels, unit_of

MAX_CSV_OCTETS = 1 << 30

_OUT_OF_RANGE = 9e37  # SCPI writes infinity as 9.9e37
_SHORTEST_SEGMENT = 16  # samples; also the least gap that is not taken for missing rows


def read_scope(path: Path) -> Track:
    sheet = read_sheet(read_text(path, MAX_CSV_OCTETS), path)
    with np.errstate(all="ignore"):
        return _track(sheet, path)


def _track(sheet: Sheet, path: Path) -> Track:
    titles = sheet.titles + _titles_beside(path)
    axes = [k for k, values in enumerate(sheet.series) if _rises(values)]  # times, or row numbers
    channels = [k for k in range(len(sheet.series)) if k not in axes]
    filled = np.flatnonzero(np.any([~np.isnan(sheet.series[k]) for k in channels], axis=0))
    if len(filled) < _SHORTEST_SEGMENT:
        raise InputError(f"{path} has times or row numbers, but no samples beside them")
    if sheet.stray and not axes:
        raise sheet.stray
    kept = slice(filled[0], filled[-1] + 1)
    del filled

    rate, segments = stated_rate(titles), 1
    for k in axes:
        try:
            step, segments = _step(sheet.series[k][kept], path)
        except InputError as error:
            raise sheet.stray or error from None
        unit = unit_of([*time_labels(titles), *sheet.labels[k]], "s")
        if step != 1 or (unit or 1) != 1:
            rate = float(f"{1 / step / (unit or 1):.7g}")

    samples = np.empty((len(channels), kept.stop - kept.start), np.float32)
    empty = over = 0
    for row, k in zip(samples, channels, strict=True):
        row[:] = to_float(sheet.series[k][kept])
        good, lacking = np.abs(row) < _OUT_OF_RANGE, np.isnan(row)
        empty, over = empty + lacking.sum(), over + (~good & ~lacking).sum()
        if not good.all():
            usable = row[good] if good.any() else np.zeros(1)
            row[:] = np.where(lacking, usable.mean(), np.clip(row, usable.min(), usable.max()))
        row *= unit_of(sheet.labels[k], "V") or 1
    notes = (
        (segments - 1, f"{segments} segments are joined, without the time between them"),
        (empty, f"{empty} cells among the samples are empty, and are taken as silence"),
        (over, f"{over} samples are out of range, and are taken as full scale"),
    )
    return replace(
        array_track(path, samples),
        rate_hz=rate,
        centre_hz=stated_centre(titles),
        notes=tuple(note for count, note in notes if count),
    )


def _titles_beside(path: Path) -> list[list[str]]:
    """Rohde & Schwarz write the samples to NAME.Wfm.csv, and the titles to NAME.csv."""
    other = path.with_name(path.stem[:-4] + path.suffix)
    if not (path.stem.lower().endswith(".wfm") and other.is_file()):
        return []
    return [[line] for line in read_text(other, 1 << 20).split("\n")]


def _rises(values: Reals) -> bool:
    return bool(np.sum(values[1:] > values[:-1]) > 10 + 20 * np.sum(values[1:] < values[:-1]))


def _step(times: Reals, path: Path) -> tuple[float, int]:
    """The time from sample to sample, and the number of segments. Times may have too few digits."""
    steps = np.diff(times)
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else np.nan
    exact = np.r_[False, (steps[:-2] > 0) & (steps[2:] > 0), False]
    breaks = np.flatnonzero((steps < 0) | (exact & (steps > _SHORTEST_SEGMENT * usual))) + 1
    if len(breaks) and np.diff(np.r_[0, breaks, len(times)]).min() < _SHORTEST_SEGMENT:
        raise _uneven(path, times[breaks[0]])
    segments = np.split(times, breaks)
    longest = max(segments, key=len)
    step = (longest[-1] - longest[0]) / (len(longest) - 1)
    for segment in segments:
        steps = np.diff(segment)
        uneven = ~(np.abs(steps - step) < 0.75 * step + np.max(steps) * (steps == 0).any())
        if uneven.any():
            raise _uneven(path, segment[1:][uneven][0])
    rows = np.arange(len(longest)) - (len(longest) - 1) / 2
    fitted = float(rows @ (longest - longest[0]) / (rows @ rows))  # averages the rounding away
    if not 1e-30 < fitted < 1e30:
        raise _uneven(path, longest[-1])
    return (1.0 if step == 1 else fitted), len(segments)


def _uneven(path: Path, time: float) -> InputError:
    return InputError(
        f"{path}: the times are not evenly spaced at {time:g}; are rows missing, or out of order?"
    )
