"""What the SoapySDR source and sink share: a radio that runs while the flowgraph does."""

from dataclasses import replace
from typing import Any

import numpy as np
from gnuradio.modemkit.blocks.base import Block

from ..bandplan import BandPlan, band_plan
from ..errors import GhnError
from ..radio.radio import Radio, RadioSettings

POLL_S = 0.05
"""How long a call may wait for the device, and so how long stopping the flowgraph takes."""


class RadioBlock(Block):
    """Opens its device at once, so that a wrong parameter shows before the flowgraph starts.

    counters: the overflows, late bursts and clipped samples of the latest run.
    """

    def __init__(
        self, name: str, band: str | BandPlan, settings: RadioSettings, transmit: bool
    ) -> None:
        streams = [np.complex64] * settings.ports
        super().__init__(name, streams if transmit else [], [] if transmit else streams)
        self.band, self.settings, self._transmit = band_plan(band), settings, transmit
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

    def set_gain_db(self, gain_db: float | None) -> None:
        gain: dict[str, Any] = {"tx_gain_db" if self._transmit else "rx_gain_db": gain_db}
        self.settings = replace(self.settings, **gain)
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
