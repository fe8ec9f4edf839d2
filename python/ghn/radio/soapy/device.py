"""Opens a SoapySDR device, and chooses its clock, its front ends and its gains."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import SoapySDR
from gnuradio import _ghn_radio as streams

from ...errors import GhnError
from ..settings import Antennas, Gains, RadioSettings, each_antenna, each_gain
from .manners import default_antennas

TX, RX = SoapySDR.SOAPY_SDR_TX, SoapySDR.SOAPY_SDR_RX
VERBS = {TX: "transmit", RX: "receive"}
LOCK_S = 2.0

Device = Any  # SoapySDR.Device, which has no type annotations

_CLOCKS: WeakValueDictionary[int, streams.Clock] = WeakValueDictionary()


class Unfit(GhnError):
    """The device cannot do as it is told. It may with `remedy`, changes to the RadioSettings."""

    def __init__(self, text: str, **remedy: Any) -> None:
        super().__init__(text)
        self.remedy = remedy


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


def clock_of(device: Device) -> streams.Clock:
    """One for all the radios that share a device."""
    return _CLOCKS.setdefault(int(device.this), streams.Clock())


def check_channels(device: Device, direction: int, ports: int) -> None:
    channels, verb = device.getNumChannels(direction), VERBS[direction]
    if not channels:
        raise GhnError(f"the device cannot {verb}: choose another")
    if channels < ports:
        raise Unfit(
            f"the device has one {verb} channel and two ports need two: "
            "use one port (--ports 1), or a two-channel device",
            ports=1,
        )


def set_sources(device: Device, settings: RadioSettings) -> None:
    for what, name, offered, choose in (
        ("clock source", settings.clock_source, device.listClockSources, device.setClockSource),
        ("time source", settings.time_source, device.listTimeSources, device.setTimeSource),
    ):
        if name:
            _check_choice(what, name, offered())
            choose(name)
    if settings.clock_source not in ("", "internal") and "ref_locked" in device.listSensors():
        deadline = time.monotonic() + LOCK_S
        while device.readSensor("ref_locked") != "true":
            if time.monotonic() > deadline:
                raise GhnError(
                    f"the device does not lock to the clock source {settings.clock_source!r}: "
                    "check the reference and its cable"
                )
            time.sleep(0.05)


def set_antennas(device: Device, direction: int, antennas: Antennas, ports: int) -> None:
    names = each_antenna(antennas, ports) or default_antennas(
        device.listAntennas(direction, 0), direction == RX, ports
    )
    for channel, name in enumerate(names):
        _check_choice(f"{VERBS[direction]} antenna", name, device.listAntennas(direction, channel))
        device.setAntenna(direction, channel, name)


def set_gains(device: Device, direction: int, gains: Gains, ports: int) -> None:
    for channel, gain_db in enumerate(each_gain(gains, ports)):
        device.setGain(direction, channel, gain_db)


def _check_choice(what: str, name: str, offered: list[str]) -> None:
    if name not in offered:
        advice = f"choose {', '.join(offered)}" if offered else "it offers no choice"
        raise GhnError(f"the device has no {what} {name!r}: {advice}")
