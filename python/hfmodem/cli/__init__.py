"""The `hfmodem` command. A subcommand is a module with `configure` and `run`."""

from collections.abc import Sequence

from gnuradio.modemkit.cli.program import run_program

COMMANDS = {
    "tx": "send a file as audio, to a WAV file or a sound card",
    "rx": "decode audio from a file or a sound card",
    "arq": "send a file by Annex 2's ARQ mode, on a sound card or a simulated channel",
    "channel": "pass a WAV file through the Watterson channel",
    "sweep": "count bit errors over the Watterson channel",
    "bench": "measure the speed of the transmitters and receivers",
}


def main(argv: Sequence[str] | None = None) -> int:
    return run_program(
        "hfmodem", "ITU-R F.763-5: data modems for HF radio.", __name__, COMMANDS, argv
    )
