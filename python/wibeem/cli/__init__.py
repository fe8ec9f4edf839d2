"""The `wibeem` command. A subcommand is a module with `configure` and `run`."""

from collections.abc import Sequence

from gnuradio.modemkit.cli.program import run_program

COMMANDS = {
    "rx": "decode the frames in a recording, to text, JSON or pcap",
    "tx": "write frames as samples",
    "sweep": "measure packet loss against noise, beside the ideal non-coherent detector",
    "bench": "measure the receiver's speed on an idle and on a busy channel",
}


def main(argv: Sequence[str] | None = None) -> int:
    return run_program("wibeem", "The WiBEEM physical layer.", __name__, COMMANDS, argv)
