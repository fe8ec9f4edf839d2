"""`ghn measure`: judges the transmitter of a recording."""

import argparse
import json
import math
import sys
from dataclasses import asdict
from typing import Any

from gnuradio.modemkit.cli import values
from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.output import is_stdout, plot_format

from ..errors import GhnError
from ..measure.compliance import (
    EVM_LIMIT_DB,
    NOTCH_DEPTH_DB,
    Check,
    Emission,
    Quality,
    decibels,
    sent_by_all,
)
from ..reports.evm import EvmBySize, evm_lines
from ..reports.frames import rounded
from .recording_options import add_recording, open_from, say

REPORT_VERSION = 1


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="FILE", help="save a picture: .png, .svg or .pdf")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    decibel = values.bounded(values.in_unit("dB"), -200, 200)
    parser.add_argument(
        "--full-scale-dbm",
        type=values.bounded(values.in_unit("dBm"), -200, 200),
        metavar="DBM",
        help="the power on the line of samples of size 1; without it, and unless ghn encode made "
        "the recording, only the spectrum's shape is judged",
    )
    parser.add_argument(
        "--notch-depth-db",
        type=decibel,
        default=NOTCH_DEPTH_DB,
        metavar="DB",
        help="the least that passes (default: %(default)g)",
    )
    parser.add_argument(
        "--evm-db",
        type=decibel,
        default=EVM_LIMIT_DB,
        metavar="DB",
        help="the most that passes (default: %(default)g)",
    )
    add_recording(parser)


def run(arguments: argparse.Namespace) -> int:
    plot_format(arguments.plot or "")
    opened = open_from(arguments, [arguments.plot])
    reading, recording = opened.reading, opened.reading.recording
    quality, sizes, spans = Quality(reading.band), EvmBySize(), []
    judged = sent_by_all(reading.band)
    with progress(recording.length, "S", "receiving") as bar:
        for frame in opened.playback.frames(bar.update):
            quality.add(frame)
            sizes.add(frame, judged)
            spans.append((frame.position, frame.position + frame.length))
            if frame.fault and quality.damaged == 1:
                say(f"the frame at {frame.position}: {frame.fault}")
    if not spans:
        raise GhnError(f"no frame of {reading.band.name} was found in {recording.track.files[0]}")

    full_scale = arguments.full_scale_dbm
    watts = recording.watts if full_scale is None else 10 ** (full_scale / 10 - 3)
    with progress(len(spans), "frames", "spectrum") as bar:
        spectrum = reading.spectrum(spans, bar.update)
    emission = Emission(reading.band, spectrum, watts, quality.ceiling_dbm_hz)
    checks = [*emission.checks(arguments.notch_depth_db), *quality.checks(arguments.evm_db)]
    if arguments.plot:
        from ..plots.measure import save_plot

        save_plot(arguments.plot, str(recording.track.files[0]), emission, quality, checks)
    report = _report(emission, quality, checks) | {"evm_by_size": sizes.records()}
    text = json.dumps(report) if arguments.json else _text(report, checks)
    print(text, file=sys.stderr if is_stdout(arguments.plot) else sys.stdout)
    return 0 if report["passed"] else 1


def _report(emission: Emission, quality: Quality, checks: list[Check]) -> dict[str, Any]:
    spectrum = emission.spectrum
    power_dbm = float(decibels(spectrum.mean_power.sum())) + emission.offset_db
    return {
        "version": REPORT_VERSION,
        "band": emission.band.name,
        "frames": quality.frames,
        "passed": all(check.passed for check in checks),
        "checks": [asdict(c) | {"value": rounded(c.value), "passed": c.passed} for c in checks],
        "power_dbm": rounded(power_dbm if emission.watts else math.nan),
        "papr_db": [rounded(papr) for papr in spectrum.papr_db],
        "evm_db": [rounded(evm) for evm in quality.stream_evm_db],
        "clock_ppm": rounded(quality.clock_ppm),
        "notches": [
            {"low_hz": low, "high_hz": high, "depth_db": rounded(depth)}
            for (low, high), depth in emission.notch_depths_db.items()
        ],
    }


def _text(report: dict[str, Any], checks: list[Check]) -> str:
    power = report["power_dbm"]
    level = "level not calibrated" if power is None else f"{power:.1f} dBm while sending"
    lines = [f"{report['band']}, {report['frames']} frame{'s' * (report['frames'] > 1)}, {level}"]
    for check in checks:
        value = f"{check.value:{'7.1f' if check.unit else '7.0f'}} {check.unit:<3}"
        verdict = "pass" if check.passed else "FAIL"
        rule = f"{check.sense} {check.limit:g}"
        lines.append(f"  {verdict}  {check.name:<18}{value}  {rule:<13}{check.where}".rstrip())
    for port, papr in enumerate(report["papr_db"], 1):
        lines.append(
            f"        {f'PAPR of port {port}':<18}{f'{papr:7.1f} dB' if papr else ' silent'}"
        )
    if report["evm_by_size"]:
        lines.append(
            "        EVM in dB of each constellation, and the most that its code tolerates"
        )
        lines += [f"          {line}" for line in evm_lines(report["evm_by_size"])]
    failed = ", ".join(check.name for check in checks if not check.passed)
    return "\n".join([*lines, f"FAIL: {failed}" if failed else "PASS"])
