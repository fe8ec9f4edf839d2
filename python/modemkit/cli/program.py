"""From a command line to a subcommand's exit status."""

import importlib
import os
import sys
from collections.abc import Mapping, Sequence

from ..errors import InputError
from ..remedies import remedy
from ..text import printable
from ..version import VERSION
from . import settings
from .endings import Parser, orderly_end


def run_program(
    program: str,
    description: str,
    package: str,
    commands: Mapping[str, str],
    argv: Sequence[str] | None,
) -> int:
    """Runs one of the `commands`, each a module of `package`.

    Bad input ends in one line on stderr and a status other than 0.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on small matrices, more would only spin
    words = list(sys.argv[1:] if argv is None else argv)
    parser = Parser(prog=program, description=description)
    parser.add_argument("--version", action="version", version=f"{program} {VERSION}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    try:
        for name, summary in commands.items():
            subparser = subparsers.add_parser(name, help=summary, description=summary)
            if words[:1] == [name]:  # importing them all would take seconds
                module = importlib.import_module(f"{package}.{name}")
                module.configure(subparser)
                words[1:] = settings.expand(subparser, words[1:])
        with orderly_end():
            arguments = parser.parse_args(words)
            return module.run(arguments) or 0
    except InputError as error:
        return _fail(program, str(error))
    except ImportError as error:
        return _fail(program, f"{error}: {remedy(error)}")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _fail(program, f"{where}{error.strerror or error}")
    except MemoryError:
        return _fail(program, "out of memory")
    except KeyboardInterrupt:
        return _fail(program, "interrupted", 130)


def _fail(program: str, message: str, status: int = 1) -> int:
    shown = "\n".join(map(printable, message.split("\n")))
    print(f"{program}: {shown}", file=sys.stderr)
    return status
