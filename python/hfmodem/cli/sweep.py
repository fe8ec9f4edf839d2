"""hfmodem sweep: bit error ratios, with the bits that were counted."""

import argparse
import math
import sys
from dataclasses import astuple, replace

from gnuradio.modemkit.cli.table import Table
from gnuradio.modemkit.cli.values import add_workers, bounded, seconds, steps
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import check_outputs, is_stdout, safe_output
from gnuradio.modemkit.sweep.runner import run_points

from ..measure.errors import Count, Trial
from ..modem import Transmitter
from . import options

CSV_FORMAT = 1
TABLE_17_RATIO = 1e-4

_TABLE = Table(
    {"waveform": "<8", "rate": ">5", "interleaver": "<11", "channel": "<8", "snr_db": ">6"}
    | {"bits": ">10", "wrong": ">8", "lost": ">8", "ber": ">8"}
)


def configure(parser: argparse.ArgumentParser) -> None:
    add, point = (
        parser.add_argument,
        parser.add_mutually_exclusive_group(required=True).add_argument,
    )
    snrs, duration = steps(options.snr), bounded(seconds, 1, 1e7)
    point("--snr", type=snrs, nargs="+", metavar="DB|LOW:HIGH[:STEP]", help="in 3 kHz")
    point(
        "--table-17",
        action="store_true",
        help="4539 at each SNR of Table 17; --rate and --channel choose among them",
    )
    options.add_waveform(parser, None)
    options.add_channel(parser)
    add("--seconds", type=duration, default=60.0, help="of data at each point (default: 60)")
    add("--diversity", choices=("receive", "transmit"), help="over two independent channels")
    add("--radio-filter", action="store_true", help="Annex 6's at each end, as --table-17 has")
    add("--out", metavar="FILE.csv", help="also write the table there")
    add_workers(parser)


def run(arguments: argparse.Namespace) -> int:
    common = Trial(
        arguments.waveform or ("4539" if arguments.table_17 else "4285"),
        arguments.rate,
        arguments.interleaver,
        options.paths_from(arguments),
        math.nan,
        diversity=arguments.diversity or "",
        radio_filter=arguments.radio_filter or arguments.table_17,
        seconds=arguments.seconds,
        seed=arguments.seed,
        **options.impairments_from(arguments),
    )
    if arguments.table_17:
        trials = _table_17(common, arguments.path or arguments.channel)
    else:
        trials = [replace(common, snr_db=snr_db) for group in arguments.snr for snr_db in group]
    modes = [Transmitter(t.waveform, t.rate, t.interleaver).settings for t in trials]
    check_outputs([arguments.out], [arguments.settings])
    parts = [part for trial in trials for part in trial.parts()]
    rows, missed = [tuple(_TABLE.columns)], 0
    report = sys.stderr if is_stdout(arguments.out) else sys.stdout
    print(_TABLE.head, file=report, flush=True)
    counts = run_points(parts, arguments.scheduler, arguments.workers)
    each = zip(*[counts] * len(common.parts()), strict=True)  # the parts of one trial
    for trial, mode, own in zip(trials, modes, each, strict=True):
        count = sum(own, Count())
        channel = trial.paths if isinstance(trial.paths, str) else "paths"
        point = trial.waveform, mode.rate, mode.interleaver, channel, f"{trial.snr_db:g}"
        rows.append((*point, *astuple(count), f"{count.ratio:.1e}" if count.ratio else "0"))
        missed += (miss := arguments.table_17 and count.ratio > TABLE_17_RATIO)
        print(_TABLE.line(*rows[-1]) + "  missed" * miss, file=report, flush=True)
    if arguments.out:
        with safe_output(arguments.out, text=True) as csv:
            csv.write(f"# hfmodem sweep, format {CSV_FORMAT}\n")
            csv.writelines(",".join(map(str, row)) + "\n" for row in rows)
    if arguments.table_17:
        print(
            f"{len(trials) - missed} of {len(trials)} at or below {TABLE_17_RATIO:.0e}", file=report
        )
    return 1 if missed else 0


def _table_17(common: Trial, only: object) -> list[Trial]:
    from ..annex6.performance import TABLE_17

    trials = [
        replace(
            common,
            rate=rate,
            interleaver=common.interleaver or (None if rate == 12800 else "verylong"),
            paths=channel,
            snr_db=snr_db,
        )
        for channel, rates in TABLE_17.items()
        for rate, snr_db in sorted(rates.items())
        if only in (None, channel) and common.rate in (None, rate) and common.waveform == "4539"
    ]
    if not trials:
        raise InputError(f"Table 17 has no such point: it is for 4539 on {', '.join(TABLE_17)}")
    return trials
