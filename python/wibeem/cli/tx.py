"""`wibeem tx`: frames into a file of samples."""

import argparse
import re
import sys
from pathlib import Path

import numpy as np
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.cli.values import bounded, count, seconds
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.recordings.streams import open_sink
from gnuradio.modemkit.text import read_text, shortened

from ..modes import band_of_channel, band_of_rate, centre_hz
from ..ppdu import checked_psdu, with_fcs
from ..transmitter import AMPLITUDE, GAP_S, MOST_GAP_S, transmit
from . import options

_MOST_SILENCE = 1 << 20  # samples written at once


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("psdus", nargs="*", metavar="HEX", help="a PSDU of up to 127 bytes for each frame")
    add("--psdus", dest="listed", metavar="FILE", help="a text file with such a PSDU on each line")
    add("--out", required=True, metavar="FILE", help="SigMF, WAV or raw, by its ending; or -")
    add("--fcs", action="store_true", help="append IEEE 802.15.4's frame check sequence to each")
    add(
        "--rate",
        type=options.rate,
        metavar="KBIT/S",
        help=f"{options.RATE_NAMES} (default: the channel's fastest, or 250)",
    )
    add("--channel", type=options.channel, metavar="K", help="0-26, noted in SigMF")
    add("--sample-rate", type=options.sample_rate, default=4e6, metavar="R", help="default: 4M")
    add("--datatype", help="cf32, ci16, ci8, cu8 ... (default: by ending, or cf32; WAV: ci16)")
    add(
        "--gap",
        type=bounded(seconds, 0, MOST_GAP_S),
        default=GAP_S,
        metavar="S",
        help=f"silence before each frame and after the last (default: {GAP_S:g})",
    )
    add("--repeat", type=count, default=1, metavar="N", help="send them all N times")


def run(arguments: argparse.Namespace) -> None:
    rate, channel = _mode(arguments.rate, arguments.channel)
    sample_rate = arguments.sample_rate
    band_of_rate(rate).check_sample_rate(sample_rate)
    psdus = _psdus(arguments)
    gap, total = round(arguments.gap * sample_rate), len(psdus) * arguments.repeat
    inputs = [name for name in (arguments.listed, arguments.settings) if name]

    def pause() -> None:
        for done in range(0, gap, _MOST_SILENCE):
            write(np.zeros(min(gap - done, _MOST_SILENCE), np.complex64))

    with (
        open_sink(
            arguments.out, sample_rate, centre_hz(channel), arguments.datatype, "WiBEEM", inputs
        ) as write,
        progress(total, "frame") as bar,
    ):
        for number in range(total):
            pause()
            write(transmit(psdus[number % len(psdus)], sample_rate, rate) * np.float32(AMPLITUDE))
            bar.update()
        pause()
    print(f"frames: {total}, at {rate:g} kbit/s and {sample_rate / 1e6:g} MS/s", file=sys.stderr)


def _mode(rate: float | None, channel: int | None) -> tuple[float, int]:
    if channel is None:
        return rate or 250, band_of_rate(rate or 250).channels[0]
    rates = band_of_channel(channel).rates
    if rate and rate not in rates:
        raise InputError(f"channel {channel} has {', '.join(map(str, rates))} kbit/s, not {rate:g}")
    return rate or rates[0], channel


def _psdus(arguments: argparse.Namespace) -> list[bytes]:
    texts = [(f"PSDU {number}", text) for number, text in enumerate(arguments.psdus, 1)]
    if arguments.listed:
        lines = enumerate(read_text(Path(arguments.listed)).splitlines(), 1)
        texts += [(f"{arguments.listed}, line {n}", text) for n, text in lines if text.strip()]
    if not texts:
        raise InputError("there is nothing to send: give a PSDU in hex, such as 020001, or --psdus")
    return [_psdu(place, text, arguments.fcs) for place, text in texts]


def _psdu(place: str, text: str, fcs: bool) -> bytes:
    digits = re.sub(r"(?i)\b0x|[\s:,]", "", text)
    if not re.fullmatch(r"([0-9a-fA-F]{2})+", digits):
        raise InputError(f"{place}: {shortened(text)!r} is not bytes in hex")
    octets = bytes.fromhex(digits)
    try:
        return checked_psdu(with_fcs(octets) if fcs else octets)
    except InputError as error:
        raise InputError(f"{place}: {error}{' with its FCS' * fcs}") from None
