"""The `ghn` command. Each subcommand is a module with `configure(parser)` and `run(arguments)`."""

from collections.abc import Sequence

from gnuradio.modemkit.cli.program import run_program

COMMANDS = {
    "demo": "send a file across simulated house wiring and show how it went",
    "encode": "turn a file into a recording of G.9963 frames",
    "decode": "receive the frames in a recording",
    "learn": "work out another maker's profile from a recording of its modem",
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
    return run_program("ghn", "ITU-T G.9963: G.hn with 2x2 MIMO.", __name__, COMMANDS, argv)
