"""One end of a link: PDUs on one side, samples on the other. The leader is the domain's master."""

from dataclasses import replace
from typing import Any

from gnuradio.modemkit.arrays import Samples

from ...adaptation.advisor import Advisor
from ...bandplan import BandPlan, band_plan
from ...errors import GhnError
from ...receiver.reception import Reception
from ..mac.modem import Modem
from ..mac.settings import NodeSettings
from ..mac.worker import Worker
from ..mce.settings import Setting
from .pipe import LinkCounters, Pipe

LATENCY_S = 0.02
MOST_LATENCY_S = 10.0


class Endpoint(Pipe):
    """Delivers PDUs to its peer reliably and in order, at the rate that the closed loop finds.

    Samples come in through `push` and `skip`, and leave through `modem.bursts`.

    latency_s: the longest that either host takes from hearing a frame to answering it.
    `loading` is for the tables that this end asks for: mode, margin_db, precoding_group and
        angle_bits, as `Advisor` takes them.
    """

    def __init__(
        self,
        band: str | BandPlan,
        *,
        leader: bool,
        ports: int = 2,
        latency_s: float = LATENCY_S,
        threads: int = 1,
        worker: Worker | None = None,
        **loading: Any,
    ) -> None:
        if not 0 <= latency_s <= MOST_LATENCY_S:
            raise GhnError(f"the latency is from 0 to {MOST_LATENCY_S:g} s, not {latency_s:g}")
        super().__init__()
        self.band, self.leader, self.ports = band_plan(band), leader, ports
        self._loading = loading
        mac = bytes([2, 0, 0, 0, 0, 1 if leader else 2])
        settings = NodeSettings(mac, master=leader, pair=True, latency_s=latency_s)
        parts = {"make_advisor": self._advisor, "worker": worker or Worker()}
        self.modem = Modem(self.band, settings, self, ports, threads, **parts)
        self.transmitter, self.receiver = self.modem.transmitter, self.modem.receiver
        self._advisor(self.band, ports, None)  # a wrong option shows now, not when a peer comes

    @property
    def connected(self) -> bool:
        """Each end has heard the other."""
        return self.peer is not None and (not self.leader or self.peer.last_time >= 0)

    @property
    def tables(self) -> dict[int, Setting]:
        """Those that it sends with, by identifier."""
        return dict(self.peer.sending.settings) if self.peer else {}

    @property
    def counters(self) -> LinkCounters:
        return replace(super().counters, messages_refused=self.modem.node.counters.malformed)

    def push(self, samples: Samples) -> list[Reception]:
        """Takes the next received samples, and gives the peer's frames that they complete."""
        return self.of_peer(self.modem.push(samples))

    def skip(self, count: int) -> list[Reception]:
        """So many samples were lost."""
        return self.of_peer(self.modem.skip(count))

    def of_peer(self, receptions: list[Reception]) -> list[Reception]:
        """Less this end's own frames: a radio may hear itself."""
        wants = self.modem.node.wants
        return [r for r in receptions if r.header and wants(r.header)]

    def _advisor(self, band: BandPlan, streams: int, cycle_s: float | None) -> Advisor:
        loading = self._loading | ({} if streams == 2 else {"mode": None})
        return Advisor(band, streams, cycle_s=cycle_s, **loading)
