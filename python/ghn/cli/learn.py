"""`ghn learn`: another maker's profile from a recording, or at least what can be measured of it."""

import argparse
import json
import sys
from collections import Counter
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from gnuradio.modemkit.cli.progress import progress
from gnuradio.modemkit.output import check_outputs, is_stdout, plot_format, safe_output

from ..bandplan import BAND_PLANS, BandPlan
from ..errors import GhnError
from ..learning.excerpt import first_frames, readings_of
from ..learning.findings import counted
from ..learning.learner import Learner
from ..learning.study import study
from ..learning.survey import Survey
from ..pmd.fill import DEFAULT_SEEDS
from ..profiles import shown
from ..recordings.recording import Hints, Recording, readings
from .recording_options import add_recording, say

REPORT_VERSION = 1
_UNKNOWN = ("profile", "notch", "mask", "bmat", "fill_seeds")  # a receiver's options
_ADVICE_S = 0.5  # of a recording is searched for preambles, after no frame was found in it


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="PROFILE", help="write the profile, for --profile")
    parser.add_argument(
        "--plot",
        metavar="FILE",
        help="save a picture of what was measured; where no header decodes, default: PROFILE.png",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_recording(parser)
    for action in parser._actions:
        action.help = argparse.SUPPRESS if action.dest in _UNKNOWN else action.help


def run(arguments: argparse.Namespace) -> None:
    for option in _UNKNOWN:
        if getattr(arguments, option) not in (None, DEFAULT_SEEDS):
            raise GhnError(f"--{option.replace('_', '-')} is for receiving: learning needs none")
    plot_format(plot := arguments.plot or "")
    recordings, out = _recordings(arguments), arguments.out
    name = str(recordings[0].track.files[0])
    inputs = [*recordings[0].track.files, arguments.settings]
    check_outputs([out, arguments.plot], inputs)
    with progress(recordings[0].length, "S", "searching") as bar:
        survey, learner = study(recordings, _bands(arguments), bar.update)
    for note in survey.excerpt.reading.recording.track.notes:
        say(note)
    measured, learnt = _measured(survey), bool(learner and learner.trial)
    lines = _measured_lines(measured)
    if arguments.json:
        text = json.dumps({"version": REPORT_VERSION, "measured": measured} | _learnt(learner))
    else:
        text = "\n".join([*lines, *(_learnt_lines(learner) if learner else ())])
    print(text, file=sys.stderr if any(map(is_stdout, (out, plot))) else sys.stdout, flush=True)
    if learner and learnt and out is not None:
        notes = {each.name: f"{each.sureness}: {each.evidence}" for each in learner.findings}
        with safe_output(out, inputs, text=True) as file:
            file.write(learner.profile.text(notes))
    if not (plot or learnt or out is None or is_stdout(out)):
        check_outputs([plot := f"{out}.png"], inputs)
    if plot:
        from ..plots.learn import save_plot

        save_plot(plot, name, survey, lines)
    if not learnt:
        cause = "no header decodes" if learner else "the frames do not begin as G.hn frames do"
        picture = f"{plot} shows" if plot else "--plot FILE draws"
        raise GhnError(f"{cause}, so there is no profile. {picture} what was measured")


def advice(arguments: argparse.Namespace) -> str:
    """For a recording in which no frame was found: a sentence, if it holds preambles."""
    with suppress(GhnError):
        ways = readings_of(_recordings(arguments), _bands(arguments))
        if any(excerpt.preambles for excerpt in first_frames(ways, most_s=_ADVICE_S)):
            return "It holds preambles, perhaps of another maker's modem: try `ghn learn`"
    return ""


def _recordings(arguments: argparse.Namespace) -> list[Recording]:
    stated = (arguments.rate, arguments.centre, arguments.datatype, arguments.ports, arguments.iq)
    chosen = (arguments.channels or (), tuple(arguments.variable or ()), arguments.inverted)
    return readings(arguments.recording, Hints(*stated, *chosen))


def _bands(arguments: argparse.Namespace) -> list[BandPlan]:
    return [BAND_PLANS[name] for name in ([arguments.band] if arguments.band else BAND_PLANS)]


def _measured(survey: Survey) -> dict[str, Any]:
    reading, rate = survey.excerpt.reading, survey.excerpt.band.sample_rate
    return {
        "rate_hz": reading.sampling.rate_hz,
        "centre_hz": reading.sampling.centre_hz,
        "inverted": reading.recording.inverted,
        "from_s": survey.excerpt.first / reading.sampling.rate_hz,
        "studied_s": survey.excerpt.samples.shape[1] / rate,
        "spacing_hz": survey.symbol and rate / survey.symbol,
        "preamble_period_s": survey.period and survey.period / rate,
        "preamble_sections": survey.sections,
        "guards_32nds": dict(survey.guards.most_common()),
        "silent_hz": survey.silent_hz,
        "frame_starts_s": [start / rate for start in survey.starts],
        "frame_lengths_s": [
            (b - a) / rate for a, b in zip(survey.starts, survey.ends, strict=True)
        ],
        "cycle_s": survey.cycle and survey.cycle / rate,
    }


def _measured_lines(found: dict[str, Any]) -> list[str]:
    lengths = Counter(round(length * 1e5) * 10 for length in found["frame_lengths_s"])
    period_s, sections = (
        found["preamble_period_s"],
        " + ".join(map(str, found["preamble_sections"])),
    )
    rows = {
        "frames": f"{lengths.total()} in {found['studied_s'] * 1e3:.4g} ms, from "
        f"{found['from_s']:.4g} s on{', with the spectrum inverted' * found['inverted']}",
        "spacing": found["spacing_hz"] and f"{found['spacing_hz'] / 1e3:.3f} kHz",
        "preamble": period_s and f"{sections} periods of {period_s * 1e6:.3f} us",
        "guards": ", ".join(
            f"{guard}/32 in {counted(count, 'frame')}"
            for guard, count in found["guards_32nds"].items()
        ),
        "silent (MHz)": " ".join(f"{a / 1e6:.2f}-{b / 1e6:.2f}" for a, b in found["silent_hz"]),
        "lengths (us)": ", ".join(
            f"{us}{f' ({count} times)' * (count > 1)}"
            for us, count in sorted(lengths.most_common(8))
        ),
        "cycle": found["cycle_s"] and f"{found['cycle_s'] * 1e3:.4f} ms",
    }
    return [f"{name:<14}{value or 'not found'}" for name, value in rows.items()]


def _learnt(learner: Learner | None) -> dict[str, Any]:
    values = {}
    for finding in learner.findings if learner else ():
        assert learner
        value = getattr(learner.profile, finding.name)
        plain = value is None or isinstance(value, int | str) or finding.name == "preamble_gain"
        values[finding.name] = {"value": value if plain else shown(value)} | asdict(finding)
    trial = learner.trial if learner else None
    return {
        "values": values,
        "headers": [frame.octets.hex() for frame in learner.openings.frames] if learner else [],
        "blocks": trial.blocks if trial else 0,
        "good_blocks": trial.good_blocks if trial else 0,
        "fill_seeds": trial.fill_seeds if trial else None,
    }


def _learnt_lines(learner: Learner) -> list[str]:
    lines, trial = [""], learner.trial
    for each in learner.findings:
        value = getattr(learner.profile, each.name)
        text = "default" if each.sureness == each.sureness.OPEN else shown(value, each.name)
        text = f"{len(value)} bands" if each.name == "notches_hz" and value is not None else text
        text = f"{value:.3f}" if each.name == "preamble_gain" and text != "default" else text
        lines.append(f"{each.name:<20}{text:<12}{each.sureness:<13}{each.evidence}")
    if trial:
        faults = Counter(frame.fault for frame in trial.frames if frame.fault).most_common(3)
        parts = [counted(len(trial.frames), "frame")]
        parts += [f"{trial.good_blocks} of {counted(trial.blocks, 'block')} good"]
        parts += [f"{count} with the fault: {fault}" for fault, count in faults]
        lines += ["", f"A receiver with this profile gets {', '.join(parts)}."]
        if trial.fill_seeds != DEFAULT_SEEDS:
            lines.append("It needs --fill-seeds {:#x},{:#x} too.".format(*trial.fill_seeds))
    return lines
