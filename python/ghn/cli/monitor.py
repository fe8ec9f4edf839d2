"""`ghn monitor`: a window on a running receiver, or on a recording."""

import argparse
import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from gnuradio.modemkit.cli.progress import progress

from ..errors import GhnError
from ..reports.report import DEFAULT_ADDRESS
from .recording_options import add_recording, open_from

if TYPE_CHECKING:
    from ..monitor.replay import Replay


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--demo", action="store_true", help="watch a simulated link over house wiring"
    )
    add_recording(parser)
    source = next(action for action in parser._actions if action.dest == "recording")
    source.nargs, source.required, source.metavar = "*", False, "SOURCE"
    source.help = (
        f"the ZeroMQ address at which a receiver publishes (default: {DEFAULT_ADDRESS}); "
        f"or a recording to step through: {source.help}"
    )
    parser.epilog = "The options for band plans, tables and samples apply only to a recording."


def run(arguments: argparse.Namespace) -> None:
    address = _address(arguments)
    _check_display()
    replay = None if address else _replay(arguments)
    from PyQt5 import QtCore, QtWidgets

    from ..monitor.player import Player
    from ..monitor.window import Monitor

    application = QtWidgets.QApplication(["ghn monitor"])
    # The window's timer returns to Python, which then runs this handler.
    signal.signal(signal.SIGINT, lambda *_: QtCore.QTimer.singleShot(0, application.quit))
    with ExitStack() as stack:
        if arguments.demo:
            from ..monitor.demo import Demo

            address = stack.enter_context(Demo()).address
        window = Player(replay) if replay else Monitor(address)
        window.show()
        application.exec_()
        window.close()


def _address(arguments: argparse.Namespace) -> str:
    """Empty for a recording."""
    sources = arguments.recording or [DEFAULT_ADDRESS]
    if arguments.demo and arguments.recording:
        raise GhnError(f"--demo makes its own link: give either it or {sources[0]}")
    if not any("://" in source for source in sources):
        path = Path(sources[0])
        if re.fullmatch(r"(.*:)?\d+", sources[0]) and not path.exists():
            raise GhnError(f"{path} is neither a file nor an address such as {DEFAULT_ADDRESS}")
        return ""
    if len(sources) > 1:
        raise GhnError("a monitor attaches to one address: start another monitor for the other")
    plain = argparse.ArgumentParser()
    add_recording(plain)
    for name, default in vars(plain.parse_args(sources)).items():
        if name != "recording" and getattr(arguments, name) != default:
            raise GhnError(f"--{name.replace('_', '-')} is for a recording: a receiver has its own")
    return str(sources[0])


def _replay(arguments: argparse.Namespace) -> "Replay":
    from ..monitor.replay import Replay

    opened = open_from(arguments, [])
    with progress(opened.reading.recording.length, "S", "receiving") as bar:
        return Replay(opened.playback, bar.update)


def _check_display() -> None:
    """Qt aborts the process where it cannot open a window, so another process tries first."""
    trial = "from PyQt5.QtGui import QGuiApplication as A; import os; a = A(['ghn']); os._exit(0)"
    no_core_file = "import resource; resource.setrlimit(resource.RLIMIT_CORE, (0, 0)); "
    result = subprocess.run([sys.executable, "-c", no_core_file + trial], capture_output=True)
    if result.returncode:
        cause = result.stderr.decode(errors="replace").strip().splitlines() or ["Qt failed"]
        raise GhnError(
            f"cannot open a window (DISPLAY={os.environ.get('DISPLAY', '')!r}): "
            f"{cause[-1 if result.returncode == 1 else 0]}. Run the monitor on a desktop; "
            "it can attach to a receiver on another machine"
        )
