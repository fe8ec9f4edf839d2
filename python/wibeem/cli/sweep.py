"""`wibeem sweep`: packet loss in white noise, with a clock error, against the ideal."""

import argparse

from gnuradio.modemkit.cli.table import Table
from gnuradio.modemkit.cli.values import add_workers, bounded, count, in_unit, seed, whole
from gnuradio.modemkit.sweep.intervals import crossings, of_share
from gnuradio.modemkit.sweep.runner import run_points

from ..modes import BANDS, band_of_rate
from ..ppdu import MAX_PSDU_OCTETS
from ..sweep.air import Air
from ..sweep.bounds import ideal_es_n0_db
from ..sweep.loss import LossPoint, es_n0_above_snr_db
from . import options

LOSS = 0.01  # Table 2
_AROUND_IDEAL_DB = (-1.0, -0.5, 0.0, 0.5, 1.0, 2.0)
_TABLE = Table(
    {"kbit/s": ">6.6g", "SNR dB": ">7.2f", "Es/N0 dB": ">9.2f", "packets": ">8", "lost": ">6"}
    | {"extra": ">6", "loss %": ">7.2f", " (95 % interval)": ""}
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--rate",
        type=options.rate,
        nargs="+",
        default=BANDS[-1].rates,
        metavar="KBIT/S",
        help=f"any of {options.RATE_NAMES} (default: the four of O-QPSK)",
    )
    add(
        "--snr-db",
        type=bounded(in_unit("dB"), -40, 80),
        nargs="+",
        metavar="DB",
        help="a chip's energy over the noise density (default: six values around the ideal's)",
    )
    add("--packets", type=count, default=2000, metavar="N", help="at each point (default: 2000)")
    add("--octets", type=bounded(whole, 1, MAX_PSDU_OCTETS), default=20, help="default: 20")
    add(
        "--ppm",
        type=bounded(in_unit("ppm"), 0, 1000),
        default=80.0,
        help="between the ends, of either sign, on carrier and chips (default: 80)",
    )
    add("--sample-rate", type=options.sample_rate, default=4e6, metavar="R", help="default: 4M")
    add("--seed", type=seed, default=0, help="default: 0")
    add_workers(parser)


def run(arguments: argparse.Namespace) -> None:
    packets, airs = arguments.packets, []
    for rate in arguments.rate:
        (band := band_of_rate(rate)).check_sample_rate(arguments.sample_rate)
        ideal_db = ideal_es_n0_db(band, arguments.octets, LOSS) - es_n0_above_snr_db(rate)
        for snr_db in arguments.snr_db or [ideal_db + step for step in _AROUND_IDEAL_DB]:
            airs.append(Air(rate, arguments.sample_rate, snr_db, arguments.ppm))
    points = [LossPoint(air, arguments.octets, packets, arguments.seed) for air in airs]
    curves: dict[float, list[tuple[float, float, int]]] = {rate: [] for rate in arguments.rate}
    print(_TABLE.head)
    results = run_points(points, arguments.scheduler, arguments.workers)
    for air, (lost, extra) in zip(airs, results, strict=True):
        curves[air.rate].append((air.snr_db, lost / packets, packets))
        point = air.rate, air.snr_db, air.snr_db + es_n0_above_snr_db(air.rate), packets
        interval = " ({:.2f} to {:.2f})".format(*(100 * end for end in of_share(lost, packets)))
        print(_TABLE.line(*point, lost, extra, 100 * lost / packets, interval), flush=True)
    found = {rate: max(crossings(sorted(curves[rate]), LOSS), default=None) for rate in curves}
    for rate in found:
        print(_verdict(rate, found, arguments.octets))


def _verdict(rate: float, found: dict[float, float | None], octets: int) -> str:
    if (snr_db := found[rate]) is None:
        return f"{rate:g} kbit/s: these points do not straddle {LOSS:.0%} loss"
    band, es_n0_db = band_of_rate(rate), snr_db + es_n0_above_snr_db(rate)
    ideal_db = ideal_es_n0_db(band, octets, LOSS)
    text = (
        f"{rate:g} kbit/s: {LOSS:.0%} loss at SNR {snr_db:.2f} dB, Es/N0 {es_n0_db:.2f} dB; "
        f"{es_n0_db - ideal_db:+.2f} dB from the ideal's {ideal_db:.2f}"
    )
    if not band.binary:
        text += f" (with the real codes {ideal_es_n0_db(band, octets, LOSS, False):.2f})"
    if 2 * rate in band.rates and (faster_db := found.get(2 * rate)) is not None:
        text += f"; gains {faster_db - snr_db:.2f} dB on {2 * rate:g}"
    return text
