"""The uplink shared channel's transmitter. TS 36.211 5.3; TS 36.212 5.2.2.

`transmit` is `encode`, `transform_precode` and `to_grid`. A feature may step in between them.
"""

from collections.abc import Callable

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.errors import InputError
from scipy import fft

from ..coding import transport
from ..coding.bits import Bits
from ..coding.gold import gold
from ..modulation import modulate
from .config import NO_CONTROL, Control, Uplink
from .grant import Grant
from .multiplex import encode_cqi, layout, scrambled_indicator
from .pilots import pilot_symbol, pusch_pilots


def encode(
    block: bytes,
    uplink: Uplink,
    tti: int,
    grant: Grant,
    control: Control = NO_CONTROL,
    *,
    columns: tuple[int, ...] | None = None,
    coder: Callable[[bytes, int, int, int], Bits] = transport.encode,
) -> Samples:
    """Modulation symbols, shape (data symbols, subcarriers). `columns` is that of `layout`."""
    if 8 * len(block) != grant.size_bits:
        raise InputError(f"the grant is for {grant.size_bits // 8} bytes, not {len(block)}")
    places = layout(
        uplink, grant, control.sizes, columns or (len(grant.data_symbols(uplink, tti)),)
    )
    count, q = places.shape[0] * places.shape[1], grant.modulation.bits
    bits = np.zeros((count, q), np.uint8)
    if block:
        bits[places.data] = coder(block, q * len(places.data), q, grant.rv).reshape(-1, q)
    if control.cqi:
        bits[places.cqi] = encode_cqi(control.cqi, q * len(places.cqi)).reshape(-1, q)
    sequence = gold(grant.c_init(uplink, tti), bits.size).reshape(bits.shape)
    bits ^= sequence
    for indicator, where in ((control.ri, places.ri), (control.ack, places.ack)):
        if indicator:
            bits[where] = scrambled_indicator(indicator, sequence[where])
    return modulate(bits.ravel(), grant.modulation).reshape(places.shape)


def transform_precode(symbols: Samples) -> Samples:
    """The DFT of each SC-FDMA symbol, along the last axis. 5.3.3."""
    return fft.fft(symbols, norm="ortho")


def to_grid(
    elements: Samples, uplink: Uplink, tti: int, grant: Grant, pilots: Samples | None = None
) -> Samples:
    """Precoded (data symbols, subcarriers) and the pilots, on a grid. 5.3.4, 5.5.2.1.2.

    `pilots`, of shape (2, subcarriers), replace those of the grant.
    """
    if pilots is None:
        pilots = pusch_pilots(uplink, tti, 12 * grant.prbs, grant.dmrs_field)
    own = np.zeros((uplink.cell.symbols, 12 * grant.prbs), np.complex64)
    own[grant.data_symbols(uplink, tti)] = elements
    own[pilot_symbol(uplink) :: uplink.slot_symbols] = pilots
    grid = uplink.empty_grid()
    for symbols, subcarriers in zip(uplink.slots, grant.subcarriers(uplink), strict=True):
        grid[0, symbols, subcarriers] = own[symbols]
    return grid


def transmit(
    block: bytes, uplink: Uplink, tti: int, grant: Grant, control: Control = NO_CONTROL
) -> Samples:
    """A grid (1, symbols, subcarriers) whose elements have a mean power of 1."""
    return to_grid(
        transform_precode(encode(block, uplink, tti, grant, control)), uplink, tti, grant
    )
