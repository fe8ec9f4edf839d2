"""The receiver as five blocks. docs/stages.md says what passes between them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio.modemkit.blocks.outbox import Ports
from gnuradio.modemkit.blocks.pdu import to_vector, with_entries
from numpy.typing import NDArray

from ..bandplan import BandPlan
from ..frame import cache
from ..frame.plan import FramePlan
from ..pcs.header import Header
from ..receiver import stages
from ..receiver.reception import Estimate, Reception
from .line_receiver import LineReceiver
from .monitored import tell_monitor
from .options import port_types
from .reception_pdu import reception_meta
from .stage import Frame, Stage, put_frame, to_rows, to_symbols

Band = str | BandPlan

OCTETS = [np.uint8]
SOFT_BITS = [np.int8]

_NOTHING = [np.zeros(0, np.uint8)]
_ESTIMATE = ("channel", "noise")


class synchroniser(LineReceiver):
    """Samples in; the subcarriers of each payload symbol out, with the estimates in the tag."""

    def __init__(self, band: Band = "pb25", *, ports: int = 2, **options: Any) -> None:
        outputs = port_types(ports)
        super().__init__("ghn_synchroniser", outputs, stages.Synchroniser, band, ports, **options)

    def deliver(self, result: stages.Synchronised) -> Reception:
        tag = reception_meta(result.reception)
        if estimate := result.reception.estimate:
            arrays = {name: getattr(estimate, name).astype(np.complex64) for name in _ESTIMATE}
            tag = with_entries(tag, arrays)
        if self.publisher:
            tag = with_entries(tag, {"monitor": self.publisher.session})
        put_frame(self.outbox, tag, to_rows(result.symbols, self.receiver.ports))
        return result.reception


class PayloadStage(Stage):
    """A stage after the synchroniser. A frame with no FEC block passes by `process_payload`."""

    def plan(self, header: Header) -> FramePlan:
        return cache.received(self.band, header, self.tables, self.fill_seeds)

    def process(self, frame: Frame) -> Ports:
        if frame.rows.size and frame.plan.blocks:
            return [self.process_payload(frame)]
        return _NOTHING

    def process_payload(self, frame: Frame) -> NDArray[Any]:
        raise NotImplementedError


class equaliser(PayloadStage):
    """Each port's subcarriers in; soft bits out, from an MMSE equaliser and the demapper."""

    def __init__(self, band: Band = "pb25", *, ports: int = 2, **options: Any) -> None:
        super().__init__("ghn_equaliser", port_types(ports), SOFT_BITS, band, **options)

    def process_payload(self, frame: Frame) -> NDArray[Any]:
        ports, estimate = len(frame.rows), None
        symbols = to_symbols(frame, frame.plan.symbols, ports)
        if "channel" in frame:
            shape = (self.band.subcarriers, ports, -1)
            estimate = Estimate(*(np.reshape(frame[name], shape) for name in _ESTIMATE))
        return stages.equalise(frame.plan, estimate, symbols).ravel()


class stream_deparser(PayloadStage):
    """Soft bits by stream in; those of the code words out, with repetitions added up."""

    def __init__(self, band: Band = "pb25", **options: Any) -> None:
        super().__init__("ghn_stream_deparser", SOFT_BITS, SOFT_BITS, band, **options)

    def process_payload(self, frame: Frame) -> NDArray[Any]:
        plan = frame.plan
        assert plan.format.loading is not None
        return stages.deparse(plan, frame.row(plan.symbols * plan.format.loading.bits_per_symbol))


class fec_decoder(PayloadStage):
    """Soft bits in; scrambled octets out, with each block's status in the tag."""

    def __init__(self, band: Band = "pb25", **options: Any) -> None:
        super().__init__("ghn_fec_decoder", SOFT_BITS, OCTETS, band, **options)

    def process_payload(self, frame: Frame) -> NDArray[Any]:
        plan = frame.plan
        octets, ok = stages.decode(plan, frame.row(plan.blocks * plan.format.code.coded_bits))
        frame["blocks_ok"], frame["ok"] = ok, bool(ok.all()) and not frame["fault"]
        return octets


class descrambler(PayloadStage):
    """Scrambled octets in; a PDU for each frame out."""

    def __init__(self, band: Band = "pb25", **options: Any) -> None:
        super().__init__("ghn_descrambler", OCTETS, [], band, **options)
        self.message_port_register_out(pmt.intern("pdu"))

    def process_payload(self, frame: Frame) -> NDArray[Any]:
        return stages.descramble(frame.plan, frame.row(frame.plan.mpdu_octets))

    def emit(self, frame: Frame, rows: Sequence[NDArray[Any]] | NDArray[Any]) -> None:
        tell_monitor(frame, rows[0])
        meta = frame.tag
        for key in ("items", "monitor", *_ESTIMATE):
            meta = pmt.dict_delete(meta, pmt.intern(key))
        self.publish("pdu", pmt.cons(meta, to_vector(rows[0])))
