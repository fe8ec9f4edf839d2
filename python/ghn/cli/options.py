"""Options that several commands share."""

import argparse
import re
from pathlib import Path
from typing import Any

from gnuradio.modemkit.cli.values import bounded, hertz, in_unit, seed, whole
from gnuradio.modemkit.text import plain

from ..bandplan import BAND_PLANS, BandPlan, Span, band_plan
from ..channel.mains import MAINS_HZ, MAINS_LIMITS_HZ, WANDER_HZ
from ..channel.noise import BACKGROUNDS, LEVELS_DBM_HZ, Noise, household_noise
from ..channel.tables import read_levels
from ..channel.touchstone import WIRING_NAMES, load_wiring
from ..channel.wire import MAX_PPM
from ..channel.wiring import Wiring
from ..errors import GhnError
from ..profiles import read_profile


def span(text: str) -> Span:
    """LOW:HIGH in hertz. In "5-5.2 MHz" the unit is that of both."""
    ends = re.split(r":|\.\.|(?<![eE])-", plain(text).strip())
    if len(ends) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not a band such as 5.9M:6.2M")
    low, high = map(hertz, ends)
    unit = re.search(r"[a-zA-Z]+$", ends[1])
    if unit and ends[0].strip()[-1].isdigit() and hertz(ends[0] + unit[0]) <= high:
        low = hertz(ends[0] + unit[0])
    if not 0 <= low <= high or high < 1e4:
        raise argparse.ArgumentTypeError(f"{text!r} is not a rising band in Hz, such as 5.9M:6.2M")
    return low, high


def port_numbers(text: str) -> tuple[int, ...]:
    """Numbers with commas between them, or single digits with nothing."""
    words = re.split(r"[\s,;:]+", text.strip())
    return tuple(map(bounded(whole, 1, 64), words if len(words) > 1 else words[0]))


class _Band(argparse.Action):
    """--band and --profile. A profile's band plan takes the place of the default one."""

    def __call__(self, parser: Any, found: Any, value: Any, flag: str | None = None) -> None:
        setattr(found, self.dest, value)
        if self.dest == "band":
            found.band_typed = True
            return
        found.profile_values = read_profile(value)
        if not getattr(found, "band_typed", False):
            found.band = found.profile_values.band or found.band


def add_band(
    parser: argparse.ArgumentParser, default: str | None = None, deep_notches: bool | None = True
) -> None:
    """--band and its mask. `deep_notches` is that flag's default; None leaves the flag out."""
    group = parser.add_argument_group("band plan and mask")
    group.add_argument(
        "--band",
        action=_Band,
        type=str.lower,
        choices=BAND_PLANS,
        default=default,
        help="pb: power line, tb: phone line" + (f" (default: {default})" if default else ""),
    )
    add_profile(group, _Band)
    group.add_argument(
        "--notch",
        type=span,
        action="append",
        metavar="LOW:HIGH",
        help="mask a band besides the amateur bands, such as 5.9M:6.2M; the same at both ends",
    )
    group.add_argument(
        "--mask", metavar="CSV", help="a table of frequency and dBm/Hz that the PSD stays below"
    )
    if deep_notches is not None:
        group.add_argument(
            "--deep-notches",
            action=argparse.BooleanOptionalAction,
            default=deep_notches,
            help="take each notch 30 dB down, at the cost of a few subcarriers beside it",
        )


def add_profile(
    parser: argparse._ActionsContainer, action: str | type[argparse.Action] = "store"
) -> None:
    parser.add_argument(
        "--profile", action=action, metavar="FILE", help="another maker's values, from `ghn learn`"
    )


def band_from(arguments: argparse.Namespace, name: str | None = None) -> BandPlan:
    """The band plan that the options ask for, or the one of that name with their mask."""
    if not (name or arguments.band):
        raise GhnError(f"--band is needed: choose {', '.join(BAND_PLANS)}")
    return band_plan(
        name or arguments.band,
        extra_notches_hz=tuple(arguments.notch or ()),
        shaping=read_levels(arguments.mask) if arguments.mask else (),
        deep_notches=getattr(arguments, "deep_notches", False),
        profile=getattr(arguments, "profile_values", None),
    )


def add_wire(
    parser: argparse.ArgumentParser, channel: str | None = "middle", ppm: float = 0.0
) -> None:
    """Simulated wiring, noise and clock error. With `channel` None, --channel is required."""
    group = parser.add_argument_group("simulated wire")
    group.add_argument(
        "--channel",
        metavar="FILE.s4p",
        default=channel,
        required=channel is None,
        help=f"a Touchstone file, or {', '.join(WIRING_NAMES)}"
        + (f" (default: {channel})" if channel else ""),
    )
    group.add_argument(
        "--port-order",
        type=port_numbers,
        metavar="T1,T2,R1,R2",
        help="the file's numbers of the transmitter's and the receiver's ports (default: 1,2,3,4)",
    )
    noise = group.add_mutually_exclusive_group()
    noise.add_argument(
        "--noise-dbm-hz",
        type=bounded(in_unit("dBm/Hz"), *LEVELS_DBM_HZ),
        default=-120.0,
        metavar="N",
        help="white noise on each receive port (default: -120)",
    )
    noise.add_argument(
        "--noise",
        metavar="KIND|CSV",
        help=f"a {' or '.join(BACKGROUNDS)} home with carriers and impulses, "
        "or a table of frequency and dBm/Hz",
    )
    group.add_argument(
        "--ppm",
        type=bounded(in_unit("ppm"), -MAX_PPM, MAX_PPM),
        default=ppm,
        metavar="P",
        help=f"how much faster the receiver's clock runs (default: {ppm:g})",
    )
    group.add_argument(
        "--mains-hz",
        type=bounded(in_unit("Hz"), *MAINS_LIMITS_HZ),
        default=MAINS_HZ,
        metavar="F",
        help=f"which wanders by {WANDER_HZ:g} Hz, as on a real grid (default: {MAINS_HZ:g})",
    )
    group.add_argument("--seed", type=seed, default=0, help="of the noise (default: 0)")


def wiring_from(arguments: argparse.Namespace) -> Wiring:
    return load_wiring(arguments.channel, arguments.port_order)


def noise_from(arguments: argparse.Namespace) -> Noise:
    if arguments.noise is None:
        return Noise(arguments.noise_dbm_hz)
    if arguments.noise in BACKGROUNDS:
        return household_noise(arguments.noise, arguments.seed)
    if not Path(arguments.noise).exists():
        kinds = " or ".join(BACKGROUNDS)
        raise GhnError(f"there is no file {arguments.noise}, and noise by name is {kinds}")
    return Noise(read_levels(arguments.noise))


def inputs_of(arguments: argparse.Namespace) -> list[str]:
    """The files that the shared options name, which no output may replace."""
    options = ("mask", "profile", "channel", "noise", "settings", "passphrase_file")
    names = (getattr(arguments, name, None) for name in options)
    return [name for name in names if isinstance(name, str) and Path(name).exists()]
