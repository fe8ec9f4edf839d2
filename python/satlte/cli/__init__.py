"""The `satlte` command. A subcommand is a module with `configure` and `run`."""

from collections.abc import Sequence

from gnuradio.modemkit.cli.program import run_program

COMMANDS = {
    "scan": "find the cells in a recording, and read what they broadcast",
    "decode": "decode the transport blocks of given terminals in a recording",
    "encode": "write a downlink recording",
    "link": "move a file each way over a simulated satellite hop",
    "sweep": "measure 3GPP's minimum performance, or the gain of a satellite feature",
    "bench": "measure the speed of the turbo decoder and of the receiver",
}


def main(argv: Sequence[str] | None = None) -> int:
    description = "SAT-OFDM and BMSat, the satellite interfaces of ITU-R M.2047."
    return run_program("satlte", description, __name__, COMMANDS, argv)
