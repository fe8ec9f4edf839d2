"""Which node each Ethernet address lies behind."""

from ...errors import GhnError

MAX_ADDRESSES = 4096
AGEING_S = 300.0


def parse_mac(text: str) -> bytes:
    try:
        mac = bytes.fromhex(text.replace(":", "").replace("-", ""))
    except ValueError:
        mac = b""
    if len(mac) != 6:
        raise GhnError(f"{text!r} is not a MAC address such as 02:00:00:00:00:01")
    return mac


def local_mac(octets: bytes) -> bytes:
    """A locally administered unicast address made of six arbitrary octets."""
    return bytes([octets[0] & 0xFC | 2]) + octets[1:6]


class AddressTable:
    """Nodes are known by their own addresses, which outlast a registration."""

    def __init__(self) -> None:
        self._entries: dict[bytes, tuple[bytes, float]] = {}  # the longest unheard first

    def __len__(self) -> int:
        return len(self._entries)

    def learn(self, address: bytes, node: bytes, now_s: float) -> None:
        if address[0] & 1:
            return
        self.forget(address)
        self._entries[address] = (node, now_s)
        if len(self._entries) > MAX_ADDRESSES:
            self.forget(next(iter(self._entries)))

    def forget(self, address: bytes) -> None:
        self._entries.pop(address, None)

    def node_of(self, address: bytes, now_s: float) -> bytes:
        """An address that has not been heard lately may still be that of a node itself."""
        node, heard_s = self._entries.get(address, (address, now_s))
        return node if now_s - heard_s < AGEING_S else address
