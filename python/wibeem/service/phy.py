"""One transceiver, as the MAC sees it. 6.3.2 and 6.3.3."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes
from gnuradio.modemkit.errors import InputError

from .. import assumed
from ..front_end import as_samples
from ..modes import Band, band_of_channel, is_within
from ..ppdu import checked_psdu
from ..receiver import Frame, Receiver
from ..transmitter import transmit
from . import sensing
from .pib import Pib
from .primitives import Primitive, Status

_STATES = (Status.RX_ON, Status.TX_ON, Status.TRX_OFF, Status.FORCE_TRX_OFF)
_CCA, _ED = "PLME-CCA.confirm", "PLME-ED.confirm"
_NOTHING = np.zeros(0, np.complex64)


@dataclass
class _Measurement:
    confirm: str
    missing: int  # samples
    during_frame: bool
    parts: list[Complexes] = field(default_factory=list)


class Phy:
    """Time passes only in `process`. Every answer comes, in order, from `primitives`.

    full_scale_dbm: the power at the antenna, in and out, of samples of size 1.
    """

    def __init__(
        self,
        sample_rate: float,
        channel: int = assumed.DEFAULT_CHANNEL,
        full_scale_dbm: float = assumed.FULL_SCALE_DBM,
    ) -> None:
        if not is_within(full_scale_dbm, -150, 150):
            raise InputError(f"the full scale is from -150 to 150 dBm, not {full_scale_dbm!r:.40}")
        self._pib = Pib(sample_rate, channel)
        self._sample_rate, self._full_scale_dbm = sample_rate, full_scale_dbm
        self._state, self._rate = Status.TRX_OFF, self._band.rates[0]
        self._deferred: Status | None = None
        self._position, self._listening_since_s = 0, 0.0
        self._receiver: Receiver | None = None
        self._unsent: Complexes = _NOTHING
        self._measurements: list[_Measurement] = []
        self._primitives: list[Primitive] = []

    def process(self, received: Complexes) -> Complexes:
        """Takes what the antenna hears, and gives as many samples for it to send."""
        received = as_samples(received)
        sent, done = np.zeros_like(received), 0
        while done < len(received):
            part = slice(done, done + self._until_next_event(len(received) - done))
            self._position += part.stop - done
            if self._receiver:
                self._listen(self._receiver, received[part])
            elif len(self._unsent):
                sent[part], self._unsent = np.split(self._unsent, [part.stop - done])
                if not len(self._unsent):
                    self._issue("PD-DATA.confirm", status=Status.SUCCESS)
            if self._deferred is not None and not self._busy():
                self._enter(self._deferred)
            done = part.stop
        return sent

    def primitives(self) -> list[Primitive]:
        """The confirms and indications since the last call."""
        issued, self._primitives = self._primitives, []
        return issued

    def pd_data_request(self, psdu: bytes) -> None:
        """6.3.2.2."""
        psdu = checked_psdu(psdu)
        if self._state != Status.TX_ON:
            self._issue("PD-DATA.confirm", status=self._state)
        elif len(self._unsent):
            self._issue("PD-DATA.confirm", status=Status.BUSY_TX)
        else:
            gain = 10 ** ((self._pib.transmit_dbm - self._full_scale_dbm) / 20)
            self._unsent = transmit(psdu, self._sample_rate, self._rate) * np.float32(gain)

    def plme_cca_request(self) -> None:
        """6.3.3.2."""
        self._measure(_CCA)

    def plme_ed_request(self) -> None:
        """6.3.3.4. It lasts as long at every rate."""
        self._measure(_ED)

    def plme_get_request(self, attribute: int) -> None:
        """6.3.3.6."""
        value = self._pib.get(attribute)
        status = Status.UNSUPPORTED_ATTRIBUTE if value is None else Status.SUCCESS
        self._issue("PLME-GET.confirm", status=status, attribute=attribute, value=value)

    def plme_set_request(self, attribute: int, value: int) -> None:
        """6.3.3.10."""
        before = self._pib.channel
        status = self._pib.set(attribute, value)
        if self._pib.channel != before:
            self._retune()
        self._issue("PLME-SET.confirm", status=status, attribute=attribute)

    def plme_set_trx_state_request(self, state: int, rate: float | None = None) -> None:
        """6.3.3.8. `rate` is that of the frames sent from now on; all rates are received."""
        if state not in _STATES or rate not in (None, *self._band.rates):
            status = Status.INVALID_PARAMETER
        else:
            self._rate = rate or self._rate
            status = self._change_to(Status(state))
        self._issue("PLME-SET-TRX-STATE.confirm", status=status, rate=self._rate)

    @property
    def channel(self) -> int:
        """phyCurrentChannel, to which the radio is to be tuned."""
        return self._pib.channel

    @property
    def _band(self) -> Band:
        return band_of_channel(self._pib.channel)

    def _issue(self, name: str, **parameters: Any) -> None:
        self._primitives.append(Primitive(name, self._position / self._sample_rate, **parameters))

    def _busy(self) -> bool:
        return self._receiver.receiving if self._receiver else bool(len(self._unsent))

    def _change_to(self, asked: Status) -> Status:
        self._deferred = None
        state = Status.TRX_OFF if asked == Status.FORCE_TRX_OFF else asked
        if state == self._state:
            return state
        if self._busy() and asked != Status.FORCE_TRX_OFF:
            self._deferred = state
            return Status.BUSY_RX if self._receiver else Status.BUSY_TX
        self._enter(state)
        return Status.SUCCESS

    def _enter(self, state: Status) -> None:
        """What is under way ends here, and is confirmed with the new state."""
        self._state, self._deferred = state, None
        if len(self._unsent):
            self._issue("PD-DATA.confirm", status=state)
        for measurement in self._measurements:
            self._issue(measurement.confirm, status=state)
        self._unsent, self._measurements = _NOTHING, []
        self._restart_receiver()

    def _retune(self) -> None:
        if self._rate not in self._band.rates:
            self._rate = self._band.rates[0]
        self._restart_receiver()
        begun, self._measurements = self._measurements, []
        for measurement in begun:
            self._measure(measurement.confirm)

    def _restart_receiver(self) -> None:
        if self._receiver:
            self._indicate(self._receiver.flush())
        listening = self._state == Status.RX_ON
        self._receiver = Receiver(self._sample_rate, self._pib.channel) if listening else None
        self._listening_since_s = self._position / self._sample_rate

    def _measure(self, confirm: str) -> None:
        if not self._receiver:
            self._issue(confirm, status=self._state)
            return
        repeats = self._band.repeats(self._rate) if confirm == _CCA else 1
        count = round(sensing.SYMBOLS * repeats * self._band.block_s * self._sample_rate)
        self._measurements.append(_Measurement(confirm, count, self._receiver.receiving))

    def _until_next_event(self, most: int) -> int:
        waits = [most, len(self._unsent) or most, *(each.missing for each in self._measurements)]
        if self._receiver and self._deferred is not None:
            waits.append(math.ceil(self._band.block_s * self._sample_rate))
        return min(waits)

    def _listen(self, receiver: Receiver, samples: Complexes) -> None:
        self._indicate(receiver.push(samples))
        for measurement in self._measurements:
            measurement.parts.append(samples.copy())
            measurement.missing -= len(samples)
            if not measurement.missing:
                self._conclude(measurement)
        self._measurements = [each for each in self._measurements if each.missing]

    def _indicate(self, frames: list[Frame]) -> None:
        for frame in frames:
            start_s = self._listening_since_s + frame.time_s
            self._issue("PD-DATA.indication", frame=replace(frame, time_s=start_s))

    def _conclude(self, measurement: _Measurement) -> None:
        heard = self._band, self._sample_rate, np.concatenate(measurement.parts)
        if measurement.confirm == _ED:
            level = sensing.energy_level(sensing.power_dbfs(*heard) + self._full_scale_dbm)
            self._issue(_ED, status=Status.SUCCESS, energy_level=level)
            return
        mode = self._pib.cca_mode
        busy = measurement.during_frame or sensing.is_busy(mode, *heard, self._full_scale_dbm)
        self._issue(_CCA, status=Status.BUSY if busy else Status.IDLE)
