"""`ghn sweep`: error-rate curves, and rates over many random homes."""

import argparse
import csv
import math
import re
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import cycle
from pathlib import Path
from types import ModuleType
from typing import Any

from gnuradio.modemkit.cli import values
from gnuradio.modemkit.output import check_outputs, is_stdout, plot_format, safe_output, save_figure
from gnuradio.modemkit.sweep.runner import Journal, Point, Row, run_points

from ..channel.mains import MAINS_HZ, MAINS_LIMITS_HZ
from ..channel.noise import BACKGROUNDS, LEVELS_DBM_HZ, Noise, household_noise
from ..errors import GhnError
from ..pcs.codes import BLOCK_OCTETS, FEC_RATES
from ..pmd.bmat import MAX_BITS
from ..sweep import errors, homes, switching
from . import options

FORMAT = 1
MOST_HOMES = 25_000

_Sweep = tuple[ModuleType, Sequence[Point]]
"""A module with COLUMNS, and with `means`, `summary` and `figure` of its rows; and its points."""

_OWN_FLAGS = {
    "errors": ("fec_rate", "bits", "block_octets", "snr_db", "reference"),
    "homes": (
        "homes",
        "band",
        "notch",
        "mask",
        "noise",
        "noise_dbm_hz",
        "ppm",
        "switching",
        "mains_hz",
    ),
}


def configure(parser: argparse.ArgumentParser) -> None:
    add, bounded, whole = parser.add_argument, values.bounded, values.whole
    add("kind", nargs="?", choices=("errors", "homes"), help="default: homes if a flag asks for it")
    add("--out", metavar="FILE.csv", help="default: sweep-KIND.csv; run again to resume")
    add("--plot", metavar="FILE", help="default: beside the CSV file, as PNG")
    add("--blocks", type=values.count, help="a point (default: up to 5000; 1000 in a home)")
    add("--seed", type=values.seed, default=0, help="of the noise, and the first home's")
    values.add_workers(parser)

    add = parser.add_argument_group("errors: block error rate in white noise").add_argument
    add("--fec-rate", type=_list_of(_fec_rate), metavar="R,..", help="1/2 to 20/21 (default: all)")
    add("--bits", type=_list_of(bounded(whole, 1, MAX_BITS)), metavar="B,..", help="default: 2")
    add("--block-octets", type=int, choices=BLOCK_OCTETS.values(), help="default: 540")
    snrs = values.steps(bounded(values.in_unit("dB"), -50, 100))
    add("--snr-db", type=snrs, metavar="LOW:HIGH:STEP", help="default: each curve's waterfall")
    add("--reference", action="store_true", help="add belief propagation in floating point")

    add = parser.add_argument_group("homes: one port against MIMO modes 0, 1 and 2").add_argument
    add("--homes", type=bounded(whole, 1, MOST_HOMES), help="default: 20")
    level = bounded(values.in_unit("dBm/Hz"), *LEVELS_DBM_HZ)
    add("--noise-dbm-hz", type=level, metavar="N", help="white noise (default: -120)")
    add("--noise", choices=BACKGROUNDS, help="instead: a home's noise, with carriers and impulses")
    add("--ppm", type=bounded(values.in_unit("ppm"), -100, 100), help="clock error (default: 20)")
    add(
        "--switching",
        action="store_true",
        help="instead: the whole closed loop, on wiring that switches with the mains",
    )
    hz = _list_of(bounded(values.in_unit("Hz"), *MAINS_LIMITS_HZ))
    add("--mains-hz", type=hz, metavar="F,..", help="the homes take these in turn (default: 50)")
    options.add_band(parser)


def run(arguments: argparse.Namespace) -> None:
    kind = _kind(arguments)
    sweep, points = _error_sweep(arguments) if kind == "errors" else _home_sweep(arguments)
    out = arguments.out or f"sweep-{kind}.csv"
    is_file = not is_stdout(out) and (Path(out).is_file() or not Path(out).exists())
    inputs = options.inputs_of(arguments)
    check_outputs([out], inputs)
    plot = arguments.plot or (Path(out).with_suffix(".png") if is_file else None)
    journal_path = Path(f"{out}.journal") if is_file else None
    check_outputs([out, plot, journal_path], inputs)
    if plot:
        plot_format(plot)

    journal = Journal(journal_path)
    done = sum(repr(point) in journal.rows for point in points)
    if done:
        print(f"resuming with {done} of {len(points)} points finished", file=sys.stderr)
    rows = list(run_points(points, arguments.scheduler, arguments.workers, journal))

    _write(out, sweep.COLUMNS, rows + sweep.means(rows))
    if plot:
        save_figure(sweep.figure(rows), plot)
    journal.finish(points)
    report = sys.stderr if is_stdout(out) or is_stdout(plot) else sys.stdout
    print("\n".join(sweep.summary(rows)), file=report)
    if is_file:
        print(f"Wrote {out} and {plot}.", file=report)


def _kind(arguments: argparse.Namespace) -> str:
    """The sweep that is named, or that the flags belong to."""
    given = {
        kind: [f"--{name.replace('_', '-')}" for name in names if _is_given(arguments, name)]
        for kind, names in _OWN_FLAGS.items()
    }
    kind = arguments.kind or ("homes" if given["homes"] else "errors")
    for other, flags in given.items():
        if flags and other != kind:
            raise GhnError(f"{flags[0]} belongs to `sweep {other}`, not to `sweep {kind}`")
    return kind


def _is_given(arguments: argparse.Namespace, name: str) -> bool:
    return getattr(arguments, name) is not None and getattr(arguments, name) is not False


def _error_sweep(arguments: argparse.Namespace) -> _Sweep:
    blksz, sizes = int(arguments.block_octets != BLOCK_OCTETS[0]), arguments.bits or [2]
    if arguments.reference and any(bits % 2 and bits > 1 for bits in sizes):
        raise GhnError("--reference needs --bits of 1 or an even number")
    return errors, [
        errors.ErrorPoint(
            blksz, rate, bits, snr_db, reference, arguments.blocks or 5000, arguments.seed
        )
        for bits in sizes
        for rate in arguments.fec_rate or FEC_RATES
        for reference in (False, True)[: 1 + arguments.reference]
        for snr_db in arguments.snr_db or errors.waterfall_db(blksz, rate, bits)
    ]


def _home_sweep(arguments: argparse.Namespace) -> _Sweep:
    band = options.band_from(arguments, arguments.band or "pb25")
    if arguments.noise and arguments.noise_dbm_hz is not None:
        raise GhnError("give --noise or --noise-dbm-hz, not both")
    white = Noise(-120.0 if arguments.noise_dbm_hz is None else arguments.noise_dbm_hz)
    ppm = 20.0 if arguments.ppm is None else arguments.ppm
    if arguments.mains_hz and not arguments.switching:
        raise GhnError("--mains-hz needs --switching")
    points: list[Point] = []
    blocks, grids_hz = arguments.blocks or 1000, cycle(arguments.mains_hz or [MAINS_HZ])
    for home in range(arguments.seed, arguments.seed + (arguments.homes or 20)):
        noise = household_noise(arguments.noise, home) if arguments.noise else white
        if arguments.switching:
            points.append(switching.SwitchingPoint(band, home, noise, next(grids_hz), ppm, blocks))
        else:
            points += [
                homes.HomePoint(band, home, link, noise, ppm, blocks) for link in homes.LINKS
            ]
    return switching if arguments.switching else homes, points


def _write(path: str, columns: Sequence[str], rows: Sequence[Row]) -> None:
    def cell(value: object) -> object:
        if not isinstance(value, float):
            return value
        return f"{value:.6g}" if math.isfinite(value) else ""

    with safe_output(path, text=True) as file:
        writer = csv.writer(file)
        writer.writerow([*columns, "format"])
        writer.writerows([*(cell(row.get(name, "")) for name in columns), FORMAT] for row in rows)


def _list_of(kind: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    return lambda text: list(dict.fromkeys(map(kind, re.split(r"[\s,;]+", text.strip()))))


def _fec_rate(text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,2})/([1-9][0-9]?)", text)
    for code, rate in FEC_RATES.items():
        if match and rate == Fraction(int(match[1]), int(match[2])):
            return code
    raise argparse.ArgumentTypeError(f"{text!r} is not {', '.join(errors.RATE_NAMES.values())}")
