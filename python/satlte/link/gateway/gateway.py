"""The gateway: a subframe of samples out, and one in, each millisecond."""

from collections import deque
from math import ceil, log10

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ...assumed.link import POWER_LOOP_GAIN, SOUNDING_TARGET_DB
from ...coding.bits import from_bits
from ...downlink.user import SI_RNTI
from ...mac import harq, pdu, power
from ...mac.fields import MalformedError
from ...uplink import pucch, pucch_receiver, sounding
from ...uplink.config import ControlSizes
from .. import down
from ..beam import ANSWER_MS, SOUNDING, Beam
from ..end import Log, Traffic
from ..messages import Request, feedback_of
from .admission import Admission, FirstBlock
from .aerial import Aerial
from .backward import Backward, Granted
from .forward import Forward

_BROADCAST_MS = 20
_FALSE_ALARM = 1e-3


class Gateway:
    def __init__(self, beam: Beam, tti: int = 0) -> None:
        """`tti` is that of its first subframe."""
        self.log = Log()
        self.traffic = Traffic(beam, self.log, uplink=False)
        self._beam, self._tti, self._rnti = beam, tti, 0
        self._aerial, self._admission = Aerial(beam.cell, tti - beam.lag_ms - 1), Admission(beam)
        self._forward = Forward(beam, self.traffic, self.log)
        self._backward: Backward | None = None
        self._answers: deque[tuple[int, bytes]] = deque()
        self._granted: dict[int, Granted] = {}  # by its last subframe
        self._unanswered: dict[int, harq.Transmission] = {}  # by the subframe of its answer
        self._long_until = 0  # the end of a long block, which has no room for an answer
        gain = POWER_LOOP_GAIN if beam.features.power == "satellite" else 0
        self._commander = power.Commander(power.PowerLoop(ceil((beam.lag_ms + 4) / 10), gain))
        self._error_db: float | None = None
        self._sounds_from = tti
        self._noise: deque[float] = deque(maxlen=32)

    def transmit(self) -> Samples:
        beam, tti, subframe = self._beam, self._tti, down.Subframe(self._beam, self._tti)
        if common := self._admission.responses.pop(tti, None):
            subframe.broadcast(*common)
        elif tti % _BROADCAST_MS == 5:
            subframe.broadcast(SI_RNTI, beam.pack())
        elif self._answers and tti % 5:
            subframe.answer(*self._answers.popleft())
            return subframe.samples()
        if self._backward and not self._answers:
            self._schedule(subframe, self._backward)
        return subframe.samples()

    def receive(self, samples: Samples) -> None:
        self._tti += 1
        self.log.ms += 1
        self._aerial.push(samples)
        for first in self._admission.listen(self._aerial):
            self._admit(first)
        if self._backward:
            self._listen(self._backward)

    def _schedule(self, subframe: down.Subframe, backward: Backward) -> None:
        features, tti, later = self._beam.features, self._tti, self._tti + ANSWER_MS
        if features.closed_loop and tti % 10 == 0:
            command = self._commander.command(self._error_db if subframe.free else None)
            self._error_db = None
            if power.STEPS_DB[command]:
                subframe.command(command)
        if acknowledgement := backward.acknowledgements.pop(later, None):
            subframe.acknowledge(*acknowledgement)
        wanted = self._forward.wants(tti)
        if granted := backward.grant(later, yields=wanted and features.sat_ofdm):
            subframes = granted.order.shape.subframes
            subframe.grant(self._rnti, granted.order)
            self._granted[later + subframes - 1] = granted
            if subframes > 1 and features.sat_ofdm:
                self._long_until = later + subframes
        if wanted and subframe.free and later >= self._long_until:
            block, sent = self._forward.block(tti)
            subframe.send(self._rnti, block)
            if sent:
                self._unanswered[later] = sent

    def _admit(self, first: FirstBlock) -> None:
        beam, elements = self._beam, self.traffic.take(first.block)
        try:
            request = Request.of(next(each for each in elements if each.lcid == pdu.CCCH))
        except (StopIteration, MalformedError):
            self.traffic.bearer.malformed += 1
            return
        self.log.note("admitted")
        self._sounds_from = self._tti + 10  # it has the answer by then
        self._rnti, self._forward.cqi = first.rnti, request.cqi % (1 << beam.cqi_scale.bits)
        self._backward = Backward(beam, self.traffic, self.log, first.full_db)
        self._backward.take(elements, self._aerial.tti, first.shape, fresh=True)
        answer = pdu.pack(request.answer(first.rnti), down.ANSWER_BYTES, uplink=False)
        self._answers.append((first.answer_rnti, answer))

    def _listen(self, backward: Backward) -> None:
        beam, aerial, tti = self._beam, self._aerial, self._aerial.tti
        sent, granted = self._unanswered.pop(tti, None), self._granted.pop(tti, None)
        ack_bits = beam.feedback_bits if sent else 0
        cqi_bits = beam.cqi_scale.bits if beam.cqi.due(tti) else 0
        ack: tuple[int, ...] = ()
        on_pucch = not granted and ack_bits + cqi_bits
        if granted:
            ack = backward.receive(granted, aerial.grids(granted.tti), self._rnti, ack_bits)
        elif on_pucch:
            sizes, resource = ControlSizes(cqi=on_pucch), pucch.Resource(0, self._rnti)
            control, _ = pucch_receiver.receive(
                aerial.grids(tti)[0], beam.uplink, tti, resource, sizes, false_alarm=_FALSE_ALARM
            )
            ack = control.cqi[cqi_bits:] if control else ()
            if control and cqi_bits:
                self._forward.cqi = from_bits(np.array(control.cqi[:cqi_bits], np.uint8))
        if sent:
            self._forward.answered(sent, feedback_of(ack))
        if not on_pucch and tti >= self._sounds_from and SOUNDING.is_due(beam.uplink, tti):
            found = sounding.receive(aerial.grids(tti)[0], beam.uplink, tti, SOUNDING).measurement
            self._noise.append(found.noise)
            louder_db = 10 * log10(found.noise * len(self._noise) / sum(self._noise))
            # One that is not found is below 0 dB: without a command it would stay there.
            self._error_db = (found.snr_db + louder_db) * found.present - SOUNDING_TARGET_DB
