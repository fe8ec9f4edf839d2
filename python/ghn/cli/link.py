"""ghn link: the closed loop over simulated wiring, and the rate that it reaches."""

import argparse
import json
import sys
from typing import Any

from gnuradio.modemkit.cli import values
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.output import check_outputs, is_stdout, plot_format, safe_output, save_figure
from gnuradio.modemkit.text import printable

from ..bandplan import BandPlan
from ..channel.switching import load_line
from ..channel.wiring import CyclicWiring, Wiring
from ..dll.link import measurement
from ..dll.link.measurement import Recovery
from ..dll.link.simulation import SimulatedLink
from ..errors import GhnError
from ..reports import link as report
from . import options

BLOCKS = 2000
WATCH_S = 1.2


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_band(parser, default="pb25", deep_notches=True)
    options.add_wire(parser)
    parser.epilog = "--channel cyclic:SEED is a random home that switches with the mains."
    group = parser.add_argument_group("link")
    group.add_argument(
        "--ports", type=int, choices=(1, 2), help="at each end (default: as many as the wiring has)"
    )
    group.add_argument(
        "--mode", type=int, choices=(0, 1, 2), help="the MIMO mode (default: the best)"
    )
    group.add_argument(
        "--precoding-group",
        type=int,
        choices=(1, 2, 4, 8, 16),
        default=1,
        help="subcarriers that share their angles (default: 1)",
    )
    group.add_argument(
        "--angle-bits", type=int, choices=(4, 8), default=8, help="of each angle (default: 8)"
    )
    group.add_argument(
        "--margin-db",
        type=values.bounded(values.in_unit("dB"), -10, 60),
        default=0.0,
        metavar="DB",
        help="SNR to hold back in the bit loading (default: 0)",
    )
    group.add_argument(
        "--blocks",
        type=values.count,
        default=BLOCKS,
        metavar="N",
        help=f"FEC blocks to count, at least (default: {BLOCKS})",
    )
    group.add_argument(
        "--change-to",
        metavar="FILE.s4p",
        help="then switch to this wiring at once, and time the link's recovery",
    )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument("--plot", metavar="FILE", help="SNR and bits per subcarrier and stream")
    parser.add_argument("--save-bmat", metavar="FILE", help="keep the negotiated tables")


def run(arguments: argparse.Namespace) -> int:
    band, wiring = options.band_from(arguments), load_line(arguments.channel, arguments.port_order)
    changed = load_line(arguments.change_to, arguments.port_order) if arguments.change_to else None
    ports = arguments.ports or max(wiring.ports)
    inputs = [*options.inputs_of(arguments), arguments.change_to]
    _check(arguments, ports, inputs)

    def new_link(wiring: Wiring | CyclicWiring, ports: int) -> report.WatchedLink:
        noise, loading = (
            options.noise_from(arguments),
            ("mode", "margin_db", "precoding_group", "angle_bits"),
        )
        chosen = {name: getattr(arguments, name) for name in (*loading, "ppm", "seed", "mains_hz")}
        return report.WatchedLink(band, wiring, noise, ports=ports, **chosen)

    link, fresh = new_link(wiring, ports), changed and new_link(changed, ports)
    with progress(arguments.blocks, "block") as bar:
        tally = measurement.measure(link, arguments.blocks, bar.update)
    settings = link.leader.tables
    result = {"version": report.RECORD_VERSION, "band": band.name, "channel": arguments.channel}
    result |= {"ports": ports, "ppm": arguments.ppm, "mains_hz": arguments.mains_hz}
    result |= report.link_record(link, tally)
    if max(wiring.ports) == 2:
        result |= _comparison(ports, tally.phy_rate_bps, new_link(wiring, 3 - ports))
    recovery = None
    if changed and fresh:
        recovery = _recovery(link, fresh, changed)
        result["new_phy_rate_mbps"] = report.megabits(recovery.fresh_rate_bps)
        result["recovery_s"] = None if recovery.time_s is None else round(recovery.time_s, 3)
    print(json.dumps(result) if arguments.json else _text(result))
    if warning := report.loss_warning(result):
        print(f"ghn: {warning}", file=sys.stderr)
    if arguments.save_bmat:
        _save_tables(arguments.save_bmat, band, settings, inputs)
    if arguments.plot:
        from ..plots.link import link_figure  # matplotlib is slow to import

        save_figure(link_figure(band, result, tally, recovery), arguments.plot, inputs)
    return 0


def _check(arguments: argparse.Namespace, ports: int, inputs: list[Any]) -> None:
    for flag, value in (("--mode", arguments.mode), ("--save-bmat", arguments.save_bmat)):
        if ports == 1 and value is not None:
            raise GhnError(f"{flag} needs two ports at each end")
    if is_stdout(arguments.plot) or is_stdout(arguments.save_bmat):
        raise GhnError("the report goes to standard output: give --plot and --save-bmat a file")
    check_outputs([arguments.plot, arguments.save_bmat], inputs)
    plot_format(arguments.plot or "")


def _comparison(ports: int, rate_bps: float, other: SimulatedLink) -> dict[str, float | None]:
    """The rates with one port and with two. The other link is run in the same way, but briefly."""
    try:
        other_bps = measurement.measure(other, 1).phy_rate_bps
    except GhnError:  # that line is too poor for any link
        other_bps = 0.0
    one, two = (rate_bps, other_bps) if ports == 1 else (other_bps, rate_bps)
    return {
        "one_port_mbps": report.megabits(one),
        "two_port_mbps": report.megabits(two),
        "mimo_gain": round(two / one, 3) if one else None,
    }


def _recovery(link: SimulatedLink, fresh: SimulatedLink, wiring: Wiring | CyclicWiring) -> Recovery:
    fresh_bps = measurement.measure(fresh, BLOCKS).good_rate_bps
    link.rewire(wiring)
    with progress(round(1e3 * WATCH_S), "ms") as bar:
        return measurement.watch_recovery(
            link, fresh_bps, WATCH_S, lambda s: bar.update(round(1e3 * s))
        )


def _save_tables(path: str, band: BandPlan, settings: dict[int, Any], inputs: list[Any]) -> None:
    if not settings:
        raise GhnError(f"{path} was not written: the line carries no runtime table")
    with safe_output(path, inputs) as file:
        for bmat_id, setting in settings.items():
            file.write(setting.update(bmat_id=bmat_id, ofb_id=band.ofb_id).pack())


def _text(result: dict[str, Any]) -> str:
    ports = "one port" if result["ports"] == 1 else "two ports"
    wiring = f"{printable(result['channel'])}, {result['band']}, {ports}, {result['ppm']:g} ppm"
    rows = [*report.tally_rows(result), *report.evm_rows(result), ("wiring", wiring)]
    if result.get("mimo_gain"):
        rates = f"{result['two_port_mbps']:.1f} against {result['one_port_mbps']:.1f} Mbit/s"
        rows.append(("MIMO gain", f"{result['mimo_gain']:.2f} times one port: {rates}"))
    if "recovery_s" in result:
        time_s, share = result["recovery_s"], 100 * (1 - measurement.RECOVERY_SHARE)
        when = f"not back in {WATCH_S:g} s" if time_s is None else f"back in {time_s:.3f} s"
        rate = f"{result['new_phy_rate_mbps']:.1f} Mbit/s"
        rows.append(("new wiring", f"{when} to within {share:.0f} % of its {rate}"))
    return report.columns(rows)
