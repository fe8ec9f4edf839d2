"""The receiver as blocks for its stages. docs/stages.md says what passes between them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio.modemkit.blocks.outbox import Ports
from gnuradio.modemkit.blocks.pdu import Pmt, to_vector, with_entries
from numpy.typing import NDArray

from ..bandplan import BandPlan
from ..errors import GhnError
from ..frame import cache
from ..frame.plan import FramePlan
from ..pcs.header import Header
from ..receiver import detection, stages
from ..receiver.reception import Estimate, Reception
from .line_receiver import LineReceiver
from .monitored import tell_monitor
from .options import port_types
from .reception_pdu import DETAILS, reception_meta, with_details
from .stage import Frame, Stage, put_frame, to_rows, to_symbols
from .table_pdu import table_entry

Band = str | BandPlan

OCTETS = [np.uint8]
SOFT_BITS = [np.int8]
POINTS = [np.complex64] * 2

_NOTHING = np.zeros(0, np.uint8)


class synchroniser(LineReceiver):
    """Samples in; the subcarriers of each payload symbol out, with the estimates in the tag."""

    def __init__(self, band: Band = "pb25", *, ports: int = 2, **options: Any) -> None:
        outputs = port_types(ports)
        super().__init__("ghn_synchroniser", outputs, stages.Synchroniser, band, ports, **options)
        self._short_tags = False

    def start(self) -> bool:
        self._short_tags = self.feeds_a_scope()
        return super().start()

    def deliver(self, result: stages.Synchronised) -> Reception:
        tag = with_details(reception_meta(result.reception), result.reception)
        tag = with_entries(tag, table_entry(result.plan.header, self.receiver.tables))
        if self.publisher:
            tag = with_entries(tag, {"monitor": self.publisher.session})
        put_frame(self.outbox, tag, to_rows(result.symbols, self.receiver.ports), self._short_tags)
        return result.reception


class PayloadStage(Stage):
    """A stage after the synchroniser. A frame with no FEC block skips `process_payload`."""

    def plan(self, header: Header) -> FramePlan:
        return cache.received(self.band, header, self.tables, self.fill_seeds)

    def process(self, frame: Frame) -> Ports | NDArray[Any]:
        several = len(self._output_types) > 1
        if frame.rows.size and frame.plan.blocks:
            return self.process_payload(frame) if several else [self.process_payload(frame)]
        return [_NOTHING] * (1 + several)

    def process_payload(self, frame: Frame) -> NDArray[Any]:
        raise NotImplementedError


class equaliser(PayloadStage):
    """Each port's subcarriers in; soft bits out, from an MMSE equaliser and the demapper."""

    def __init__(self, band: Band = "pb25", *, ports: int = 2, **options: Any) -> None:
        super().__init__("ghn_equaliser", port_types(ports), SOFT_BITS, band, **options)

    def process_payload(self, frame: Frame) -> NDArray[Any]:
        symbols = to_symbols(frame, frame.plan.symbols, len(frame.rows))
        estimate = Estimate(frame["channel"], frame["noise"]) if "channel" in frame else None
        return stages.equalise(frame.plan, estimate, symbols).ravel()


class mmse_equaliser(PayloadStage):
    """Each port's subcarriers in; each stream's points out, of mean power 1, with their noise."""

    def __init__(
        self,
        band: Band = "pb25",
        *,
        ports: int = 2,
        name: str = "ghn_mmse_equaliser",
        **options: Any,
    ) -> None:
        super().__init__(name, port_types(ports), POINTS, band, **options)

    def detect(self, frame: Frame) -> tuple[NDArray[Any], NDArray[Any]]:
        """The points, (2 streams, symbols, N), and the power of their noise, (2 streams, N)."""
        estimate = Estimate(frame["channel"], frame["noise"])
        points, noise = detection.mmse(frame.plan, estimate, frame.symbols.swapaxes(0, 1))
        return points.swapaxes(0, 1), noise

    def process_payload(self, frame: Frame) -> NDArray[Any]:
        plan, size = frame.plan, self.band.subcarriers
        frame.row(plan.symbols * size)
        shapes = (2, plan.symbols, size), (2, size)
        # A frame that was cut before its channel was known has no points to give.
        points, noise = self.detect(frame) if "channel" in frame else map(np.zeros, shapes)
        if (given := (np.shape(points), np.shape(noise))) != shapes:
            raise GhnError(f"detect() must give arrays of the shapes {shapes}, not {given}")
        heard = (plan.bits > 0) & (np.real(noise) > 0) & np.isfinite(noise)
        frame["point_noise"] = np.where(heard, np.real(noise), np.inf).astype(np.float32)
        return np.where(heard[:, None], points, 0)


class demapper(PayloadStage):
    """Each stream's points in; soft bits out."""

    def __init__(self, band: Band = "pb25", **options: Any) -> None:
        super().__init__("ghn_demapper", POINTS, SOFT_BITS, band, **options)

    def process_payload(self, frame: Frame) -> NDArray[Any]:
        points = to_symbols(frame, frame.plan.symbols, 2)
        return detection.demap(frame.plan, points, point_noise(frame)).ravel()


def point_noise(frame: Frame) -> NDArray[Any]:
    if "point_noise" not in frame:
        raise GhnError("its tag has no 'point_noise': the points must come from an equaliser")
    return frame["point_noise"]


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
        self.message_port_register_out(pmt.intern("frames"))

    def process_payload(self, frame: Frame) -> NDArray[Any]:
        return stages.descramble(frame.plan, frame.row(frame.plan.mpdu_octets))

    def emit(self, frame: Frame, rows: Sequence[NDArray[Any]] | NDArray[Any]) -> None:
        tell_monitor(frame, rows[0])
        detailed = _without(frame.tag, "items", "monitor", "table", "point_noise")
        mpdu = to_vector(rows[0])
        self.publish("pdu", pmt.cons(_without(detailed, *DETAILS), mpdu))
        if self.is_heard("frames"):
            self.publish("frames", pmt.cons(detailed, mpdu))


def _without(meta: Pmt, *keys: str) -> Pmt:
    for key in keys:
        meta = pmt.dict_delete(meta, pmt.intern(key))
    return meta
