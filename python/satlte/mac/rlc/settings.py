"""What both ends of an RLC bearer agree on. TS 36.322 7.2 to 7.4."""

from dataclasses import dataclass

from gnuradio.modemkit.errors import InputError

from ...assumed.link import POLL_PDUS, RLC_NUMBER_BITS, RLC_REPEATS, STATUS_PROHIBIT_MS


@dataclass(frozen=True)
class RlcSettings:
    """`round_trip_ms` is from a PDU to the earliest status that can know of it, and
    `reordering_ms` the longest that HARQ can hold a PDU back.

    With 10-bit numbers the window is 512 PDUs, barely one round trip at a PDU a subframe, so
    every loss stalls the sender. With `interplay`, HARQ's results move the window.
    """

    round_trip_ms: int
    reordering_ms: int = 0
    number_bits: int = RLC_NUMBER_BITS
    interplay: bool = False
    poll_pdus: int = POLL_PDUS
    prohibit_ms: int = STATUS_PROHIBIT_MS
    repeats: int = RLC_REPEATS

    def __post_init__(self) -> None:
        if self.number_bits not in (10, 16):
            raise InputError(f"an RLC sequence number has 10 or 16 bits, not {self.number_bits}")

    @property
    def modulus(self) -> int:
        return 1 << self.number_bits

    @property
    def window(self) -> int:
        return self.modulus // 2

    @property
    def poll_ms(self) -> int:
        """t-PollRetransmit."""
        return self.round_trip_ms + 2 * self.prohibit_ms
