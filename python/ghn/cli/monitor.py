"""`ghn monitor`: a window on a running receiver."""

import argparse
import os
import signal
import subprocess
import sys
from contextlib import ExitStack

from ..errors import GhnError
from ..reports.report import DEFAULT_ADDRESS


def configure(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "address",
        nargs="?",
        help=f"the ZeroMQ address at which the receiver publishes (default: {DEFAULT_ADDRESS})",
    )
    source.add_argument(
        "--demo", action="store_true", help="watch a simulated link over house wiring instead"
    )


def run(arguments: argparse.Namespace) -> None:
    _check_display()
    from PyQt5 import QtCore, QtWidgets

    from ..monitor.window import Monitor

    application = QtWidgets.QApplication(["ghn monitor"])
    # The monitor's timer returns to Python, which then runs this handler.
    signal.signal(signal.SIGINT, lambda *_: QtCore.QTimer.singleShot(0, application.quit))
    with ExitStack() as stack:
        address = arguments.address or DEFAULT_ADDRESS
        if arguments.demo:
            from ..monitor.demo import Demo

            address = stack.enter_context(Demo()).address
        window = Monitor(address)
        window.show()
        application.exec_()
        window.close()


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
