"""Sets a SoapySDR device up for a band plan, and says what to do when it does not fit."""

import math
from collections.abc import Iterator

from ...bandplan import BandPlan
from ...conversion import occupied_hz
from ..front_end import LEAST_CLOCK_SCALE, Tuning
from ..settings import RadioSettings
from .device import RX, VERBS, Device, Unfit, check_channels, set_antennas, set_gains
from .manners import highest_hz, manners_of

IF_STEP_HZ = 100e6
IF_TOLERANCE_HZ = 1e3
"""A tuner that misses an intermediate frequency by less only adds to the carrier's offset."""


def set_up(device: Device, direction: int, band: BandPlan, settings: RadioSettings) -> Tuning:
    """All of one direction. Returns what the device made of the rate and the centre."""
    receives, ports = direction == RX, settings.ports
    if subdev := settings.rx_subdev if receives else settings.tx_subdev:
        device.setFrontendMapping(direction, subdev)
    check_channels(device, direction, ports)
    _check_passband(highest_hz(device, receives), band, settings)
    antennas = settings.rx_antenna if receives else settings.tx_antenna
    set_antennas(device, direction, antennas, ports)  # a Basic board's tuning depends on them
    tuning = _tune(device, direction, band, settings)
    set_antennas(device, direction, antennas, ports)  # a LimeSDR chooses its own as it tunes
    _open_filters(device, direction, ports, tuning.rate_hz)
    for channel in range(ports if device.getDriverKey() != "ghnwire" else 0):
        if device.hasGainMode(direction, channel):
            device.setGainMode(direction, channel, False)  # it would move within a frame
    set_gains(device, direction, settings.rx_gain_db if receives else settings.tx_gain_db, ports)
    return tuning


def _check_passband(most_hz: float, band: BandPlan, settings: RadioSettings) -> None:
    top_hz = occupied_hz(band)[1]
    shift_hz = settings.if_hz - band.centre_hz * settings.clock_scale if settings.if_hz else 0
    if (wanted_hz := top_hz * settings.clock_scale + shift_hz) > most_hz:
        slower = math.floor(100 * most_hz / top_hz) / 100
        remedy = "no --if-hz" if settings.if_hz else f"--clock-scale {slower:g} at both ends"
        raise Unfit(
            f"the device's board ends at {most_hz / 1e6:g} MHz and {band.name} reaches "
            f"{wanted_hz / 1e6:.3g}: use another board, a narrower band plan, or {remedy}",
            **({} if settings.if_hz else {"clock_scale": slower}),
        )


def _tune(device: Device, direction: int, band: BandPlan, settings: RadioSettings) -> Tuning:
    scale, channels = settings.clock_scale, range(settings.ports)
    centre_hz = band.centre_hz * scale
    wanted_hz = settings.if_hz or centre_hz
    for rate_hz in _rates(device, direction, band, settings):
        for channel in channels:
            device.setSampleRate(direction, channel, rate_hz)
        try:
            for channel in channels:
                device.setFrequency(direction, channel, wanted_hz)
        except RuntimeError as error:
            refusal = f"the device cannot tune to {wanted_hz / 1e6:g} MHz ({error})"
            raise _out_of_reach(refusal, device, band, settings) from error
        off_hz = device.getFrequency(direction, 0) - wanted_hz
        if settings.if_hz and abs(off_hz) < IF_TOLERANCE_HZ:
            off_hz = 0
        tuning = Tuning(device.getSampleRate(direction, 0), centre_hz + off_hz, scale)
        if tuning.sampling(band).covers(band):
            return tuning
    native_hz = band.sample_rate * scale
    if tuning.rate_hz < native_hz:
        slower = math.floor(1000 * tuning.rate_hz / band.sample_rate) / 1000
        other = "a higher --device-rate" if settings.device_rate else "a narrower band plan"
        raise Unfit(
            f"the device can {VERBS[direction]} at {tuning.rate_hz / 1e6:g} MS/s and {band.name} "
            f"needs {native_hz / 1e6:g}: use {other}, or --clock-scale {slower:g} at both ends",
            clock_scale=max(slower, LEAST_CLOCK_SCALE),
        )
    low, high = ((scale * hz + wanted_hz - centre_hz) / 1e6 for hz in occupied_hz(band))
    refusal = (
        f"the device tuned to {(wanted_hz + off_hz) / 1e6:g} MHz, not {wanted_hz / 1e6:g}, and "
        f"misses part of {low:.3g} to {high:.3g} MHz"
    )
    raise _out_of_reach(refusal, device, band, settings)


def _rates(
    device: Device, direction: int, band: BandPlan, settings: RadioSettings
) -> Iterator[float]:
    """Those to try, in turn."""
    if settings.device_rate:
        yield settings.device_rate
        return
    native_hz = band.sample_rate * settings.clock_scale
    if most_hz := manners_of(device, settings.device).unlisted_rate_hz:
        yield min(native_hz, most_hz / settings.ports)
        return
    ranges = [(r.minimum(), r.maximum(), r.step()) for r in device.getSampleRateRange(direction, 0)]
    # A device that claims a range may still round down, to its clock over an integer.
    yield from (_nearest_above(ranges, native_hz * more) for more in (1, 1.125, 1.25, 1.5, 2))


def _out_of_reach(refusal: str, device: Device, band: BandPlan, settings: RadioSettings) -> Unfit:
    """Suggests the lowest round frequency at which the whole band is within the tuner's range."""
    ways = [way for way in VERBS if device.getNumChannels(way)]
    lowest = [min((r.minimum() for r in device.getFrequencyRange(w, 0)), default=0) for w in ways]
    half_hz = band.sample_rate * settings.clock_scale / 2
    if_hz = math.ceil((max(0, *lowest) + half_hz) / IF_STEP_HZ) * IF_STEP_HZ
    return Unfit(
        f"{refusal}: it needs a front end that reaches these frequencies, or --if-hz "
        f"{if_hz / 1e6:g}e6 at both ends, over coaxial cable or through converters",
        if_hz=if_hz,
    )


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
