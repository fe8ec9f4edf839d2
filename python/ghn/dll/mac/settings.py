"""What a user chooses for a node, the limits and times of the protocol, and what a node counts."""

import math
from dataclasses import dataclass, field

from ...errors import GhnError

MASTER_ID = 1
MAX_NODES = 64
ETHERNET_OCTETS = range(14, 9023)
"""Up to an MTU of 9000 with the header and two VLAN tags. There is no FCS."""
QUEUE_OCTETS = 8 << 20
"""All that a node queues, for all peers together."""

CYCLE_S = 0.04
CYCLE_LIMITS_S = (0.02, 0.1)
GAP_S = 90e-6
LONGEST_FRAME_S = 6e-3
MIN_SYM_VAR_AIFG = (2, 3)
"""8.4, by MIMO_IND: a frame with fewer payload symbols has AIFG_IND 0."""
LIFETIME_S = 1.0
"""A frame waits so long in a queue at most, and its segments so long for an acknowledgement."""
PATIENCE_CYCLES = 3
MASTER_LOST_S = 0.6
MEMBER_LOST_S = 1.0


@dataclass(frozen=True)
class NodeSettings:
    """passphrase: None for an open domain. cycle_s counts in a master.

    pair: the domain is a link between two nodes, which give up neither data nor each other.
    latency_s: how much later than they think the hosts' frames may reach the wire.
    """

    mac: bytes
    master: bool = False
    domain_id: int = 0
    passphrase: bytes | None = field(default=None, repr=False)
    cycle_s: float = CYCLE_S
    pair: bool = False
    latency_s: float = 0.0

    @property
    def lifetime_s(self) -> float:
        return math.inf if self.pair else LIFETIME_S

    def __post_init__(self) -> None:
        if len(self.mac) != 6 or self.mac[0] & 1 or not any(self.mac):
            raise GhnError(f"{self.mac.hex(':')} is not a unicast MAC address")
        if self.domain_id not in range(16):
            raise GhnError(f"the domain is a number from 0 to 15, not {self.domain_id}")
        least, most = CYCLE_LIMITS_S
        if not least <= self.cycle_s <= most:
            raise GhnError(f"a MAC cycle lasts {least:g} to {most:g} s, not {self.cycle_s:g}")


@dataclass
class Counters:
    """Since the node started. docs/network.md says what each means."""

    frames_in: int = 0
    frames_out: int = 0
    octets_out: int = 0
    registrations: int = 0
    bad_size: int = 0
    queue_full: int = 0
    expired: int = 0
    peer_gone: int = 0
    unauthentic: int = 0
    replayed: int = 0
    malformed: int = 0
    foreign: int = 0
