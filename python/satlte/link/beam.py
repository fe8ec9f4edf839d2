"""What a beam broadcasts in place of RRC's system information, and all that follows from it.

The uplink is timed by the farthest terminal: its subframe n reaches the gateway `lag_ms` after the
downlink's subframe n left. So a terminal answers subframe n in n + 4, as it does on the ground.
"""

from dataclasses import dataclass, field
from functools import cached_property
from math import ceil

from gnuradio.modemkit.errors import InputError

from ..assumed import link as assumed
from ..bmsat import sat1
from ..bmsat.cqi_periods import CqiSchedule
from ..cell import Cell
from ..mac import harq
from ..mac.amc import CqiScale
from ..mac.contention import ContentionBlocks
from ..mac.fields import MalformedError, Reader, join
from ..mac.rlc.settings import RlcSettings
from ..sat_ofdm.access import AccessTiming
from ..sat_ofdm.prach_formats import FORMAT_4, FORMAT_5
from ..uplink.config import Uplink
from ..uplink.prach import Prach
from ..uplink.sounding import Sounding
from .features import INTERFACES, Features

FORMAT = 1
ANSWER_MS = 4
"""From a grant or a block to its uplink subframe."""

FIRST_BLOCK_MS = 6
"""From a random access response to the block that it grants. TS 36.213 6.1.1."""

LONGEST_DELAY_S = 0.26
"""One way. SAT-OFDM's access timing ends at a round trip of 540 ms."""

SOUNDING = Sounding(config_index=10)  # subframe 3 of each frame
TPC_RNTI = 0xFFF0
_FORMATS = {"4": FORMAT_4, "5": FORMAT_5, "sat1": sat1.SAT1, "contention": sat1.SAT1}


@dataclass(frozen=True)
class Beam:
    cell: Cell = field(default_factory=Cell)
    features: Features = field(default_factory=Features)
    reference_us: int = 240_000
    """From the gateway to the beam's reference point."""

    def __post_init__(self) -> None:
        if not 1000 <= self.reference_us <= LONGEST_DELAY_S * 1e6:
            raise InputError(
                f"the delay is 1 to {1e3 * LONGEST_DELAY_S:g} ms, not {self.reference_us / 1e3:g}"
            )

    def pack(self) -> bytes:
        """The format, the interface, the delay, and each feature's place among its choices."""
        features = self.features
        head = (FORMAT, 4), (INTERFACES.index(features.interface), 1), (self.reference_us, 19)
        return join(
            *head,
            *(
                (valid.index(getattr(features, name)), (len(valid) - 1).bit_length())
                for name, valid in Features.choices(features.interface).items()
            ),
        )

    @classmethod
    def unpack(cls, data: bytes, cell: Cell) -> "Beam":
        reader = Reader(data, "a beam's broadcast")
        if (version := reader.bits(4)) != FORMAT:
            raise MalformedError(f"a beam's broadcast has format {version}, not {FORMAT}")
        interface, reference_us, values = INTERFACES[reader.bits(1)], reader.bits(19), {}
        try:
            for name, valid in Features.choices(interface).items():
                values[name] = valid[reader.bits((len(valid) - 1).bit_length())]
            return cls(cell, Features(interface, **values), reference_us)
        except (IndexError, InputError) as error:
            raise MalformedError(f"a beam's broadcast has a bad value: {error}") from error

    @cached_property
    def uplink(self) -> Uplink:
        sounding = 12 if self.features.closed_loop else None
        return Uplink(self.cell, beta_ack_index=4, srs_subframe_config=sounding)

    @cached_property
    def prach(self) -> Prach:
        form = _FORMATS[self.features.access]
        return Prach(form, first_prb=self.first_prb(form.prbs))

    @cached_property
    def contention(self) -> ContentionBlocks:
        first = self.first_prb(4)
        return ContentionBlocks(
            self.access_ms, self.first_subframes, tuple(range(first, first + 4))
        )

    @cached_property
    def cqi(self) -> CqiSchedule:
        return CqiSchedule(self.features.cqi_period, self.window_subframes)

    @cached_property
    def cqi_scale(self) -> CqiScale:
        return CqiScale(5 if self.features.boost else 4)

    @cached_property
    def spread_s(self) -> float:
        """How much longer or shorter than the reference point's a round trip may be."""
        form = self.prach.format
        guard_s = form.subframes * 1e-3 - form.prefix_s - form.periods / form.spacing_hz
        return min(form.prefix_s, guard_s) / 2

    @cached_property
    def lag_ms(self) -> int:
        return ceil(2e-3 * self.reference_us + 1e3 * self.spread_s)

    @cached_property
    def access_ms(self) -> int:
        """Between access occasions. A short hop has them more often."""
        return min(assumed.ACCESS_PERIOD_MS, 1 << (self.lag_ms + 15).bit_length())

    @cached_property
    def repeat_ms(self) -> int:
        """Of the uplink's synchronous HARQ."""
        return self.access_ms * ceil((self.lag_ms + 16) / self.access_ms)

    @property
    def first_subframes(self) -> int:
        """Of a terminal's first block."""
        features = self.features
        return assumed.ACCESS_SUBFRAMES[features.interface] if features.long_blocks else 1

    @cached_property
    def window_subframes(self) -> int:
        """Of an access occasion."""
        contends = self.features.access == "contention"
        return self.first_subframes if contends else self.prach.format.subframes

    @cached_property
    def response_ms(self) -> int:
        """From a preamble's subframe to its response's."""
        earliest = self.lag_ms + self.window_subframes
        if not self.features.sat_ofdm or self.lag_ms < 200:
            return earliest
        return next(
            ms for setting in (0, 1) if (ms := AccessTiming(setting).indicator_tti(0)) >= earliest
        )

    @property
    def processes(self) -> int:
        return harq.LTE_PROCESSES if self.features.harq == "8" else harq.PROCESSES

    @property
    def feedback_bits(self) -> int:
        return self.features.sat_ofdm + 2 * self.features.memory_bits

    @property
    def rlc(self) -> RlcSettings:
        features = self.features
        trip_ms = self.lag_ms + assumed.STANDING_GRANT_MS + 2 * max(assumed.BUNDLES)
        reordering_ms = (harq.ATTEMPTS - 1) * self.repeat_ms + 20 if features.sat_ofdm else 0
        return RlcSettings(trip_ms, reordering_ms, features.rlc_bits, features.interplay)

    def first_prb(self, prbs: int) -> int:
        """The uplink's blocks lie in the middle of the band, where the terminal sounds."""
        return (self.cell.prbs - prbs) // 2

    def open_for_data(self, tti: int) -> bool:
        """Whether an uplink subframe has neither an access occasion nor a CQI report."""
        return tti % self.access_ms >= self.window_subframes and not self.cqi.due(tti)
