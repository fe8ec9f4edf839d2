"""What the SoapySDR source and sink share: a radio that runs while the flowgraph does."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from gnuradio.modemkit.blocks.base import Block

from ..bandplan import BandPlan, band_plan
from ..errors import GhnError
from ..radio.radio import Radio
from ..radio.settings import Antennas, Gains, RadioSettings

POLL_S = 0.05
"""How long a call may wait for the device, and so how long stopping the flowgraph takes."""


class RadioBlock(Block):
    """Opens its device at once, so that a wrong parameter shows before the flowgraph starts.

    counters: the overflows, late bursts and clipped samples of the latest run.
    """

    def __init__(
        self,
        name: str,
        band: str | BandPlan,
        settings: RadioSettings,
        way: Literal["tx", "rx"],
        gain_db: Gains,
        antenna: Antennas,
        subdev: str,
    ) -> None:
        streams, self._transmit = [np.complex64] * settings.ports, way == "tx"
        super().__init__(name, *((streams, []) if self._transmit else ([], streams)))
        self.band, self.settings, self._way = band_plan(band), settings, way
        self._change(gain_db=gain_db, antenna=antenna, subdev=subdev)
        self.radio: Radio | None = None
        self._open()

    def _open(self) -> Radio:
        if self.radio is None:
            transmit = self._transmit
            self.radio = Radio(self.band, self.settings, transmit, not transmit, start=False)
            self.counters = self.radio.counters
            self._told = replace(self.counters)
        return self.radio

    def start(self) -> bool:
        try:
            self._open().start()
        except GhnError as error:
            self.fail(error)
        return super().start()

    def stop(self) -> bool:
        self._close()
        return super().stop()

    def _change(self, **own: Any) -> None:
        """Settings that each direction has for itself."""
        self.settings = replace(self.settings, **{f"{self._way}_{key}": own[key] for key in own})

    def set_gain_db(self, gain_db: Gains) -> None:
        self._change(gain_db=gain_db)
        if radio := self.radio:
            radio.set_gain(self.settings.tx_gain_db, self.settings.rx_gain_db)

    def fail(self, error: GhnError) -> None:
        """Without its device the block is done, and the flowgraph ends."""
        self.report(str(error), always=True)
        self._close()

    def tell_of_trouble(self) -> None:
        if self.counters != self._told:
            self._told = replace(self.counters)
            self.report(str(self.counters))

    def _close(self) -> None:
        radio, self.radio = self.radio, None
        if radio:
            radio.close()
