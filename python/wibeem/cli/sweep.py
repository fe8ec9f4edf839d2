"""`wibeem sweep`: packet loss in white noise, with a clock error, against the ideal."""

import argparse

from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.cli.values import bounded, count, in_unit, seed, whole
from gnuradio.modemkit.sweep.intervals import of_share

from ..modes import BANDS, band_of_rate
from ..ppdu import MAX_PSDU_OCTETS
from ..sweep.air import Air
from ..sweep.bounds import ideal_es_n0_db
from ..sweep.loss import crossing_db, es_n0_above_snr_db, measure
from . import options

LOSS = 0.01  # Table 2
_AROUND_IDEAL_DB = (-1.0, -0.5, 0.0, 0.5, 1.0, 2.0)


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


def run(arguments: argparse.Namespace) -> None:
    for rate in arguments.rate:
        band_of_rate(rate).check_sample_rate(arguments.sample_rate)
    print("kbit/s  SNR dB  Es/N0 dB  packets   lost  extra  loss %  (95 % interval)")
    crossings = {rate: _sweep(rate, arguments) for rate in arguments.rate}
    for rate, snr_db in crossings.items():
        print(_verdict(rate, snr_db, crossings, arguments.octets))


def _sweep(rate: float, arguments: argparse.Namespace) -> float | None:
    spreading_db = es_n0_above_snr_db(rate)
    ideal_db = ideal_es_n0_db(band_of_rate(rate), arguments.octets, LOSS) - spreading_db
    points = []
    for snr_db in arguments.snr_db or [ideal_db + step for step in _AROUND_IDEAL_DB]:
        air = Air(rate, arguments.sample_rate, snr_db, arguments.ppm)
        with progress(arguments.packets, "packet", f"{rate:g} kbit/s, {snr_db:.1f} dB") as bar:
            point = measure(air, arguments.octets, arguments.packets, arguments.seed, bar.update)
        low, high = of_share(point.lost, point.packets)
        print(
            f"{rate:6g} {snr_db:7.2f} {snr_db + spreading_db:9.2f} {point.packets:8} "
            f"{point.lost:6} {point.extra:6} {100 * point.lost / point.packets:7.2f}  "
            f"({100 * low:.2f} to {100 * high:.2f})",
            flush=True,
        )
        points.append(point)
    return crossing_db(points, LOSS)


def _verdict(
    rate: float, snr_db: float | None, crossings: dict[float, float | None], octets: int
) -> str:
    if snr_db is None:
        return f"{rate:g} kbit/s: these points do not straddle {LOSS:.0%} loss"
    band, es_n0_db = band_of_rate(rate), snr_db + es_n0_above_snr_db(rate)
    ideal_db = ideal_es_n0_db(band, octets, LOSS)
    text = (
        f"{rate:g} kbit/s: {LOSS:.0%} loss at SNR {snr_db:.2f} dB, Es/N0 {es_n0_db:.2f} dB; "
        f"{es_n0_db - ideal_db:+.2f} dB from the ideal's {ideal_db:.2f}"
    )
    if not band.binary:
        text += f" (with the real codes {ideal_es_n0_db(band, octets, LOSS, False):.2f})"
    if 2 * rate in band.rates and (faster_db := crossings.get(2 * rate)) is not None:
        text += f"; gains {faster_db - snr_db:.2f} dB on {2 * rate:g}"
    return text
