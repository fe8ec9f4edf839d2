"""The transmitter as seven blocks. docs/stages.md says what passes between them."""

import math
import time
from typing import Any

import numpy as np
import pmt
from gnuradio.modemkit.blocks.outbox import Ports, Stored
from gnuradio.modemkit.blocks.pdu import encode
from numpy.typing import NDArray

from .. import stages
from ..bandplan import BandPlan
from ..frame import cache
from ..frame.plan import FramePlan
from ..measure.points import error_power
from ..pma.repetition import HEADER_WORD_BITS
from . import tags
from .frame_sender import GAP_S, FrameSender, Waiting, gap_items, put_burst
from .options import port_types
from .stage import Frame, Stage, put_frame, to_rows, to_symbols

Band = str | BandPlan
Rows = NDArray[Any]

OCTETS = [np.uint8]
LABELS = [np.uint16] * 2
STREAMS = [np.complex64] * 2

_CHECK_INTERVAL_S = 1.0
_PRECODED = (
    "the payload is not what its table gives, and the ACE symbols that are added here will not "
    "show a receiver the change: put a precoder after this block"
)


class scrambler(FrameSender):
    """PDUs in; the scrambled octets of each frame's header and MPDU out. 7.1.3.1."""

    def __init__(self, band: Band = "pb25", **options: Any) -> None:
        super().__init__("ghn_scrambler", OCTETS, band, **options)
        self._short_tags = False

    def start(self) -> bool:
        self._short_tags = self.feeds_a_scope()
        return super().start()

    def put(self, frame: Waiting) -> None:
        tag = {"header": cache.packed(frame.plan.header), **(frame.tables or {})}
        if frame.tx_time is not None:
            tag["tx_time"] = frame.tx_time
        octets = stages.scramble(frame.plan, stages.frame_octets(frame.plan, frame.mpdu))
        put_frame(self.outbox, encode(tag), [octets], self._short_tags)


class fec_encoder(Stage):
    """Octets in; LDPC code words out, eight bits to an octet. 7.1.3.2."""

    def __init__(self, band: Band = "pb25", **options: Any) -> None:
        super().__init__("ghn_fec_encoder", OCTETS, OCTETS, band, **options)

    def process(self, frame: Frame) -> Ports:
        plan = frame.plan
        return [stages.encode(plan, frame.row(plan.header_octets + plan.mpdu_octets))]


class stream_parser(Stage):
    """Code words in; the bits of each subcarrier of each stream out. 7.1.3.3 to 7.1.4.2."""

    def __init__(self, band: Band = "pb25", **options: Any) -> None:
        super().__init__("ghn_stream_parser", OCTETS, LABELS, band, **options)

    def process(self, frame: Frame) -> Rows:
        plan = frame.plan
        bits = plan.header_blocks * HEADER_WORD_BITS
        bits += plan.blocks * plan.format.code.coded_bits if plan.blocks else 0
        return to_rows(stages.parse(plan, frame.row(-(-bits // 8))), 2)


class constellation_mapper(Stage):
    """Each stream's bits in; its points out, shaped and scrambled. 7.1.4.3."""

    def __init__(self, band: Band = "pb25", **options: Any) -> None:
        super().__init__("ghn_constellation_mapper", LABELS, STREAMS, band, **options)

    def process(self, frame: Frame) -> Rows:
        labels = to_symbols(frame, _mapped(frame.plan), 2)
        return to_rows(stages.map_points(frame.plan, labels), 2)


class tpm_mapper(Stage):
    """Each stream's points in; each port's out. 7.1.4.4."""

    def __init__(self, band: Band = "pb25", *, ports: int = 2, **options: Any) -> None:
        super().__init__("ghn_tpm_mapper", STREAMS, port_types(ports), band, ports=ports, **options)

    def process(self, frame: Frame) -> Rows:
        streams = to_symbols(frame, _mapped(frame.plan), 2)
        return to_rows(stages.map_ports(frame.plan, streams), self.ports)


class training_inserter(Stage):
    """Each port's points in; the same out, with the preamble's and the ACE symbols'."""

    def __init__(self, band: Band = "pb25", *, ports: int = 2, **options: Any) -> None:
        types = port_types(ports)
        super().__init__("ghn_training_inserter", types, types, band, ports=ports, **options)
        self._checked_s = -math.inf

    def process(self, frame: Frame) -> Rows:
        ports = to_symbols(frame, _mapped(frame.plan), 2)
        if frame.plan.blocks and time.monotonic() - self._checked_s > _CHECK_INTERVAL_S:
            self._checked_s = time.monotonic()
            if _is_precoded(frame.plan, ports[frame.plan.header_symbols]):
                self._checked_s = math.inf
                self.report(_PRECODED)
        return to_rows(stages.insert_training(frame.plan, ports), self.ports)


class ofdm_modulator(Stage):
    """Each port's points in; its samples out, a burst for each frame. 7.1.4.5."""

    def __init__(
        self, band: Band = "pb25", *, ports: int = 2, gap_s: float = GAP_S, **options: Any
    ) -> None:
        types = port_types(ports)
        super().__init__("ghn_ofdm_modulator", types, types, band, ports=ports, **options)
        self._gap = gap_items(gap_s, self.band.sample_rate)

    def process(self, frame: Frame) -> Rows:
        return stages.modulate(frame.plan, to_symbols(frame, 1 + len(frame.plan.guards), 2))

    def emit(self, frame: Frame, rows: Ports | Rows) -> None:
        frame["items"] = len(rows[0])
        frame.tag = pmt.dict_delete(frame.tag, pmt.intern("table"))
        tx_time = None
        if "tx_time" in frame:
            tx_time = pmt.dict_ref(frame.tag, tags.TX_TIME, pmt.PMT_NIL)
        put_burst(self._outbox, Stored(rows), (0, tags.FRAME, frame.tag), self._gap, True, tx_time)


def _is_precoded(plan: FramePlan, ports: Rows) -> bool:
    """Whether most of some subcarriers of a payload symbol hold no point of their constellation."""
    tones = np.flatnonzero((plan.bits * plan.scale).any(axis=0) & ports.any(axis=0))[::16]
    gains = (plan.scale * plan.phases)[:, tones]
    unmapping = np.linalg.pinv(plan.matrices[tones] * gains.T[:, None], 1e-6)
    points = np.einsum("ksp,pk->sk", unmapping, ports[:, tones])
    bits = plan.bits[:, tones]
    errors = error_power(bits, points[:, None])[bits > 0]
    return bool(errors.size and np.median(errors) > 1e-5)


def _mapped(plan: FramePlan) -> int:
    """The symbols of the header and the payload."""
    return plan.header_symbols + plan.symbols
