"""The `wibeem` command. A subcommand is a module with `configure` and `run`."""

from collections.abc import Sequence

from gnuradio.ghn.cli.program import run_program

COMMANDS: dict[str, str] = {}


def main(argv: Sequence[str] | None = None) -> int:
    return run_program("wibeem", "The WiBEEM physical layer.", __name__, COMMANDS, argv)
