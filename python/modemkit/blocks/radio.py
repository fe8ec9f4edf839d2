"""GNU Radio's SoapySDR blocks, asked only for what every radio has."""

import re
from typing import Any

from ..errors import InputError

_MOST_ERROR = 20e-6


def tuned(
    kind: Any, device: str, sample_rate: float, frequency_hz: float, gain_db: float, antenna: str
) -> Any:
    """A `soapy.source` or `soapy.sink` of one channel, which has taken the rate and frequency."""
    if not re.search(r"(^|,)\s*driver\s*=\s*\w", device):
        # Otherwise every installed driver would search, some by broadcast.
        raise InputError(f"the device must name its driver, as in driver=hackrf, not {device!r}")
    try:
        radio = kind(device, "fc32", 1, "", "", [""], [""])
        radio.set_sample_rate(0, sample_rate)
        radio.set_frequency(0, frequency_hz)
        radio.set_gain(0, gain_db)
        if antenna:
            radio.set_antenna(0, antenna)
    except (RuntimeError, ValueError) as error:
        raise InputError(f"cannot use the radio {device}: {error}") from None
    for what, wanted, got in (
        ("sample rate", sample_rate, radio.get_sample_rate(0)),
        ("frequency", frequency_hz, radio.get_frequency(0)),
    ):
        if abs(got - wanted) > _MOST_ERROR * wanted:
            raise InputError(f"the radio {device} took the {what} {got:.10g} for {wanted:.10g}")
    return radio
