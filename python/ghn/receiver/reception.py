"""What the receiver says of each frame."""

from dataclasses import dataclass, field

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Mask, Reals

from ..pcs.header import Header


@dataclass(frozen=True, eq=False)
class Estimate:
    """The channel and the noise on each subcarrier, from one frame's header and ACE symbols.

    channel: (subcarriers, receive ports, transmit ports), from the port mapper's output, so port
        2's cyclic shift is part of it and the PSD shaping is not. It is known up to a phase and a
        delay that all entries share. A frame of one stream shows only the sum of the ports, and
        has one column: what TPM #1 or a single port gives.
    noise: (subcarriers, receive ports, receive ports), the covariance in watts a subcarrier. It
        includes the error of `channel`, which an equaliser meets as noise.
    """

    channel: Complexes
    noise: Complexes

    @property
    def heard(self) -> Mask:
        """The subcarriers on which points came. Beside deep notches there are none."""
        return (self.channel[:, 0, 0] != 0) | (self.channel[:, -1, 0] != 0)


@dataclass(frozen=True, eq=False)
class Payload:
    """How the payload symbols arrived. Arrays have the shape (2 streams, subcarriers).

    bits: the loading; 0 where a stream carries no data.
    snr: the equaliser's signal to noise ratio as `Estimate` predicts it, as a power ratio.
    error_power: the mean squared distance from the nearest point, whose mean power is 1. It reads
        low where symbol errors are common.
    points: the equalised points of the first symbol.
    """

    bits: Integers
    snr: Reals
    error_power: Reals
    points: Complexes


@dataclass(frozen=True, eq=False)
class Probe:
    """The symbols of a PROBE frame, with the clock error taken out.

    sent: (symbols, 2 transmit ports, subcarriers), at the port mapper's output, in root watts. A
        one-stream PROBE has one port. Silent symbols are zero.
    received: (symbols, receive ports, subcarriers): `Estimate.channel` times `sent`, and the rest
        is all that would disturb a data frame with the same guard and ACE symbols.
    """

    sent: Complexes
    received: Complexes


@dataclass(frozen=True, eq=False)
class Reception:
    """A frame whose HCS was good.

    header: None where the fields are impossible; `header_octets` are the 21 as received.
    mpdu: every block, good or bad, one after another; `blocks_ok` says which met their parity.
    position, length: the frame's first sample in the stream and its samples, at the native rate.
    snr_db: the mean over the payload's (else the header's) subcarriers and streams, in dB.
    evm_db: for each stream that carries data, the rms error against the nearest points.
    clock_ppm: how much faster the receiver's sample clock runs than the transmitter's.
    carrier_offset_hz: the frequency error that the clock error does not explain.
    fault: why the payload is missing or cut short, or "".
    estimated_bits: (2, subcarriers), where the frame's runtime table was not known: the estimate
        so far, with 15 where a stream is off. `payload` and `evm_db` are by that estimate.
    """

    header: Header | None
    header_octets: bytes
    position: int
    length: int
    mpdu: bytes = b""
    blocks_ok: Mask = field(default_factory=lambda: np.zeros(0, bool))
    snr_db: float = float("nan")
    evm_db: tuple[float, ...] = ()
    clock_ppm: float = 0.0
    carrier_offset_hz: float = 0.0
    fault: str = ""
    estimate: Estimate | None = None
    payload: Payload | None = None
    probe: Probe | None = None
    estimated_bits: Integers | None = None

    @property
    def ok(self) -> bool:
        return not self.fault and bool(self.blocks_ok.all())


@dataclass
class Counters:
    """What a receiver has met since it was made."""

    frames: int = 0
    bad_headers: int = 0  # a preamble with no good HCS after it
    faulty_frames: int = 0
    blocks: int = 0
    bad_blocks: int = 0
    bad_samples: int = 0  # not finite, or absurdly large: replaced by zero
    gaps: int = 0
    lost_samples: int = 0
