"""hfmodem sweep: bit error ratios, with the bits that were counted."""

import argparse
import math
from contextlib import ExitStack
from dataclasses import astuple, replace
from functools import partial
from typing import Any

from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.cli.values import bounded, in_unit, seconds
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import is_stdout, safe_output

from ..measure.errors import Trial, count_errors
from ..modem import Transmitter
from . import options

CSV_FORMAT = 1
MAX_POINTS = 1000
TABLE_17_RATIO = 1e-4

_COLUMNS = ("waveform", "rate", "interleaver", "channel", "snr_db", "bits", "wrong", "lost", "ber")
_LINE = "{:8} {:>5} {:11} {:8} {:>6} {:>10} {:>8} {:>8} {:>8}"


def configure(parser: argparse.ArgumentParser) -> None:
    points = parser.add_mutually_exclusive_group(required=True)
    points.add_argument(
        "--snr", type=_snrs, nargs="+", metavar="DB|LOW:HIGH[:STEP]", help="in 3 kHz"
    )
    points.add_argument(
        "--table-17",
        action="store_true",
        help="4539 at each SNR of Table 17; --rate and --channel choose among them",
    )
    options.add_waveform(parser, None)
    options.add_channel(parser)
    parser.add_argument(
        "--seconds",
        type=bounded(seconds, 1, 1e7),
        default=60.0,
        help="of data at each point (default: 60)",
    )
    parser.add_argument(
        "--diversity", choices=("receive", "transmit"), help="over two independent channels"
    )
    parser.add_argument(
        "--radio-filter", action="store_true", help="Annex 6's at each end, as --table-17 has"
    )
    parser.add_argument("--out", metavar="FILE.csv", help="also write the table there")


def run(arguments: argparse.Namespace) -> int:
    common = Trial(
        arguments.waveform or ("4539" if arguments.table_17 else "4285"),
        arguments.rate,
        arguments.interleaver,
        options.paths_from(arguments),
        math.nan,
        arguments.offset,
        arguments.drift,
        arguments.ppm,
        arguments.diversity or "",
        arguments.radio_filter or arguments.table_17,
    )
    if arguments.table_17:
        trials = _table_17(common, arguments.path or arguments.channel)
    else:
        trials = [replace(common, snr_db=snr_db) for group in arguments.snr for snr_db in group]
    modes = [Transmitter(t.waveform, t.rate, t.interleaver).settings for t in trials]
    rows, missed = [_COLUMNS], 0
    with ExitStack() as stack:
        if arguments.out:
            csv = stack.enter_context(safe_output(arguments.out, [arguments.settings], text=True))
        show: Any = options.say if is_stdout(arguments.out) else partial(print, flush=True)
        bar = stack.enter_context(progress(len(trials) * arguments.seconds, "s"))
        bar.unit_scale = True
        show(_LINE.format(*_COLUMNS))
        for trial, mode in zip(trials, modes, strict=True):
            count = count_errors(trial, arguments.seconds, arguments.seed, bar.update)
            channel = trial.paths if isinstance(trial.paths, str) else "paths"
            point = trial.waveform, mode.rate, mode.interleaver, channel, f"{trial.snr_db:g}"
            rows.append((*point, *astuple(count), f"{count.ratio:.1e}" if count.ratio else "0"))
            miss = arguments.table_17 and count.ratio > TABLE_17_RATIO
            missed += miss
            options.make_room(bar)
            show(_LINE.format(*rows[-1]) + ("  missed" if miss else ""))
        if arguments.out:
            csv.write(f"# hfmodem sweep, format {CSV_FORMAT}\n")
            csv.writelines(",".join(map(str, row)) + "\n" for row in rows)
    if arguments.table_17:
        show(f"{len(trials) - missed} of {len(trials)} at or below {TABLE_17_RATIO:.0e}")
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


def _snrs(text: str) -> list[float]:
    words = text.split(":")
    if len(words) > 3:
        raise argparse.ArgumentTypeError(f"{text!r} is not a range such as 6:12:2")
    ends = [options.limited("snr_db", "dB")(word) for word in words[:2]]
    step = bounded(in_unit("dB"), 0.01, 100)(words[2]) if words[2:] else 1.0
    count = math.floor((ends[-1] - ends[0]) / step + 1e-9) + 1
    if not 1 <= count <= MAX_POINTS:
        raise argparse.ArgumentTypeError(f"{text} must rise, in at most {MAX_POINTS} points")
    return [ends[0] + index * step for index in range(count)]
