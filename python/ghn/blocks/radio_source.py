"""A SoapySDR receiver of one or two coherent channels."""

from collections import deque
from collections.abc import Sequence

from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.blocks.base import WORK_DONE

from ..bandplan import BandPlan
from ..errors import GhnError
from ..radio.settings import Antennas, Gains, RadioSettings
from .radio_base import POLL_S, RadioBlock
from .radio_delay import Delay
from .radio_sink import FOLLOWERS
from .radio_tags import ChunkOutput

GATHER_S = 0.002
"""Of samples for one call, where time does not wait: fewer calls, for so much more latency."""


class radio_source(RadioBlock):
    """Gives native-rate samples, with `rx_time` at the start and `ghn_gap` after an overflow.
    If a sink with a lead shares the device, `ghn_lead` gives that at the start and at each change.

    The parameters are those of RadioSettings; a `device_rate` of 0 is chosen by the block.
    """

    def __init__(
        self,
        band: str | BandPlan = "pb25",
        device: str = "driver=ghnwire",
        ports: int = 2,
        gain_db: Gains = None,
        antenna: Antennas = "",
        clock_scale: float = 1.0,
        device_rate: float = 0,
        correct_iq: bool = False,
        *,
        if_hz: float = 0,
        subdev: str = "",
        clock_source: str = "",
        time_source: str = "",
    ) -> None:
        settings = RadioSettings(
            device,
            ports,
            clock_scale,
            device_rate=device_rate,
            correct_iq=correct_iq,
            if_hz=if_hz,
            clock_source=clock_source,
            time_source=time_source,
        )
        super().__init__("radio_source", band, settings, "rx", gain_db, antenna, subdev)

    def start(self) -> bool:
        self._output = ChunkOutput(deque())
        self._delay: Delay | None = None
        return super().start()

    def general_work(self, _: Sequence[Samples], outputs: Sequence[Samples]) -> int:
        if (radio := self.radio) is None:
            return WORK_DONE
        if not self._output.chunks:
            try:
                least = 0 if radio.waits else round(GATHER_S * radio.sample_rate)
                chunk = radio.borrow(POLL_S, min(least, len(outputs[0])))
            except GhnError as error:
                self.fail(error)
                return WORK_DONE
            if chunk is None:
                return 0
            if follower := FOLLOWERS.pop(self.settings.device, None):
                self._delay = follower.follow(radio)
            if self._delay:
                self._output.lead = self._delay.tell(chunk.position)
                self._output.waits = radio.waits
            self._output.chunks.append(chunk)
            self.tell_of_trouble()
        return self._output.write(self, outputs, radio.time_ns)
