"""What all parts of one node share."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ...adaptation.advisor import Advisor
from ...bandplan import BandPlan
from ...pcs.header import AckHeader, Header, MapHeader, MsgHeader
from ...pmd.bmat import Tables
from ...transmitter import Transmitter
from ..management import MANAGEMENT_CONNECTION
from ..mce.settings import robust_header
from ..security import Cipher
from .envelope import ROBUST_BLOCK_OCTETS, Notices
from .settings import GAP_S, Counters, NodeSettings
from .stamp import BLANK

AdvisorMaker = Callable[[int, float], Advisor]
"""Takes the streams of a link and the length of the MAC cycle in seconds."""


@dataclass
class Station:
    """The node asks `transmitter` only how long frames are, and keeps both ends' tables."""

    settings: NodeSettings
    transmitter: Transmitter
    receive_tables: Tables
    make_advisor: AdvisorMaker | None = None
    counters: Counters = field(default_factory=Counters)

    def __post_init__(self) -> None:
        self.band: BandPlan = self.transmitter.band
        self.rate = self.band.sample_rate
        self.gap = round(GAP_S * self.rate)
        self.cipher = Cipher(self.settings.key)
        self.notices = Notices(self.cipher, self.settings.mac)
        self.robust: MsgHeader = robust_header(
            self.band,
            dod=self.settings.domain_id,
            blksz=0,
            connection_id=MANAGEMENT_CONNECTION,
            extension=BLANK,
        )
        self.map_header = MapHeader(dod=self.settings.domain_id, rep=self.robust.rep)
        self.ack_samples = self.transmitter.plan(AckHeader(extension=BLANK)).length

    def notice_samples(self, header: Header, message_octets: int) -> int:
        """With the gap that follows."""
        octets = self.notices.blocks_for(message_octets) * ROBUST_BLOCK_OCTETS
        return self.transmitter.plan(header, octets).length + self.gap
