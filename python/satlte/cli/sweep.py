"""`satlte sweep`: runs a study, and prints its margins or gains."""

import argparse
import csv
import sys
from pathlib import Path

from gnuradio.modemkit.cli.table import Table
from gnuradio.modemkit.cli.values import add_workers, bounded, count, in_unit, seed, steps
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import check_outputs, is_stdout, safe_output
from gnuradio.modemkit.sweep.runner import Journal, run_points

from ..sweep.points import Point
from ..sweep.report import Line, Report
from ..sweep.study import Case, Threshold, cases_of, load_study, study_names

CSV_FORMAT = 1


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", nargs="?", metavar="STUDY", help="without one, the studies are listed")
    add("--case", nargs="+", metavar="TEXT", help="only the cases with one of these in the name")
    add("--list", action="store_true", help="list the study's cases, and run none")
    add("--count", type=count, metavar="N", help="trials at each point (default: the case's own)")
    add(
        "--snr",
        type=steps(bounded(in_unit("dB"), -60, 80)),
        nargs="+",
        metavar="DB|LOW:HIGH[:STEP]",
        help="count the failures there (default: search for the SNR that meets the target)",
    )
    add("--seed", type=seed, default=0, help="default: 0")
    add("--out", metavar="FILE.csv", help="also write the table there; a stopped sweep resumes")
    add_workers(parser)


def run(arguments: argparse.Namespace) -> int:
    if not arguments.study:
        for name in study_names():
            print(f"{name:<20}", (load_study(name).__doc__ or "").partition("\n")[0])
        return 0
    cases = _chosen(arguments.study, arguments.case)
    if arguments.list:
        print(*cases, sep="\n")
        return 0
    snrs = [snr_db for group in arguments.snr or [] for snr_db in group]
    if snrs and not any(isinstance(case, Threshold) for case in cases.values()):
        raise InputError(f"--snr does not apply: these cases of {arguments.study} set their own")
    points = [
        Point(arguments.study, name, arguments.count or case.count, arguments.seed, snr_db)
        for name, case in cases.items()
        for snr_db in (snrs if snrs and isinstance(case, Threshold) else [None])
    ]
    journal = _journal(arguments)
    if done := sum(repr(point) in journal.rows for point in points):
        print(f"resuming with {done} of {len(points)} points finished", file=sys.stderr)

    forms = f"<{max(4, *map(len, cases))}", "<26", ">9", ">9", "<14", ""
    table, report, lines = Table(dict(zip(Line._fields, forms, strict=True))), Report(), []
    screen = sys.stderr if is_stdout(arguments.out) else sys.stdout
    print(table.head, file=screen, flush=True)
    results = run_points(points, arguments.scheduler, arguments.workers, journal)
    for point, result in zip(points, results, strict=True):
        for line in report.lines(cases[point.case], point, result):
            lines.append(line)
            print(table.line(*line), file=screen, flush=True)
    if arguments.out:
        with safe_output(arguments.out, text=True) as file:
            file.write(f"# satlte sweep {arguments.study}, format {CSV_FORMAT}\n")
            csv.writer(file, lineterminator="\n").writerows([Line._fields, *lines])
    journal.finish(points)
    if report.missed:
        print(f"{report.missed} of these miss 3GPP's minimum performance", file=screen)
    return 1 if report.missed else 0


def _chosen(study: str, texts: list[str] | None) -> dict[str, Case]:
    """The cases that were asked for, and those that they are measured against."""
    cases, names = cases_of(study), set[str | None]()
    for text in texts or [""]:
        if not (found := {name for name in cases if text.lower() in name.lower()}):
            raise InputError(f"no case of {study} has {text!r} in its name: --list shows them")
        names |= found | {cases[name].against for name in found}
    return {name: case for name, case in cases.items() if name in names}


def _journal(arguments: argparse.Namespace) -> Journal:
    """It lies beside the table, if that is a file."""
    out = arguments.out
    to_file = out and not is_stdout(out) and (Path(out).is_file() or not Path(out).exists())
    path = Path(f"{out}.journal") if to_file else None
    check_outputs([out, path], [arguments.settings])
    return Journal(path)
