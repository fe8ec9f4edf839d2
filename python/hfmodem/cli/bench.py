"""hfmodem bench: speed against real time."""

import argparse

from gnuradio.modemkit.cli.table import Table
from gnuradio.modemkit.cli.values import bounded, seconds

from ..channel.watterson import CHANNELS
from ..measure.speed import measure_speed
from ..modem import Transmitter
from . import options

MODES = (
    ("4285", 75, "long"),
    ("4285", 2400, "long"),
    ("4285", 3600, "none"),
    ("4539", 3200, "verylong"),
    ("4539", 9600, "verylong"),
    ("4539", 12800, None),
    ("annex1", 1200, "16"),
    ("annex3", 2400, None),
    ("annex5", 4800, None),
)
_TABLE = Table(
    {"waveform": "<8", "rate": ">5", "interleaver": "<11", "transmit": ">8.0f", "receive": ">8.0f"}
    | {"search": ">8.0f", "bits": ">9", "errors": ">7"}
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_waveform(parser, None)
    add("--channel", choices=CHANNELS, default="awgn", help="default: awgn")
    add("--seconds", type=bounded(seconds, 1, 600), default=30.0, help="of data (default: 30)")
    options.add_sample_rate(parser, f"of the audio (default: {options.AUDIO_RATE_HZ})")


def run(arguments: argparse.Namespace) -> None:
    modes = [mode for mode in MODES if arguments.waveform in (None, mode[0])]
    if arguments.rate or arguments.interleaver:
        modes = [(arguments.waveform or "4285", arguments.rate, arguments.interleaver)]
    chosen = [Transmitter(*mode).settings for mode in modes]
    rate_hz = arguments.sample_rate or options.AUDIO_RATE_HZ
    print(f"Times real time on one core, with audio at {rate_hz} Hz\n{_TABLE.head}")
    for mode, settings in zip(modes, chosen, strict=True):
        *speeds, count = measure_speed(mode, arguments.channel, arguments.seconds, rate_hz)
        named = mode[0], settings.rate, settings.interleaver
        print(_TABLE.line(*named, *speeds, count.bits, count.wrong + count.lost), flush=True)
