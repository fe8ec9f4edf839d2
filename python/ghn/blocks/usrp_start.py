"""The set-up and the timed start of gr-uhd's blocks."""

from typing import Any

from gnuradio import uhd

from ..errors import GhnError
from ..radio.settings import each_antenna
from ..radio.soapy.manners import default_antennas
from .usrp_receive import usrp_receive

START_DELAY_S = 0.5
"""From the call to the first sample: time for the flowgraph to start."""

CENTRE_TOLERANCE_HZ = 1e3

Usrp = Any  # gr-uhd's source or sink


def usrp_start(
    rate_hz: float,
    source: Usrp = None,
    sink: Usrp = None,
    lead_s: float = 0.0,
    *,
    centre_hz: float | None = None,
    rx_subdev: str = "",
    tx_subdev: str = "",
    rx_antenna: str = "",
    tx_antenna: str = "",
    clock_source: str = "",
    time_source: str = "",
    receiver: usrp_receive | None = None,
) -> None:
    """Call just before a flowgraph starts, with its USRP Source, its USRP Sink or both.

    All channels start at one time, and the sink's `lead_s` later: a flowgraph that gives one
    sample for each that it receives has that long to do so. `receiver`, its G.hn From USRP, says so
    in a tag. UHD takes the nearest rate and centre that it has, with only a warning, so this
    refuses to go on unless they are `rate_hz` and, if that is given, `centre_hz`.

    An antenna is one for all channels or one for each, as in "A,B", and a source is one for all
    motherboards or one for each, as in "internal,mimo". What is empty stays as the blocks set it,
    but for the antenna AB of a Basic or LF board.
    """
    usrps = [(usrp, after_s) for usrp, after_s in ((source, 0), (sink, lead_s)) if usrp is not None]
    if not usrps or not lead_s >= 0:
        raise GhnError("a timed start needs a source or a sink, and a lead of 0 s or more")
    first = usrps[0][0]
    _share_clock(first, clock_source, time_source)
    for usrp, subdev, antennas in ((source, rx_subdev, rx_antenna), (sink, tx_subdev, tx_antenna)):
        if usrp is not None:
            _choose_front_ends(usrp, usrp is source, subdev, antennas, rate_hz, centre_hz)
    if receiver:
        receiver.lead_s = lead_s
    now = first.get_time_now()
    for usrp, after_s in usrps:
        usrp.set_start_time(now + uhd.time_spec(START_DELAY_S + after_s))


def _share_clock(usrp: Usrp, clock_source: str, time_source: str) -> None:
    boards = 2 if usrp.get_num_mboards() == 2 else 1
    for what, names, choose in (
        ("clock", clock_source, usrp.set_clock_source),
        ("time", time_source, usrp.set_time_source),
    ):
        given = [name.strip() for name in names.split(",")]
        if len(given) not in (1, boards):
            raise GhnError(f"{len(given)} {what} sources are given, for {boards} motherboard(s)")
        for board, name in enumerate(given * (boards // len(given))):
            if name:
                choose(name, board)
    if boards == 1:
        return
    if all(usrp.get_clock_source(board) == "internal" for board in range(boards)):
        raise GhnError(
            "two motherboards need one clock and one time: set both sources to external, or, "
            "with a MIMO cable, the clock source to internal,mimo and the time source to ,mimo"
        )
    if all(usrp.get_time_source(board) != "mimo" for board in range(boards)):
        usrp.set_time_unknown_pps(uhd.time_spec(0))  # a MIMO cable carries the time itself


def _choose_front_ends(
    usrp: Usrp, receives: bool, subdev: str, antennas: str, rate_hz: float, centre_hz: float | None
) -> None:
    def channels() -> int:
        return int((usrp.output_signature() if receives else usrp.input_signature()).max_streams())

    if subdev:
        if centre_hz is None:
            raise GhnError("other front ends must be tuned again: give centre_hz with a subdev")
        usrp.set_subdev_spec(subdev, uhd.ALL_MBOARDS)
        usrp.set_samp_rate(rate_hz)
    if antennas or usrp.get_antenna(0) == "AB":
        # Each of two motherboards has one port, on its first connector.
        on_one_board = receives and usrp.get_num_mboards() != 2
        for channel, name in enumerate(
            each_antenna(antennas, channels())
            or default_antennas(list(usrp.get_antennas(0)), on_one_board, channels())
        ):
            usrp.set_antenna(name, channel)
    if abs((actual := usrp.get_samp_rate()) - rate_hz) > 1:
        raise GhnError(
            f"the USRP runs at {actual / 1e6:.9g} MS/s, not {rate_hz / 1e6:.9g}: set the "
            "device rate to one that it has and that is no lower, or lower the clock scale"
        )
    for channel in range(channels()) if centre_hz is not None else ():
        usrp.set_center_freq(centre_hz, channel)
        if abs((actual := usrp.get_center_freq(channel)) - centre_hz) > CENTRE_TOLERANCE_HZ:
            raise GhnError(
                f"the USRP tuned to {actual / 1e6:g} MHz, not {(centre_hz or 0) / 1e6:g}: it needs "
                "a Basic or LF board, or an intermediate frequency (if_hz) at both ends"
            )
