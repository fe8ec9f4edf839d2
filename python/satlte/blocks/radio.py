"""GNU Radio's SoapySDR blocks. They have no default frequency: the bands are licensed."""

from functools import partial
from typing import Any

from gnuradio import soapy
from gnuradio.modemkit.blocks.radio import tuned
from gnuradio.modemkit.errors import InputError

from ..search.timing import check_rate


def _tuned(
    kind: Any,
    device: str,
    sample_rate_hz: float,
    frequency_hz: float,
    *,
    gain_db: float,
    antenna: str = "",
) -> Any:
    check_rate(sample_rate_hz)
    if not frequency_hz > 0:
        raise InputError("give the radio a frequency that you are allowed to use")
    return tuned(kind, device, sample_rate_hz, frequency_hz, gain_db, antenna)


soapy_source = partial(_tuned, soapy.source, gain_db=30)
soapy_sink = partial(_tuned, soapy.sink, gain_db=0)
