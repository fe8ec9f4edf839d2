"""The timed start of gr-uhd's blocks."""

from typing import Any

from gnuradio import uhd

from ..errors import GhnError

START_DELAY_S = 0.5
"""From the call to the first sample: time for the flowgraph to start."""


def usrp_start(rate_hz: float, source: Any = None, sink: Any = None, lead_s: float = 0.0) -> None:
    """Call just before a flowgraph starts, with its USRP Source, its USRP Sink or both.

    All channels start at one time, and the sink's `lead_s` later: a flowgraph that gives one
    sample for each that it receives has that long to do so. UHD rounds a rate that it lacks,
    with only a warning, so this refuses to go on unless the rate is `rate_hz`.
    """
    usrps = [(usrp, after_s) for usrp, after_s in ((source, 0), (sink, lead_s)) if usrp is not None]
    if not usrps or not lead_s >= 0:
        raise GhnError("a timed start needs a source or a sink, and a lead of 0 s or more")
    for usrp, _ in usrps:
        if abs((actual := usrp.get_samp_rate()) - rate_hz) > 1:
            raise GhnError(
                f"the USRP runs at {actual / 1e6:.9g} MS/s, not {rate_hz / 1e6:.9g}: set the "
                "device rate to one that it has and that is no lower, or lower the clock scale"
            )
    now = usrps[0][0].get_time_now()
    for usrp, after_s in usrps:
        usrp.set_start_time(now + uhd.time_spec(START_DELAY_S + after_s))
