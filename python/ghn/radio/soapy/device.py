"""Opens and tunes a SoapySDR device, and says what to do when it does not fit."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import SoapySDR

from ...bandplan import BandPlan
from ...conversion import occupied_hz
from ...errors import GhnError
from ..front_end import Tuning

TX, RX = SoapySDR.SOAPY_SDR_TX, SoapySDR.SOAPY_SDR_RX
VERBS = {TX: "transmit", RX: "receive"}

Device = Any  # SoapySDR.Device, which has no type annotations


@contextmanager
def explained(what: str) -> Iterator[None]:
    """Turns a driver's exception into a GhnError."""
    try:
        yield
    except RuntimeError as error:
        raise GhnError(f"{what}: {error}") from error


def installed_modules() -> list[str]:
    """The driver modules that SoapySDR would load. None is loaded, and no device is sought."""
    names = (Path(path).stem for path in SoapySDR.listModules())
    return sorted({name.removeprefix("lib").removesuffix("Support") for name in names})


def open_device(text: str) -> Device:
    arguments = dict(SoapySDR.KwargsFromString(text))
    modules = ", ".join(installed_modules()) or "none"
    if not arguments.get("driver"):  # without one, every driver searches, some by broadcast
        raise GhnError(
            f"the device {text!r} names no driver: write driver=NAME, such as driver=lime, "
            f"or driver=ghnwire for a simulated wire (modules installed: {modules})"
        )
    try:
        return SoapySDR.Device(arguments)
    except RuntimeError as error:
        if "make() no match" in str(error):
            raise GhnError(
                f"SoapySDR has no driver {arguments['driver']!r}: install its module or add its "
                f"folder to SOAPY_SDR_PLUGIN_PATH (modules installed: {modules})"
            ) from error
        if arguments["driver"] == "ghnwire":
            raise GhnError(str(error)) from error
        raise GhnError(
            f"cannot open {text!r}: {error}. Check that it is connected and not in use; "
            f"`SoapySDRUtil --find=driver={arguments['driver']}` lists what the driver sees"
        ) from error


def check_channels(device: Device, direction: int, ports: int) -> None:
    channels, verb = device.getNumChannels(direction), VERBS[direction]
    if not channels:
        raise GhnError(f"the device cannot {verb}: choose another")
    if channels < ports:
        raise GhnError(
            f"the device has one {verb} channel and two ports need two: "
            "use one port (--ports 1), or a two-channel device"
        )


def tune(
    device: Device,
    direction: int,
    band: BandPlan,
    ports: int,
    clock_scale: float,
    rate_hz: float | None,
) -> Tuning:
    """Sets the rate, given or chosen, and the centre; returns what the device made of them."""
    centre_hz = band.centre_hz * clock_scale
    ranges = [(r.minimum(), r.maximum(), r.step()) for r in device.getSampleRateRange(direction, 0)]
    if rate_hz:
        rates = [rate_hz]
    else:
        # A device that claims a range may still round down, to its clock over an integer.
        native_hz = band.sample_rate * clock_scale
        rates = [_nearest_above(ranges, native_hz * more) for more in (1, 1.125, 1.25, 1.5, 2)]
    for rate in rates:
        for channel in range(ports):
            device.setSampleRate(direction, channel, rate)
            device.setFrequency(direction, channel, centre_hz)
        tuning = Tuning(
            device.getSampleRate(direction, 0), device.getFrequency(direction, 0), clock_scale
        )
        if tuning.sampling(band).covers(band):
            _open_filters(device, direction, ports, tuning.rate_hz)
            return tuning
    raise GhnError(_why_not(band, tuning, direction, bool(rate_hz)))


def _nearest_above(ranges: list[tuple[float, float, float]], wanted: float) -> float:
    """The lowest rate that is at least `wanted`, or else the highest."""
    rates = []
    for low, high, step in ranges:
        above = low + math.ceil((wanted - low) / step - 1e-9) * step if step else wanted
        rates.append(min(max(above, low), high))
    enough = [rate for rate in rates if rate >= wanted * (1 - 1e-9)]
    return min(enough) if enough else max(rates, default=wanted)


def _open_filters(device: Device, direction: int, ports: int, rate_hz: float) -> None:
    """Some drivers leave their analogue filter at a few megahertz until told otherwise."""
    ranges = [(r.minimum(), r.maximum(), 0.0) for r in device.getBandwidthRange(direction, 0)]
    if ranges:
        for channel in range(ports):
            device.setBandwidth(direction, channel, _nearest_above(ranges, rate_hz))


def _why_not(band: BandPlan, tuning: Tuning, direction: int, rate_was_given: bool) -> str:
    native_hz, centre_hz = (tuning.clock_scale * hz for hz in (band.sample_rate, band.centre_hz))
    if tuning.rate_hz < native_hz:
        scale = math.floor(1000 * tuning.rate_hz / band.sample_rate) / 1000
        other = "a higher --device-rate" if rate_was_given else "a narrower band plan"
        return (
            f"the device can {VERBS[direction]} at {tuning.rate_hz / 1e6:g} MS/s and {band.name} "
            f"needs {native_hz / 1e6:g}: use {other}, or --clock-scale {scale:g} at both ends"
        )
    low, high = (tuning.clock_scale * hz / 1e6 for hz in occupied_hz(band))
    return (
        f"the device tuned to {tuning.centre_hz / 1e6:g} MHz, not {centre_hz / 1e6:g}, and misses "
        f"part of {low:.3g} to {high:.3g} MHz: it needs a front end that reaches these frequencies"
    )
