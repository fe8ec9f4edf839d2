"""Options of the commands that receive a recording."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from gnuradio.modemkit.cli import values
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.output import PathName, check_outputs
from gnuradio.modemkit.text import printable

from ..bandplan import BAND_PLANS, BandPlan, band_plan
from ..pmd.bmat import Tables
from ..recordings.identify import identify
from ..recordings.playback import Playback, Reading
from ..recordings.recording import Hints, Recording, readings
from . import frame_options, options


@dataclass(frozen=True)
class Opened:
    reading: Reading
    playback: Playback
    inputs: list[PathName]


def add_recording(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording",
        nargs="+",
        metavar="RECORDING",
        help="SigMF, raw, File Meta Sink, WAV, .npy, .npz, .mat, .h5 or oscilloscope CSV; "
        "or one file for each port",
    )
    options.add_band(parser, deep_notches=None)
    frame_options.add_tables(parser)
    group = parser.add_argument_group("what the recording does not say, or has wrong")
    group.add_argument("--rate", type=values.hertz, help="samples a second, such as 30.72M")
    group.add_argument(
        "--centre", "--center", type=values.hertz, help="the line frequency at the samples' 0 Hz"
    )
    group.add_argument(
        "--datatype", help="of a raw file: cf32 (default), ci16 or sc16, ri16_be, ..."
    )
    group.add_argument("--ports", type=int, choices=(1, 2), help="interleaved in a raw file")
    group.add_argument(
        "--channels", type=options.port_numbers, metavar="A,B", help="which to use, counting from 1"
    )
    group.add_argument(
        "--variable", action="append", metavar="NAME", help="of a .mat or .npz file, for each port"
    )
    either = argparse.BooleanOptionalAction
    group.add_argument("--iq", action=either, help="pairs of real channels are I and Q")
    group.add_argument("--inverted", action=either, help="the spectrum is upside down")


def open_from(arguments: argparse.Namespace, outputs: Sequence[PathName | None]) -> Opened:
    """Checks the outputs, and finds from the signal what neither file nor options say."""
    hints = Hints(
        arguments.rate,
        arguments.centre,
        arguments.datatype,
        arguments.ports,
        arguments.iq,
        arguments.channels or (),
        tuple(arguments.variable or ()),
        arguments.inverted,
    )
    recordings = readings(arguments.recording, hints)
    first = recordings[0]
    inputs = [*first.track.files, *options.inputs_of(arguments), *(arguments.bmat or ())]
    check_outputs(outputs, inputs)
    bands = _bands(arguments, first)
    tables: Tables = frame_options.tables_from(arguments, bands[0] if arguments.band else None)
    with progress(first.length, "S", "searching") as bar:
        reading = identify(recordings, bands, tables, arguments.fill_seeds, bar.update)
    for note in (*reading.recording.track.notes, *_findings(arguments, first, reading)):
        say(note)
    if arguments.bits:
        tables = frame_options.tables_from(arguments, reading.band)
    return Opened(reading, Playback(reading, tables, arguments.fill_seeds), inputs)


def say(note: str) -> None:
    print(f"ghn: {printable(note)}", file=sys.stderr)


def _bands(arguments: argparse.Namespace, recording: Recording) -> list[BandPlan]:
    """Each plan that it may be."""
    name = arguments.band or recording.band
    plans = [options.band_from(arguments, each) for each in ([name] if name else BAND_PLANS)]
    if not arguments.notch:
        plans = [band_plan(plan, extra_notches_hz=recording.notches_hz) for plan in plans]
    return plans


def _findings(arguments: argparse.Namespace, first: Recording, reading: Reading) -> list[str]:
    recording, sampling, track = reading.recording, reading.sampling, reading.recording.track
    found = []
    if not (arguments.band or first.band):
        found.append(f"the band plan is {reading.band.name}")
    if track.rate_hz is None or (track.centre_hz is None and not track.real):
        found.append(
            f"read as {recording.ports} port{'s' * (recording.ports - 1)} at "
            f"{sampling.rate_hz / 1e6:g} MS/s around {sampling.centre_hz / 1e6:g} MHz"
        )
    if recording.inverted and arguments.inverted is None:
        found.append("the spectrum is inverted")
    return found
