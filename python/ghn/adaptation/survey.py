"""Which PROBE frames to ask for: a search for the best guard and ACE count in one region."""

from dataclasses import replace

from gnuradio.modemkit.arrays import Complexes

from ..bandplan import BandPlan
from ..pcs import codes
from ..pcs.header import ProbeHeader
from ..receiver.reception import Estimate, Probe
from . import matrices
from .capacity import LONGEST_GI_ID, capacity_bits, symbol_rate
from .probing import Sounding, background, sound

MOST_SYMBOLS = 64
FEWEST_SYMBOLS = 16

_GAP_DB = 3.5
"""Of our loading, near enough to compare guards by."""

_FRAME_S = 5e-3
"""The length of data frame that has to pay for its ACE symbols."""

_WORTH_A_PROBE = 1.005


class Survey:
    """Probes guards until none that is left could beat the best one.

    A symbol carries no more with a shorter guard, and none carries more than the noise alone
    allows, which silent symbols show. That bounds the rate of each guard not yet tried.
    """

    def __init__(
        self, band: BandPlan, streams: int, gi_id: int, ace_sym: int, symbols: int = MOST_SYMBOLS
    ) -> None:
        """Begins at `gi_id` and `ace_sym`."""
        self._band, self._streams, self._symbols = band, streams, symbols
        self._first_gi_id = gi_id
        self.ace_sym = ace_sym
        self._searching = True
        self._ace_is_settled = streams == 1  # a one-stream PROBE cannot show what ACE would gain
        self._soundings: dict[int, tuple[float, Sounding]] = {}
        self._background: Complexes | None = None

    def settle(self, gi_id: int, ace_sym: int) -> None:
        """Takes the result of another region's search, and needs just one PROBE."""
        self._first_gi_id, self.ace_sym = gi_id, ace_sym
        self._searching, self._ace_is_settled = False, True

    @property
    def best(self) -> Sounding | None:
        return self._soundings[max(self._soundings, key=self._rate)][1] if self._soundings else None

    @property
    def shannon_bps(self) -> float | None:
        if (best := self.best) is None:
            return None
        noise = best.noise if self._background is None else self._background
        bits = capacity_bits(matrices.gram(best.channel, noise))
        return bits * symbol_rate(self._band, LONGEST_GI_ID)

    def wanted(self) -> ProbeHeader | None:
        if (best := self.best) is None:
            return self._header(self._first_gi_id)
        if not self._searching:
            return None
        if self._background is None:
            return replace(self._header(best.gi_id), prbtype=codes.SILENT_PROBE, mimo_ind=0)
        enough = _WORTH_A_PROBE * self._rate(best.gi_id)
        most = capacity_bits(matrices.gram(best.channel, self._background + best.error), _GAP_DB)
        hopeful = []
        for gi_id in reversed(range(LONGEST_GI_ID + 1)):
            if gi_id in self._soundings:
                most = self._soundings[gi_id][0]
            elif most * symbol_rate(self._band, gi_id) > enough:
                hopeful.append(gi_id)
        return self._header(hopeful[len(hopeful) // 2]) if hopeful else None

    def add(self, header: ProbeHeader, estimate: Estimate, probe: Probe) -> Sounding | None:
        """Returns what the PROBE showed, if it was not silent."""
        if (noise := background(probe)) is not None:
            self._background = noise
        fits = probe.sent.shape[1] == estimate.channel.shape[2] == self._streams
        if not fits or (sounding := sound(self._band, header, estimate, probe)) is None:
            return None
        if not self._ace_is_settled:
            self._ace_is_settled, self.ace_sym = True, self._best_ace_sym(sounding)
            if self.ace_sym != sounding.ace_sym:
                return sounding
        self._soundings[sounding.gi_id] = capacity_bits(sounding.gram, _GAP_DB), sounding
        return sounding

    def _rate(self, gi_id: int) -> float:
        return self._soundings[gi_id][0] * symbol_rate(self._band, gi_id)

    def _best_ace_sym(self, sounding: Sounding) -> int:
        """The header and the ACE symbols measure the ports in pairs, so the count is odd."""
        symbols = _FRAME_S * symbol_rate(self._band, sounding.gi_id)

        def throughput(ace_sym: int) -> float:
            noise = sounding.noise + sounding.error * (1 + sounding.ace_sym) / (1 + ace_sym)
            bits = capacity_bits(matrices.gram(sounding.channel, noise), _GAP_DB)
            return bits * (symbols - ace_sym)

        return max((1, 3, 5, 7), key=throughput)

    def _header(self, gi_id: int) -> ProbeHeader:
        header = ProbeHeader(prbsym=self._symbols // 4 - 1, prbgi=gi_id, ace_sym=self.ace_sym)
        if self._streams == 1:
            return replace(header, prbtype=codes.ONE_STREAM_PROBE, mimo_ind=0)
        listen = self._searching and self._background is None
        return replace(header, num_silent_sym=self._symbols // 4 if listen else 0)
