"""ghn bench: how fast the kernels and the blocks are here, beside their peers."""

import argparse
import json
from collections.abc import Iterator
from typing import Any

from gnuradio.modemkit.cli import values
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.cli.table import Table

from ..bandplan import BAND_PLANS
from ..bench import loads, suite
from .options import add_profile

_COLUMNS = (
    *(("band", "<6", "band"), ("load", "<9", "load"), ("Mbit/s", ">7.0f", "phy_rate_mbps")),
    *(("transmit", ">9.2f", "tx_real_time"), ("per core", ">9.2f", "tx_real_time_one_core")),
    *(("receive", ">8.2f", "rx_real_time"), ("MS/s", ">6.1f", "rx_msps")),
    *(("x ofdm_rx", ">10.1f", "rx_times_ofdm_rx"), ("intact", ">6.0%", "rx_good_frame_share")),
    ("FFTW", ">5.1f", "fftw_real_time"),
)
_SCALING = (
    *_COLUMNS[:2],
    *(("cores", ">6.2f", "rx_cores"), ("serial", ">7.2f", "rx_serial_cores")),
    *(("on 4", ">6.2f", "rx_bound_4_cores"), ("on 8", ">6.2f", "rx_bound_8_cores")),
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument(
        "--band", action="append", choices=BAND_PLANS, help="only this band plan; may be repeated"
    )
    add_profile(parser)
    parser.add_argument(
        "--commands",
        action="store_true",
        help="also time ghn decode, and ghn tx with ghn rx; it writes 800 MB to a temporary folder",
    )
    parser.add_argument(
        "--seconds",
        type=values.bounded(values.seconds, 0.01, 60),
        default=0.2,
        help="time on the wire for each run (default: 0.2)",
    )


def run(arguments: argparse.Namespace) -> None:
    seconds, names = arguments.seconds, arguments.band or BAND_PLANS
    bands = [suite.lawful(name, arguments.profile) for name in names]
    report: dict[str, Any] = {"version": 1, "machine": suite.machine(), "modem": []}
    parts = {
        "live": suite.live,
        "peers": suite.peers,
        "kernels": suite.single_kernels,
        "ldpc": suite.decoders,
    }
    if arguments.commands:
        parts["commands"] = suite.whole_commands
    with progress(len(parts) + len(loads.LOADS) * len(names), "measurement") as bar:
        for name, measure in parts.items():
            report[name] = measure(seconds)
            bar.update()
        for band in bands:
            for load in loads.LOADS:
                row = suite.modem(band, load, seconds)
                row["rx_times_ofdm_rx"] = row["rx_msps"] / report["peers"]["ofdm_rx_msps"]
                report["modem"].append(row)
                bar.update()
    print(json.dumps(report) if arguments.json else "\n".join(_lines(report)))


def _lines(report: dict[str, Any]) -> Iterator[str]:
    yield "{cpu}, {cores} cores, {vector_path}".format(**report["machine"])
    yield "\nBlocks in a flowgraph, two ports, frames back to back, in multiples of real time"
    yield from _table(_COLUMNS, report["modem"])
    yield (
        "GNU Radio's own, one port, no FEC: digital.ofdm_tx {ofdm_tx_msps:.1f} MS/s, "
        "digital.ofdm_rx {ofdm_rx_msps:.1f} MS/s"
    ).format(**report["peers"])
    yield "\nThe receiver's CPU time in real time, and the most that more cores could receive"
    yield from _table(_SCALING, report["modem"])
    if "commands" in report:
        yield (
            "\nghn decode, pb50, short frames: {decode_real_time:.2f} x real time\n"
            "ghn tx to ghn rx, pb50, QPSK: {rx_overflows_a_second:.1f} overflows a second"
        ).format(**report["commands"])
    yield "\nKernels on one core, pb50 fully loaded, in multiples of real time"
    for name, factor in report["kernels"].items():
        yield f"{name:32} {factor:6.1f}"
    yield "\nLDPC on one core, in Mbit/s of information"
    for row in report["ldpc"]:
        peer = "not built in" if row["itpp_mbps"] is None else f"{row['itpp_mbps']:.2f}"
        yield (
            "rate {rate} at Eb/N0 {eb_n0_db} dB: decoder {decoder_mbps:.0f} "
            "({iterations:.1f} iterations), IT++ {peer}, encoder {encoder_mbps:.0f}"
        ).format(peer=peer, **row)
    yield (
        "\nThe pb50 receiver\n"
        "an idle line: {idle_cores:.2f} cores\n"
        "last sample to PDU, fully loaded at {latency_pace:.2f} x real time: "
        "median {latency_median_ms:.1f} ms, worst {latency_worst_ms:.1f} ms; "
        "{latency_within_5_ms_share:.0%} within 5 ms\n"
        "memory: {memory_early_mb:.0f} MB, and {memory_ten_times_later_mb:.0f} MB "
        "after ten times as long\n"
        "\nThe stage-by-stage flowgraph, pb25: {stages_real_time:.2f} x real time"
    ).format(**report["live"])


def _table(columns: tuple[tuple[str, str, str], ...], rows: list[dict[str, Any]]) -> Iterator[str]:
    table = Table({head: form for head, form, _ in columns})
    yield table.head
    for row in rows:
        yield table.line(*(row[key] for _, _, key in columns))
