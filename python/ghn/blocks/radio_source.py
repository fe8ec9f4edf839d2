"""A SoapySDR receiver of one or two coherent channels."""

from collections import deque
from collections.abc import Sequence

from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.blocks.base import WORK_DONE

from ..bandplan import BandPlan
from ..errors import GhnError
from ..radio.radio import RadioSettings
from .radio_base import POLL_S, RadioBlock
from .radio_sink import FOLLOWERS
from .radio_tags import ChunkOutput


class radio_source(RadioBlock):
    """Gives native-rate samples, with `rx_time` at the start and `ghn_gap` after an overflow.

    The parameters are those of RadioSettings; a `device_rate` of 0 is chosen by the block.
    """

    def __init__(
        self,
        band: str | BandPlan = "pb25",
        device: str = "driver=ghnwire",
        ports: int = 2,
        gain_db: float | None = None,
        antenna: str = "",
        clock_scale: float = 1.0,
        device_rate: float = 0,
        correct_iq: bool = False,
    ) -> None:
        settings = RadioSettings(
            device,
            ports,
            clock_scale,
            rx_gain_db=gain_db,
            rx_antenna=antenna,
            device_rate=device_rate,
            correct_iq=correct_iq,
        )
        super().__init__("radio_source", band, settings, transmit=False)

    def start(self) -> bool:
        self._output = ChunkOutput(deque())
        return super().start()

    def general_work(self, _: Sequence[Samples], outputs: Sequence[Samples]) -> int:
        if self.radio is None:
            return WORK_DONE
        if not self._output.chunks:
            try:
                chunk = self.radio.read(POLL_S)
            except GhnError as error:
                self.fail(error)
                return WORK_DONE
            if chunk is None:
                return 0
            if follower := FOLLOWERS.pop(self.settings.device, None):
                follower.take_the_lead()
            self._output.chunks.append(chunk)
            self.tell_of_trouble()
        return self._output.write(self, outputs, self.radio.time_ns)
