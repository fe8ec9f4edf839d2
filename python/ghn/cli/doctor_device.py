"""`ghn doctor --device`: what a radio can carry, and what it makes of its own signal."""

import argparse
from collections.abc import Iterator
from contextlib import closing

import numpy as np
from gnuradio.modemkit.arrays import Reals

from ..bandplan import BAND_PLANS, BandPlan, band_plan
from ..errors import GhnError
from ..radio import loop
from ..radio.radio import Radio, RadioSettings
from ..radio.soapy import device as soapy
from ..radio.soapy.manners import manners_of
from ..radio.survey import choices
from .finding import Finding
from .options import add_profile
from .radio_options import add_radio_options, radio_settings

MOST_SKEW_S = 100e-9
"""A skew uses up guard interval. The receiver is tested at 55 ns."""

LEAST_LEVEL_DBFS = -45.0
MOST_IMBALANCE_DB = 6.0
LEAST_ISOLATION_DB = 1.0
MOST_EVM_DB = -25.0
FITTED = ("ports", "clock_scale", "if_hz")


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-loop", action="store_true", help="with --device: transmit nothing")
    parser.add_argument(
        "--band",
        type=str.lower,
        choices=BAND_PLANS,
        default="pb25",
        help="with --device: what to transmit (default: pb25)",
    )
    add_profile(parser)
    add_radio_options(parser, device=None)


def examine(arguments: argparse.Namespace) -> Iterator[Finding]:
    settings, band_name, usable = radio_settings(arguments), arguments.band, None
    with closing(soapy.open_device(settings.device)) as device:
        with soapy.explained(f"cannot use {settings.device!r}"):
            soapy.set_sources(device, settings)
            sends, receives = (device.getNumChannels(way) for way in (soapy.TX, soapy.RX))
            names = f"{device.getHardwareKey()} (driver {device.getDriverKey()})"
            timed = device.hasHardwareTime()
        yield Finding("device", f"{names}: {sends} transmit and {receives} receive channels")
        if caution := manners_of(device, settings.device).caution:
            yield Finding("caution", caution)
        if not timed:
            yield Finding("time", "none is kept, so only `ghn tx` and `ghn rx` can work")
        for band in BAND_PLANS.values():
            try:
                found = choices(device, band, settings)
            except GhnError as error:
                advice = "follow that, or choose another --band" * (band.name == band_name)
                yield Finding(band.name, f"no: {error}", advice, {"options": []})
                continue
            options = [_options(each, settings) for each in found]
            text = " or ".join(f"with {each}" for each in options) if options[0] else "as it is"
            yield Finding(band.name, f"yes, {text}", values={"options": options})
            usable = found[0] if band.name == band_name else usable
    if not arguments.no_loop and usable and sends and receives and timed:
        yield from _loop(band_plan(band_name, deep_notches=True, profile=arguments.profile), usable)


def _options(fitted: RadioSettings, given: RadioSettings) -> str:
    changed = {key: getattr(fitted, key) for key in FITTED}
    return " ".join(
        f"--{key.replace('_', '-')} " + (f"{value / 1e6:g}e6" if key == "if_hz" else f"{value:g}")
        for key, value in changed.items()
        if value != getattr(given, key)
    )


def _loop(band: BandPlan, settings: RadioSettings) -> Iterator[Finding]:
    with Radio(band, settings) as radio:
        paths = loop.find_paths(radio)
        if not np.isfinite(paths.level_dbfs).any():
            yield Finding(
                "loop",
                "not checked, as nothing came back: cable each transmit port to its receive port "
                "through 30 dB, and check the gains",
            )
            return
        strongest = np.arange(settings.ports), paths.level_dbfs.argmax(axis=1)
        levels_dbfs, delays = paths.level_dbfs[strongest], paths.delay[strongest]
        yield _port_order(paths.level_dbfs)
        heard = np.isfinite(levels_dbfs)
        if settings.ports > 1 and heard.all():
            yield _skew(float(delays[1] - delays[0]), radio)
        evm_db = loop.measure_evm_db(radio)
        yield _levels([float(x) if x > -np.inf else None for x in levels_dbfs], radio)
        yield _latency(float(delays[heard].min()), radio)
        yield _evm(evm_db)


def _port_order(level_dbfs: Reals) -> Finding:
    loud = level_dbfs > level_dbfs.max(axis=1, keepdims=True) - LEAST_ISOLATION_DB
    hears = [(np.flatnonzero(row) + 1).tolist() for row in loud]
    names = {0: "nothing", 1: "transmit port {}", 2: "both alike"}
    text = ", ".join(
        f"receive port {port} hears {names[len(senders)].format(*senders)}"
        for port, senders in enumerate(hears, 1)
    )
    advice = ""
    if [] in hears:
        advice = "check that port's cable, its antenna (--rx-antenna, --tx-antenna) and its gain"
    elif hears == [[2], [1]]:
        advice = "the ports are crossed: swap the two receive cables"
    elif hears not in ([[1]], [[1], [2]]):
        advice = "the ports carry one signal: check the cables, and give each its own --rx-antenna"
    return Finding("port order", text, advice, {"hears": hears})


def _skew(samples: float, radio: Radio) -> Finding:
    skew_ns = 1e9 * samples / radio.sample_rate
    fits = abs(samples) <= MOST_SKEW_S * radio.band.sample_rate
    advice = "use cables of one length, and channels that share a clock and a time"
    text = f"port 2 is {samples:.2f} samples ({skew_ns:.0f} ns) behind port 1"
    return Finding("skew", text, advice * (not fits), {"samples": samples, "ns": skew_ns})


def _levels(levels_dbfs: list[float | None], radio: Radio) -> Finding:
    known, counters, advice = [x for x in levels_dbfs if x is not None], radio.counters, ""
    text = " and ".join("nothing" if x is None else f"{x:.1f} dBFS" for x in levels_dbfs)
    if counters.rx_clipped_samples:
        text += f", with {counters.rx_clipped_samples} samples clipped"
        advice = "lower --rx-gain-db or --tx-gain-db, or add attenuation"
    elif counters.clipped_samples:
        advice = "the transmitter clips: raise --backoff-db"
    elif max(known) - min(known) > MOST_IMBALANCE_DB:
        advice = "the ports differ: check the cables, or give each its own --rx-gain-db"
    elif min(known) < LEAST_LEVEL_DBFS:
        advice = "raise --rx-gain-db or --tx-gain-db, toward -20 dBFS"
    return Finding("levels", text, advice, {"dbfs": levels_dbfs})


def _latency(samples: float, radio: Radio) -> Finding:
    late, rate = loop.try_lead(radio), radio.sample_rate
    text = (
        f"a burst returns {samples:.1f} samples ({1e6 * samples / rate:.2f} us) after its time; "
        f"with a lead of {1e3 * radio.lead / rate:.1f} ms, {late} of {loop.LEAD_BURSTS} were late"
    )
    values = {"samples": samples, "lead_s": radio.lead / rate, "late_bursts": late}
    return Finding("latency", text, values=values)


def _evm(evm_db: tuple[float, ...]) -> Finding:
    if not evm_db:
        advice = "correct the faults above, or else check the clock"
        return Finding("EVM", "a QPSK frame did not arrive intact", advice, {"db": []})
    advice = "try other gains, and --correct-iq" * (max(evm_db) > MOST_EVM_DB)
    text = " and ".join(f"{each:.1f} dB" for each in evm_db)
    return Finding("EVM", text, advice, {"db": [float(each) for each in evm_db]})
