"""The `ghn` command. Each subcommand is a module with `configure(parser)` and `run(arguments)`."""

import importlib
import os
import sys
from collections.abc import Sequence

from ..errors import GhnError
from ..installation import remedy
from ..io.text import printable
from ..version import VERSION
from . import settings
from .endings import Parser, orderly_end

COMMANDS = {
    "demo": "send a file across simulated house wiring and show how it went",
    "encode": "turn a file into a recording of G.9963 frames",
    "decode": "receive the frames in a recording",
    "link": "run the closed loop over simulated wiring and report its rate",
    "sweep": "error-rate curves, and rates over many random homes",
    "bench": "measure the speed of the kernels, the transmitter and the receiver",
    "tx": "transmit through a radio",
    "rx": "receive through a radio",
    "transfer": "send or receive a file over the closed loop, through a radio",
    "sound": "measure wiring with PROBE frames and save it as a Touchstone file",
    "measure": "check a recording against the PSD mask; EVM, PAPR and clock error",
    "monitor": "watch a running receiver: spectrum, channel, SNR and constellations",
    "node": "join a domain through a radio and offer a TAP interface",
    "status": "show a running node's peers, rates and counters",
    "netdemo": "run ping and iperf3 between nodes on a simulated wire (needs root)",
    "wire": "run or change the simulated wire that driver=ghnwire joins",
    "doctor": "check the installation and what this machine can keep up with",
    "register": "let GRC find an installation in a venv, or under a prefix of your own",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a subcommand. Bad input ends in one line on stderr and a status other than 0."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = Parser(prog="ghn", description="ITU-T G.9963: G.hn with 2x2 MIMO.")
    parser.add_argument("--version", action="version", version=f"ghn {VERSION}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    try:
        for name, summary in COMMANDS.items():
            subparser = subparsers.add_parser(name, help=summary, description=summary)
            if words[:1] == [name]:  # importing them all would take seconds
                module = importlib.import_module(f"{__name__}.{name}")
                module.configure(subparser)
                words[1:] = settings.expand(subparser, words[1:])
        with orderly_end():
            arguments = parser.parse_args(words)
            return module.run(arguments) or 0
    except GhnError as error:
        return _fail(str(error))
    except ImportError as error:
        return _fail(f"{error}: {remedy(error)}")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _fail(f"{where}{error.strerror or error}")
    except MemoryError:
        return _fail("out of memory")
    except KeyboardInterrupt:
        return _fail("interrupted", 130)


def _fail(message: str, status: int = 1) -> int:
    shown = "\n".join(map(printable, message.split("\n")))
    print(f"ghn: {shown}", file=sys.stderr)
    return status
