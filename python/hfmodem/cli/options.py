"""Options that several commands share."""

import argparse
import sys
from typing import Any

from gnuradio.modemkit.cli.values import bounded, hertz, in_unit, number, seed, whole
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.recordings.pcm import FLOAT, INTEGER, Coding
from gnuradio.modemkit.text import printable

from ..audio.conversion import HIGHEST_RATE_HZ, LEVEL_DBFS, LOWEST_OUTPUT_HZ, MAX_CHANNELS
from ..channel.watterson import CHANNELS, LIMITS, Path
from ..modem import WAVEFORMS, waveform_name

AUDIO_RATE_HZ = 48000
CODINGS = {str(8 * n): Coding(INTEGER, n) for n in (1, 2, 3, 4)} | {"float": Coding(FLOAT, 4)}

snr = bounded(in_unit("dB"), *LIMITS["snr_db"])


def bit_rate(text: str) -> int:
    return whole(text.lower().removesuffix("bit/s").removesuffix("bps"))


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def add_waveform(parser: argparse.ArgumentParser, default: str | None = "4285") -> None:
    group = parser.add_argument_group("waveform")
    group.add_argument(
        "--waveform",
        type=_waveform,
        choices=WAVEFORMS,
        default=default,
        help="4285 is Annex 2, 4539 is Annex 6" + (f" (default: {default})" if default else ""),
    )
    rates = ", ".join(f"{known.rate} for {name}" for name, known in WAVEFORMS.items())
    group.add_argument(
        "--rate",
        type=bit_rate,
        metavar="BIT/S",
        help=f"default: {rates}; a receiver finds it from the signal",
    )
    group.add_argument(
        "--interleaver",
        metavar="NAME",
        help="4285: long (default), short, or none, which is uncoded; 4539: ultrashort, veryshort, "
        "short, medium, long (default), verylong; annex1: none (default), or a depth from 0 to 64",
    )


def add_channel(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("Watterson channel")
    paths = group.add_mutually_exclusive_group()
    paths.add_argument("--channel", type=str.lower, choices=CHANNELS, help="default: awgn")
    paths.add_argument(
        "--path",
        type=_path,
        action="append",
        metavar="MS[:SPREAD[:DB[:SHIFT]]]",
        help="a path's delay in ms, Doppler spread in Hz, gain and Doppler shift; once for each",
    )
    for flag, name, unit, text in (
        ("--offset", "offset_hz", "Hz", "mistuning"),
        ("--drift", "drift_hz_s", "Hz/s", "how the mistuning moves; it turns at +-75 Hz"),
        ("--ppm", "clock_ppm", "ppm", "how much faster the receiver's clock runs"),
    ):
        kind = bounded(in_unit(unit), *LIMITS[name])
        group.add_argument(flag, type=kind, default=0.0, metavar=unit.upper(), help=text)
    group.add_argument("--seed", type=seed, default=0, help="of fading and noise (default: 0)")


def paths_from(arguments: argparse.Namespace) -> str | list[Path]:
    return arguments.path or arguments.channel or "awgn"


def impairments_from(arguments: argparse.Namespace) -> dict[str, Any]:
    return {
        "offset_hz": arguments.offset,
        "drift_hz_s": arguments.drift,
        "clock_ppm": arguments.ppm,
    }


def add_snr(parser: argparse.ArgumentParser, text: str) -> None:
    parser.add_argument("--snr", type=snr, metavar="DB", help=f"{text} (default: no noise)")


def add_audio_channel(parser: Any, text: str, flag: str = "--audio-channel") -> None:
    parser.add_argument(flag, type=bounded(whole, 1, MAX_CHANNELS), metavar="N", help=text)


def inputs_from(arguments: argparse.Namespace) -> list[str]:
    """The files that no output may replace."""
    names = ["/dev/stdin" if arguments.file == "-" else arguments.file, arguments.settings]
    return [name for name in names if name]


def add_sample_rate(
    parser: argparse.ArgumentParser, text: str, lowest_hz: int = LOWEST_OUTPUT_HZ
) -> None:
    def sample_rate(text: str) -> int:
        return round(bounded(hertz, lowest_hz, HIGHEST_RATE_HZ)(text))

    parser.add_argument("--sample-rate", type=sample_rate, metavar="HZ", help=text)


def add_width(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--bits", choices=CODINGS, default="16", help="of each sample in the file (default: 16)"
    )


def add_level(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--level",
        type=bounded(in_unit("dBFS"), -80, 0),
        default=LEVEL_DBFS,
        metavar="DBFS",
        help=f"RMS level of the audio that is made (default: {LEVEL_DBFS:g})",
    )


def _waveform(text: str) -> str:
    try:
        return waveform_name(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _path(text: str) -> Path:
    words = text.split(":")
    if len(words) > 4:
        raise argparse.ArgumentTypeError(f"{text!r} is not a path such as 2:0.5:-3")
    try:
        return Path(*map(number, words))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
