"""One downlink block for two terminals that talk to each other. M.2047 1.1.3.8."""

from dataclasses import dataclass

from gnuradio.modemkit.errors import InputError

from ..assumed.bmsat import CODED_PADDING


def _padded(block: bytes, size: int) -> bytes:
    if len(block) > size:
        raise InputError(f"a block of {len(block)} bytes does not fit a downlink block of {size}")
    return block.ljust(size, bytes([CODED_PADDING]))


def _xor(one: bytes, other: bytes, size: int) -> bytes:
    first, second = (int.from_bytes(_padded(block, size), "big") for block in (one, other))
    return (first ^ second).to_bytes(size, "big")


@dataclass(frozen=True)
class Pair:
    """The RNTIs of the two terminals, and the one that both hold."""

    first_rnti: int
    second_rnti: int
    shared_rnti: int

    def __post_init__(self) -> None:
        if len({self.first_rnti, self.second_rnti, self.shared_rnti}) < 3:
            raise InputError("a pair needs three different RNTIs")

    def relay(
        self, from_first: bytes | None, from_second: bytes | None, size: int
    ) -> tuple[int, bytes] | None:
        """The gateway's RNTI and block of `size` bytes, from the uplink blocks that it decoded.

        If it has only one, that goes to the other terminal as it is.
        """
        if from_first is not None and from_second is not None:
            return self.shared_rnti, _xor(from_first, from_second, size)
        if from_first is not None:
            return self.second_rnti, _padded(from_first, size)
        if from_second is not None:
            return self.first_rnti, _padded(from_second, size)
        return None

    def recover(self, rnti: int, block: bytes, sent: bytes) -> bytes:
        """The other terminal's block, still padded, at a terminal whose own block was `sent`."""
        return _xor(block, sent, len(block)) if rnti == self.shared_rnti else block
