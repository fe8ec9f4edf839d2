"""What all parts of one node share."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ...adaptation.advisor import Advisor
from ...bandplan import BandPlan
from ...frame.plan import FramePlan
from ...pcs.codes import MOST_ACE_SYMBOLS, ONE_STREAM_PROBE
from ...pcs.header import AckHeader, Header, MapHeader, MsgHeader, ProbeHeader
from ...pmd.bmat import Tables
from ...stages import modulator
from ...transmitter import Transmitter
from ..llc import BROADCAST_ID
from ..management import MANAGEMENT_CONNECTION
from ..mce.settings import robust_header
from ..security import Cipher
from .envelope import ROBUST_BLOCK_OCTETS, Notices
from .keyring import Keyring
from .pace import Shares
from .settings import GAP_S, Counters, NodeSettings
from .stamp import BLANK
from .worker import Worker

AdvisorMaker = Callable[[BandPlan, int, float | None], Advisor]
"""Takes the streams of a link, and the MAC cycle in seconds where the line may vary within it."""


def plain_advisor(band: BandPlan, streams: int, cycle_s: float | None) -> Advisor:
    return Advisor(band, streams, cycle_s=cycle_s)


@dataclass
class Station:
    """The node asks `transmitter` only how long frames are, and keeps both ends' tables.

    shares: whoever runs the node lowers them while the host cannot keep up.
    """

    settings: NodeSettings
    transmitter: Transmitter
    receive_tables: Tables
    make_advisor: AdvisorMaker = plain_advisor
    worker: Worker = field(default_factory=Worker)
    counters: Counters = field(default_factory=Counters)
    shares: Shares = field(default_factory=Shares)

    def __post_init__(self) -> None:
        settings = self.settings
        self.band: BandPlan = self.transmitter.band
        self.rate = self.band.sample_rate
        self.gap = round(GAP_S * self.rate)
        self.keyring = Keyring(settings.passphrase, settings.master, self.worker)
        self.notices = Notices(self.keyring, settings.mac)
        self.robust: MsgHeader = robust_header(
            self.band,
            dod=settings.domain_id,
            blksz=0,
            connection_id=MANAGEMENT_CONNECTION,
            extension=BLANK,
        )
        self.map_header = MapHeader(
            dod=settings.domain_id, rep=self.robust.rep, extension=self.keyring.extension
        )
        self._designed = {self.robust.gi_id: True}
        self.ack_samples = self.transmitter.plan(AckHeader(extension=BLANK)).length

    @property
    def cipher(self) -> Cipher:
        return self.keyring.cipher

    def ready_for(self, plan: FramePlan) -> bool:
        """The notches take 0.1 s to design for each guard, which is left to the worker."""

        def design() -> None:
            modulator(plan)
            self._designed[gi_id] = True

        if (gi_id := plan.format.gi_id) not in self._designed:
            self._designed[gi_id] = False
            self.worker.submit(design)
        return self._designed[gi_id]

    def notice_samples(self, header: Header, message_octets: int) -> int:
        """With the gap that follows."""
        octets = self.notices.blocks_for(message_octets) * ROBUST_BLOCK_OCTETS
        return self.transmitter.plan(header, octets).length + self.gap

    def mains_probe(self, symbols: int) -> ProbeHeader:
        return ProbeHeader(
            dod=self.settings.domain_id,
            did=BROADCAST_ID,
            prbtype=ONE_STREAM_PROBE,
            mimo_ind=0,
            prbsym=symbols // 4 - 1,
            extension=BLANK,
        )

    def mains_probe_samples(self, symbols: int) -> int:
        return self.transmitter.plan(self.mains_probe(symbols)).length

    def probe_samples(self, symbols: int) -> int:
        """The most that a PROBE of so many symbols takes, with the gap that follows."""
        symbol = self.band.subcarriers + self.band.guard(7)
        return self.ack_samples + (MOST_ACE_SYMBOLS + symbols) * symbol + self.gap
