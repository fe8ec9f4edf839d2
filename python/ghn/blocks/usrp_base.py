"""What the blocks beside gr-uhd's source and sink share."""

from gnuradio.modemkit.blocks.base import Block

from ..bandplan import BandPlan, band_plan
from ..radio.front_end import RadioCounters, Tuning
from .options import port_types


class UsrpBlock(Block):
    """device_rate: the USRP's; 0 is the band plan's rate times the clock scale."""

    def __init__(
        self, name: str, band: str | BandPlan, ports: int, clock_scale: float, device_rate: float
    ) -> None:
        self.band = band_plan(band)
        self.tuning = Tuning.of(self.band, clock_scale, device_rate)
        self.counters = RadioCounters()
        super().__init__(name, port_types(ports), port_types(ports))
