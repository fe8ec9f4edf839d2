"""`ghn netdemo`: real nodes in network namespaces of their own, on one simulated wire."""

import argparse
import json
import signal
import sys
from typing import Any

from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.cli.values import bounded, in_unit, number, whole

from ..bandplan import BAND_PLANS, band_plan
from ..channel.noise import LEVELS_DBM_HZ
from ..dll.mac.crowd import crowd_trial
from ..dll.mac.settings import MAX_NODES
from ..errors import GhnError
from ..node.testbed import trials
from ..node.testbed.hosts import running_testbed
from ..node.testbed.wall_clock import wall_trial
from .options import add_profile

_TRIALS = {
    "traffic": "ping and iperf3 among three nodes by wire time, and then `wall`",
    "wall": "ping, iperf3 and `ghn transfer` between two ends on a cable, by the wall clock",
    "impulses": "a checked transfer under impulse noise",
    "outages": "how soon traffic resumes after a restart or a cut",
    "crowd": "fairness and memory among many nodes, with no samples and no need for root",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--trial",
        choices=_TRIALS,
        default="traffic",
        help="; ".join(f"{name}: {text}" for name, text in _TRIALS.items()) + " (default: traffic)",
    )
    parser.add_argument("--json", action="store_true", help="print the figures as one JSON object")
    parser.add_argument("--band", choices=BAND_PLANS, default="pb25", help="default: pb25")
    add_profile(parser)
    parser.add_argument(
        "--channel",
        default="middle",
        metavar="FILE.s4p",
        help="a Touchstone file, or near, middle, far or phone (default: middle)",
    )
    parser.add_argument(
        "--noise-dbm-hz",
        type=bounded(in_unit("dBm/Hz"), *LEVELS_DBM_HZ),
        default=-120.0,
        metavar="N",
        help="default: -120",
    )
    parser.add_argument(
        "--seconds",
        type=bounded(whole, 1, 3600),
        help="about so much time at full load (default: 4 of wire time, 10 by the wall clock)",
    )
    parser.add_argument(
        "--megabytes",
        type=bounded(number, 0.001, 1e5),
        default=100.0,
        help="impulses and wall: how much to send (default: 100)",
    )
    parser.add_argument(
        "--nodes", type=bounded(whole, 2, MAX_NODES), default=32, help="crowd (default: 32)"
    )


def run(arguments: argparse.Namespace) -> None:
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up then too
    try:
        figures = _trial(arguments)
    finally:
        signal.signal(signal.SIGTERM, before)
    if arguments.json:
        print(json.dumps({"version": 1, "trial": arguments.trial} | figures))
    else:
        for link in figures.get("links", ()):
            print(
                "node {from} to {to}: {streams} stream(s), PHY rate {phy_rate_mbps:.1f}, goodput "
                "{goodput_mbps:.1f} Mbit/s by wire time".format(**link)
            )
        for name, value in figures.items():
            if name != "links":
                print(f"{name:<20} {f'{value:.4g}' if isinstance(value, float) else value}")
    if not figures.get("intact", True):
        raise GhnError("what arrived is not what was sent")


def _trial(arguments: argparse.Namespace) -> dict[str, Any]:
    trial, octets = arguments.trial, round(1e6 * arguments.megabytes)
    figures = {} if trial == "wall" else _by_wire_time(arguments, arguments.seconds or 4, octets)
    try:
        if trial in ("traffic", "wall"):
            figures |= wall_trial(_words(arguments), arguments.seconds or 10, octets, _say)
    except GhnError as error:
        if trial == "wall":
            raise
        _say(f"there are no figures by the wall clock: {error}")
        figures["wall_mbps"] = None
    return figures


def _words(arguments: argparse.Namespace) -> tuple[str, ...]:
    """For each node. A bad profile is refused here, and not in their logs."""
    band_plan(arguments.band, profile=arguments.profile)
    return (
        "--band",
        arguments.band,
        *(("--profile", arguments.profile) if arguments.profile else ()),
    )


def _by_wire_time(arguments: argparse.Namespace, seconds: int, octets: int) -> dict[str, Any]:
    if arguments.trial == "crowd":
        with progress(seconds, "s") as bar:
            return crowd_trial(
                band_plan(arguments.band, profile=arguments.profile),
                arguments.nodes,
                seconds,
                bar.update,
            )
    with running_testbed(
        (2, 2, 1) if arguments.trial == "traffic" else (2, 2),
        _words(arguments),
        band=arguments.band,
        wiring=arguments.channel,
        noise_dbm_hz=arguments.noise_dbm_hz,
    ) as testbed:
        if arguments.trial == "traffic":
            return trials.traffic_trial(testbed, seconds, _say)
        if arguments.trial == "outages":
            return trials.outage_trial(testbed, _say)
        with progress(octets, "B") as bar:
            return trials.impulse_trial(testbed, octets, _say, bar.update)


def _say(text: str) -> None:
    print(text, file=sys.stderr)
