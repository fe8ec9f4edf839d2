"""The PHY's services as messages."""

import inspect
from enum import IntEnum
from typing import Any

import numpy as np
import pmt
from gnuradio.modemkit.blocks.base import Block
from gnuradio.modemkit.blocks.outbox import Ports
from gnuradio.modemkit.blocks.pdu import Pmt, encode, make_pdu, read_pdu
from gnuradio.modemkit.errors import InputError

from .. import assumed
from ..modes import centre_hz
from ..service.phy import Phy
from ..service.primitives import Attribute, Primitive, Status
from .modem import frame_meta

_DATA = "PD-DATA.request"
_REQUESTS = {
    _DATA: Phy.pd_data_request,
    "PLME-CCA.request": Phy.plme_cca_request,
    "PLME-ED.request": Phy.plme_ed_request,
    "PLME-GET.request": Phy.plme_get_request,
    "PLME-SET.request": Phy.plme_set_request,
    "PLME-SET-TRX-STATE.request": Phy.plme_set_trx_state_request,
}
_NAMED: dict[str, type[IntEnum]] = {"state": Status, "attribute": Attribute}


class transceiver(Block):
    """A `Phy` between a radio's source and sink: one sample out for each that comes in."""

    def __init__(
        self,
        sample_rate: float = 4e6,
        channel: int = assumed.DEFAULT_CHANNEL,
        *,
        full_scale_dbm: float = assumed.FULL_SCALE_DBM,
    ) -> None:
        phy = Phy(sample_rate, channel, full_scale_dbm)
        super().__init__("wibeem_transceiver", [np.complex64], [np.complex64])
        self._phy = phy
        self.listen("request", self._request)
        for port in ("primitive", "tune"):
            self.message_port_register_out(pmt.intern(port))

    def forecast(self, _: int, ports: int) -> list[int]:
        return [1] * ports

    def general_work(self, inputs: Ports, outputs: Ports) -> int:
        count = min(len(inputs[0]), len(outputs[0]))
        outputs[0][:count] = self._phy.process(inputs[0][:count])
        self.gateway.consume_each(count)
        self._answer()
        return count

    def _request(self, message: Pmt) -> None:
        meta, psdu = read_pdu(message)
        name, channel = meta.get("name", _DATA), self._phy.channel
        if not (isinstance(name, str) and name in _REQUESTS):
            raise InputError(f"the requests are {', '.join(_REQUESTS)}, not {name!r:.40}")
        request: Any = _REQUESTS[name]
        request(self._phy, *([psdu] if name == _DATA else _parameters(name, meta)))
        if self._phy.channel != channel:
            self.publish("tune", encode({"freq": centre_hz(self._phy.channel)}))
        self._answer()

    def _answer(self) -> None:
        for primitive in self._phy.primitives():
            self.publish("primitive", _as_pdu(primitive))


def _parameters(name: str, meta: dict[str, Any]) -> list[Any]:
    """By the method's own names. A state or an attribute may be given by its name."""
    request: Any = _REQUESTS[name]
    values = []
    for key, parameter in list(inspect.signature(request).parameters.items())[1:]:
        value = meta.get(key, parameter.default)
        if key in _NAMED and isinstance(value, str):
            value = _NAMED[key].__members__.get(value, value)
        if not isinstance(value, int | float | str | None):
            raise InputError(f"{name} needs '{key}', a number or a name")
        values.append(value)
    return values


def _as_pdu(primitive: Primitive) -> Pmt:
    if frame := primitive.frame:
        return make_pdu({"name": primitive.name, **frame_meta(frame)}, frame.psdu)
    meta = {key: value for key, value in vars(primitive).items() if value is not None}
    return make_pdu({k: v.name if isinstance(v, IntEnum) else v for k, v in meta.items()})
