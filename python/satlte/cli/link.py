"""`satlte link`: a file each way over the simulated hop."""

import argparse
import json
import sys
from dataclasses import fields, replace
from typing import Any

import numpy as np
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.cli.values import bounded, in_unit, number, seconds, seed, whole
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.output import (
    check_outputs,
    is_stdout,
    plot_format,
    safe_output,
    save_figure,
    seekable_input,
)

from ..cell import FFT_SIZES
from ..channel.budget import TERMINALS
from ..channel.hop import CLEAR
from ..channel.land_mobile import ENVIRONMENTS
from ..link import report
from ..link.features import INTERFACES, Features, shown
from ..link.scenario import BACKOFF_DB, Scenario, usual_conditions
from ..link.session import Session

DEFAULT_BYTES, MOST_BYTES = 10_000, 1 << 26
DEFAULT_PLOT = "satlte-link.png"
_CONDITIONS = {
    "channel": "environment",
    "speed": "speed_kmh",
    "delay": "delay_s",
    "loss": "loss_db",
    "backoff": "backoff_db",
    "neighbours": "neighbour_load",
}
_OWN = {
    "excess": "excess_s",
    "gain_error": "gain_error_db",
    "oscillator": "oscillator_ppm",
    "memory": "memory",
}
decibels = in_unit("dB")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="sent both ways; - is standard input")
    add("--interface", choices=INTERFACES, default=INTERFACES[0], help="default: sat-ofdm")
    classes = ["handheld", *TERMINALS]
    text = f"{', '.join(classes)} (default: handheld, which is handheld-3)"
    add("--terminal", choices=classes, default="handheld", metavar="CLASS", help=text)
    add("--prbs", type=whole, choices=FFT_SIZES, default=6, help="default: 6, which is 1.4 MHz")
    text = f"so many random bytes in place of a FILE (default: {DEFAULT_BYTES})"
    add("--bytes", type=bounded(whole, 1, MOST_BYTES), metavar="N", help=text)
    add("--seed", type=seed, default=0, help="default: 0")
    add("--limit", type=bounded(seconds, 0.001, 1e6), metavar="S", help="stop so long after access")
    add("--json", action="store_true", help="print the report as JSON")
    add("--out", metavar="FILE", help="write the file that the terminal received")
    picture = parser.add_mutually_exclusive_group().add_argument
    picture("--plot", default=DEFAULT_PLOT, metavar="FILE", help=f"default: {DEFAULT_PLOT}")
    picture("--no-plot", dest="plot", action="store_const", const=None, help="draw no picture")

    add = parser.add_argument_group("the hop").add_argument
    text = f"{', '.join([CLEAR, *ENVIRONMENTS])}, or as in EVA70 (default: open)"
    add("--channel", metavar="NAME", help=text)
    text = "default: 3, but 100 for vehicular and 0 for transportable"
    add("--speed", type=number, metavar="KM/H", help=text)
    add("--delay", type=seconds, metavar="S", help="one way (default: 240ms)")
    add("--loss", type=decibels, metavar="DB", help="beyond free space, both ways (default: 0)")
    text = f"of both amplifiers from saturation (default: {BACKOFF_DB:g})"
    add("--backoff", type=decibels, metavar="DB", help=text)
    add("--neighbours", type=number, metavar="SHARE", help="other beams' load, 0 to 1 (default: 0)")
    text = "the round trip less that of the beam's reference point (default: 0.3ms)"
    add("--excess", type=seconds, metavar="S", help=text)
    add("--gain-error", type=decibels, metavar="DB", help="of the terminal's receiver (default: 1)")
    add("--oscillator", type=number, metavar="PPM", help="the terminal's error (default: 0.01)")
    text = "failed blocks that the terminal can keep (default: 512)"
    add("--memory", type=whole, metavar="N", help=text)

    add = parser.add_argument_group("features", "The first value is the default.").add_argument
    for feature in fields(Features)[1:]:
        allowed = [feature.metadata[interface] for interface in INTERFACES]
        lists = ["|".join(map(shown, values)) for values in allowed]
        text = "; ".join(map(": ".join, zip(INTERFACES, lists, strict=True)))
        add(
            f"--{feature.name.replace('_', '-')}",
            choices=list(dict.fromkeys(shown(value) for values in allowed for value in values)),
            metavar="X",
            help=f"{feature.metadata['help']} ({lists[0] if len({*lists}) == 1 else text})",
        )


def run(arguments: argparse.Namespace) -> None:
    scenario, inputs = _scenario(arguments), [arguments.file, arguments.settings]
    inputs = [name for name in inputs if name != "-"]
    check_outputs([arguments.plot, arguments.out], inputs)
    if arguments.plot:
        plot_format(arguments.plot)
    data = _data(arguments)
    session = Session(scenario, data, data)
    with progress(2 * len(data), "B") as bar:
        session.run(arguments.limit and round(1e3 * arguments.limit), bar.update)
    result = report.report(session)
    screen = sys.stderr if is_stdout(arguments.out) or is_stdout(arguments.plot) else sys.stdout
    print(json.dumps(result) if arguments.json else report.text(result), file=screen, flush=True)
    if arguments.out and result["downlink"]["identical"]:
        with safe_output(arguments.out, inputs) as file:
            file.write(session.down.received)
    if arguments.plot:
        from ..plots.link import link_figure  # matplotlib is slow to import

        save_figure(link_figure(session, result), arguments.plot, inputs)
        print(f"the picture is in {arguments.plot}", file=sys.stderr)
    if session.failure:
        raise InputError(session.failure)


def _scenario(arguments: argparse.Namespace) -> Scenario:
    def given(names: dict[str, str]) -> dict[str, Any]:
        values = {field: getattr(arguments, option) for option, field in names.items()}
        return {field: value for field, value in values.items() if value is not None}

    spelt = {
        feature.name: {shown(value): value for one in INTERFACES for value in feature.metadata[one]}
        for feature in fields(Features)[1:]
    }
    chosen = {name: spelt[name][word] for name, word in given({n: n for n in spelt}).items()}
    conditions = replace(usual_conditions(arguments.terminal), **given(_CONDITIONS))
    features = Features(arguments.interface, **chosen)
    return Scenario(features, conditions, arguments.prbs, seed=arguments.seed, **given(_OWN))


def _data(arguments: argparse.Namespace) -> bytes:
    if arguments.file is None:
        return np.random.default_rng(arguments.seed).bytes(arguments.bytes or DEFAULT_BYTES)
    if arguments.bytes:
        raise InputError("give a FILE or --bytes, not both")
    with seekable_input(arguments.file, MOST_BYTES) as file:
        file.seek(0)
        data: bytes = file.read(MOST_BYTES + 1)
    if not 1 <= len(data) <= MOST_BYTES:
        size = f"has more than {MOST_BYTES} bytes" if data else "is empty"
        raise InputError(f"{arguments.file} {size}")
    return data
