"""GNU Radio's SoapySDR blocks, tuned by channel number."""

from functools import partial
from typing import Any

from gnuradio import soapy
from gnuradio.modemkit.blocks.radio import tuned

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
    return tuned(kind, device, sample_rate, frequency_hz or centre_hz(channel), gain_db, antenna)


soapy_source = partial(_tuned, soapy.source, gain_db=30)
soapy_sink = partial(_tuned, soapy.sink, gain_db=0)
