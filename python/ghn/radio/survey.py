"""Which band plans a device can carry, and with which settings."""

from dataclasses import replace

from ..bandplan import BandPlan
from ..errors import GhnError
from .settings import RadioSettings
from .soapy.device import VERBS, Device, Unfit, explained
from .soapy.tuning import set_up

MOST_CHANGES = 4


def fitted(device: Device, band: BandPlan, settings: RadioSettings) -> RadioSettings:
    """`settings`, changed as the device's refusals advise. Raises the one that nothing avoids."""
    ways = [way for way in VERBS if device.getNumChannels(way)]
    if not ways:
        raise GhnError("the device has no channel")
    for left in reversed(range(MOST_CHANGES + 1)):
        try:
            with explained(f"cannot use {settings.device!r}"):
                for way in ways:
                    set_up(device, way, band, settings)
            break
        except Unfit as error:
            changed = replace(settings, **error.remedy)
            if changed == settings or not left:
                raise
            settings = changed
    return settings


def choices(device: Device, band: BandPlan, settings: RadioSettings) -> list[RadioSettings]:
    """The settings that carry a band plan; then, if one port runs faster than two, those too."""
    found = [fitted(device, band, settings)]
    if found[0].clock_scale < settings.clock_scale and found[0].ports > 1:
        try:
            single = fitted(device, band, replace(settings, ports=1))
        except GhnError:  # such as a gain that was given for each of two ports
            return found
        found += [single] * (single.clock_scale > found[0].clock_scale)
    return found
