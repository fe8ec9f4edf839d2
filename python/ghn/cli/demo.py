"""ghn demo: a file crosses simulated house wiring on the closed loop, and is checked."""

import argparse
import io
import sys

import numpy as np
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.output import check_outputs, is_stdout, plot_format, save_figure
from gnuradio.modemkit.text import printable, read_octets

from ..dll.link import measurement
from ..dll.link.files import PduFileReceiver, PduFileSender
from ..dll.link.simulation import Crossing, SimulatedLink
from ..errors import GhnError
from ..reports import link as report
from . import options

FILE_OCTETS = 8_000_000
MOST_FILE_OCTETS = 256 << 20
PICTURED_FRAMES = 100


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="to send (default: 8 MB of random bytes)"
    )
    parser.add_argument("--plot", metavar="FILE", help="spectrum, channel and constellations")
    options.add_band(parser, default="pb25", deep_notches=True)
    options.add_wire(parser, ppm=20.0)


def run(arguments: argparse.Namespace) -> int:
    band, wiring = options.band_from(arguments), options.wiring_from(arguments)
    inputs = [*options.inputs_of(arguments), arguments.file]
    if is_stdout(arguments.plot):
        raise GhnError("the report goes to standard output: give --plot a file")
    check_outputs([arguments.plot], inputs)
    plot_format(arguments.plot or "")
    if arguments.file:
        sent = read_octets(arguments.file, MOST_FILE_OCTETS)
    else:
        sent = np.random.default_rng(arguments.seed).bytes(FILE_OCTETS)
    noise, (receive, transmit) = options.noise_from(arguments), wiring.ports
    link = report.WatchedLink(
        band,
        wiring,
        noise,
        arguments.ppm,
        ports=(transmit, receive),
        seed=arguments.seed,
        mains_hz=arguments.mains_hz,
    )
    print(
        f"Sending {len(sent):,} bytes across simulated {receive}x{transmit} wiring "
        f"({printable(arguments.channel)}) on {band.name}, clocks {arguments.ppm:g} ppm apart.\n",
        flush=True,
    )
    measurement.close_loop(link)
    closed_s = link.time_s
    tally, pictured, sha256 = _send(link, sent)
    tally.seconds = link.time_s - closed_s
    result = {"band": band.name, "channel": arguments.channel} | report.link_record(link, tally)
    wire_s, resent = tally.seconds, link.leader.counters.blocks_resent
    rows = [
        *report.tally_rows(result),
        *report.evm_rows(result),
        ("sent again", f"{resent} blocks"),
        ("loop closed", f"after {1e3 * closed_s:.0f} ms of joining, PROBE frames and feedback"),
        ("file", f"arrived intact in {1e3 * wire_s:.0f} ms of wire time (SHA-256 {sha256[:16]}..)"),
    ]
    print(report.columns(rows), flush=True)
    if warning := report.loss_warning(result):
        print(f"ghn: {warning}", file=sys.stderr)
    if arguments.plot:
        from ..plots.link import demo_figure  # matplotlib is slow to import

        save_figure(demo_figure(band, result, pictured), arguments.plot, inputs)
        print(report.columns([("picture", printable(arguments.plot))]))
    return 0


def _send(link: SimulatedLink, sent: bytes) -> tuple[measurement.Tally, list[Crossing], str]:
    """Also gives some data frames, of which only the first keeps its samples."""
    tally, came = measurement.Tally(), io.BytesIO()
    sender, receiver = (
        PduFileSender(io.BytesIO(sent), link.leader),
        PduFileReceiver(came, link.follower),
    )
    pictured: list[Crossing] = []
    moved_s = link.time_s
    with progress(len(sent), "B") as bar:
        while not receiver.done:
            sender.advance()
            crossing, before = link.step(), receiver.octets
            shown = tally.add(crossing) and crossing.reception and crossing.reception.payload
            if shown and len(pictured) < PICTURED_FRAMES:
                pictured.append(_without_samples(crossing) if pictured else crossing)
            receiver.advance()
            bar.update(receiver.octets - before)
            moved_s = link.time_s if receiver.octets > before else moved_s
            if link.time_s > moved_s + measurement.PATIENCE_S:
                raise GhnError(f"the line is too poor: the file stopped after {before} bytes")
    if came.getvalue() != sent:
        raise GhnError("the file that arrived is not the one that was sent")
    return tally, pictured, receiver.sha256


def _without_samples(crossing: Crossing) -> Crossing:
    none = crossing.arrived[:, :0].copy()
    return crossing._replace(burst=crossing.burst._replace(samples=none), arrived=none)
