"""GNU Radio's SoapySDR blocks, tuned by channel number and asked only for what every radio has."""

import re
from functools import partial
from typing import Any

from gnuradio import soapy
from gnuradio.modemkit.errors import InputError

from .. import assumed
from ..modes import band_of_channel, centre_hz


def _tuned(
    kind: Any,
    device: str,
    sample_rate: float = 4e6,
    channel: int = assumed.DEFAULT_CHANNEL,
    *,
    gain_db: float,
    antenna: str = "",
    frequency_hz: float = 0,
) -> Any:
    """`frequency_hz`, if not 0, takes the place of the channel's."""
    band_of_channel(channel).check_sample_rate(sample_rate)
    if not re.search(r"(^|,)\s*driver\s*=\s*\w", device):
        # Otherwise every installed driver would search, some by broadcast.
        raise InputError(f"the device must name its driver, as in driver=hackrf, not {device!r}")
    try:
        radio = kind(device, "fc32", 1, "", "", [""], [""])
        radio.set_sample_rate(0, sample_rate)
        radio.set_frequency(0, frequency_hz or centre_hz(channel))
        radio.set_gain(0, gain_db)
        if antenna:
            radio.set_antenna(0, antenna)
    except (RuntimeError, ValueError) as error:
        raise InputError(f"cannot use the radio {device}: {error}") from None
    for what, wanted, got in (
        ("sample rate", sample_rate, radio.get_sample_rate(0)),
        ("frequency", frequency_hz or centre_hz(channel), radio.get_frequency(0)),
    ):
        if abs(got - wanted) > 20e-6 * wanted:  # half of what 6.6.3.9 and 6.7.5 allow
            raise InputError(f"the radio {device} took the {what} {got:.10g} for {wanted:.10g}")
    return radio


soapy_source = partial(_tuned, soapy.source, gain_db=30)
soapy_sink = partial(_tuned, soapy.sink, gain_db=0)
