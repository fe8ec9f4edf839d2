"""`ghn doctor`: checks the installation, and what this CPU can keep up with; or a radio."""

import argparse
import importlib.util
import json
import os
import platform
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from gnuradio.modemkit.remedies import remedy
from gnuradio.modemkit.text import printable
from gnuradio.modemkit.version import VERSION

from .. import installation
from .finding import Finding

FORMAT_VERSION = 1
PACKAGES = "numpy scipy zmq tqdm matplotlib h5py soundfile PyQt5.QtWidgets pyqtgraph"
HEADROOM = 1.5  # for the radio's driver, and for frames that take more iterations
A_BLOCK = "ghn_radio_source.block.yml"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Without --device it opens no radio and searches for none. With it, it checks that radio "
        "instead, and transmits: cable each transmit port to its receive port through 30 dB. "
        "The status is 1 if something must be corrected."
    )
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    parser.add_argument("--no-speed", action="store_true", help="skip the timing")
    parser.set_defaults(device=None)
    with suppress(ImportError):  # the checks then say what is missing
        from .doctor_device import add_options

        add_options(parser)


def run(arguments: argparse.Namespace) -> int:
    checks: list[Callable[[], Iterator[Finding]]]
    checks = [_interpreter, _gnuradio, _packages, _blocks, _soapy, _vectors]
    checks += [_speeds] * (not arguments.no_speed)
    if arguments.device is not None:
        from .doctor_device import examine

        checks = [lambda: examine(arguments)]
    findings = []
    for check in checks:
        for finding in _guarded(check):
            findings.append(finding)
            if not arguments.json:
                mark = "MEND" if finding.advice else "ok"
                print(f"{mark:<5}{finding.topic:<13}{printable(finding.found)}", flush=True)
                if finding.advice:
                    print(f"{'':<18}{finding.advice}")
    if arguments.json:
        print(json.dumps({"version": FORMAT_VERSION, "findings": [asdict(f) for f in findings]}))
    return int(any(finding.advice for finding in findings))


def _guarded(check: Callable[[], Iterator[Finding]]) -> Iterator[Finding]:
    """The checks import what they need themselves, so that a missing part spoils only one."""
    try:
        yield from check()
    except ImportError as error:
        yield Finding(check.__name__.strip("_"), str(error), remedy(error))


def _interpreter() -> Iterator[Finding]:
    yield Finding("interpreter", f"Python {platform.python_version()} at {sys.executable}")
    yield Finding("gr-ghn", f"{VERSION} in {installation.PACKAGE}")
    if prefix := installation.prefix():
        yield Finding("examples", str(prefix / installation.EXAMPLES))


def _gnuradio() -> Iterator[Finding]:
    from gnuradio import gr

    fits = gr.version().startswith("3.10")
    yield Finding("gnuradio", gr.version(), "" if fits else "the blocks need GNU Radio 3.10")
    importlib.import_module("gnuradio.modemkit.blocks.base")


def _packages() -> Iterator[Finding]:
    missing = []
    for name in PACKAGES.split():
        try:
            importlib.import_module(name)
        except ImportError as error:
            missing.append(Finding("packages", f"{name}: {error}", remedy(error)))
    yield from missing or [Finding("packages", "all are there")]
    if not importlib.util.find_spec("distributed"):
        advice = remedy(ImportError(name="distributed"))
        yield Finding("optional", f"ghn sweep --scheduler needs Dask: {advice}")


def _blocks() -> Iterator[Finding]:
    from gnuradio import gr

    lists = [
        os.environ.get("GRC_HIER_PATH", str(Path.home() / ".grc_gnuradio")),
        os.environ.get("GRC_BLOCKS_PATH", ""),
        *(gr.prefs().get_string("grc", f"{kind}_blocks_path", "") for kind in ("local", "global")),
    ]
    folders = [folder for text in lists for folder in text.split(os.pathsep) if folder]
    if found := [path.parent for folder in folders for path in Path(folder).rglob(A_BLOCK)]:
        yield Finding("GRC blocks", str(found[0]))
    else:
        advice = f"add the folder that holds {A_BLOCK} to GRC_BLOCKS_PATH"
        if installation.prefix():
            advice = "run `ghn register`"
        yield Finding("GRC blocks", f"in none of {', '.join(folders)}", advice)


def _soapy() -> Iterator[Finding]:
    import SoapySDR

    from ..radio.soapy.device import installed_modules

    modules, advice = installed_modules(), ""
    if "ghnwire" not in modules:
        advice = "add the folder that holds libghnwireSupport.so to SOAPY_SDR_PLUGIN_PATH"
    elif not installation.prefix() and not shutil.which("ghn"):
        advice = "put ghn on PATH, so that driver=ghnwire can start its wire"
    found = f"{SoapySDR.getLibVersion()}, modules: {', '.join(modules) or 'none'}"
    yield Finding("SoapySDR", found, advice)


def _vectors() -> Iterator[Finding]:
    from ..native import kernels

    best, *others = kernels.simd_paths()
    also = f" (also {', '.join(others)})" if others else ""
    yield Finding("vectors", f"{best}{also}; {platform.machine()}, {os.cpu_count()} cores")


def _speeds() -> Iterator[Finding]:
    from ..bandplan import BAND_PLANS
    from ..bench.keeping_up import real_time_factors

    for band in BAND_PLANS.values():
        sending, receiving = real_time_factors(band)
        found = f"one core sends at {sending:.1f} and receives at {receiving:.1f} times real time"
        if (slowest := min(sending, receiving)) < HEADROOM:
            found += f": try --clock-scale {max(slowest / HEADROOM, 0.001):.1g}"
        yield Finding(band.name, found)
