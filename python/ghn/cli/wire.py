"""`ghn wire`: runs the simulated wire of driver=ghnwire, or changes one that is running."""

import argparse
import os
import signal
import sys
import threading
import time
from contextlib import suppress

from gnuradio.modemkit.memory import keep_freed_memory

from ..errors import GhnError
from ..radio.ghnwire import wall
from ..radio.ghnwire.control import WireControl
from ..radio.ghnwire.protocol import DEFAULT_ADDRESS
from ..radio.ghnwire.server import Server
from ..radio.ghnwire.settings import WireSettings, refuse_unknown


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The first device starts a wire by itself, which lasts as long as it is used."
    defaults = " ".join(f"{key}={value}" for key, value in vars(WireSettings()).items())
    parser.add_argument(
        "pairs",
        nargs="*",
        metavar="KEY=VALUE",
        help=f"default: clock=wait {defaults}; clock=wall has {', '.join(wall.WIRE_KEYS)}",
    )
    parser.add_argument(
        "--address",
        default=DEFAULT_ADDRESS,
        help=f"tcp://127.0.0.1:PORT or ipc:///PATH (default: {DEFAULT_ADDRESS})",
    )
    parser.add_argument("--set", action="store_true", help="change the wire that is running there")
    # How the driver and `running_wire` start it: to end with the last device, or with stdin.
    parser.add_argument("--transient", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("--attached", action="store_true", help=argparse.SUPPRESS)


def run(arguments: argparse.Namespace) -> None:
    if bare := [pair for pair in arguments.pairs if "=" not in pair]:
        raise GhnError(f"{bare[0]!r} is not KEY=VALUE, such as wiring=far")
    pairs = dict(pair.split("=", 1) for pair in arguments.pairs)
    control = WireControl(arguments.address)
    on_wall = wall.is_chosen(pairs.pop("clock", "wait"))
    if arguments.set and wall.is_running(arguments.address):
        on_wall = True
    elif arguments.set and on_wall:
        raise GhnError(f"no wire with clock=wall is at {arguments.address}")
    if not on_wall:
        refuse_unknown(pairs, WireSettings.keys())
    if arguments.set:
        control.set(**pairs)
        return
    keep_freed_memory()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if arguments.attached:
        threading.Thread(target=_end_with_stdin, daemon=True).start()
    if on_wall:
        with suppress(KeyboardInterrupt), wall.keeping(arguments.address, pairs):
            print(f"Join with --device {control.device(clock='wall')}", flush=True)
            while True:
                time.sleep(1)
        return
    settings = WireSettings().updated(pairs)
    with Server(arguments.address, settings, arguments.transient) as server:
        print(f"Join with --device {control.device()}", flush=True)
        with suppress(KeyboardInterrupt):
            server.run()


def _end_with_stdin() -> None:
    while os.read(sys.stdin.fileno(), 4096):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
