"""The uplink shared channel's receiver, for any number of antennas.

`receive` is `equalise`, `transform_decode` and `decode`. A feature may step in between them.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from gnuradio.modemkit.errors import InputError
from scipy import fft

from ..coding.gold import descramble, gold
from ..coding.transport import SoftBuffer
from ..modulation import demodulate
from .config import NO_CONTROL, NO_SIZES, Control, ControlSizes, Uplink
from .estimation import Estimate, Measurement, estimate, finite
from .grant import Grant
from .multiplex import decode_cqi, layout, read_indicator
from .paths import TINY
from .pilots import pilot_symbol, pusch_pilots


class Reception(NamedTuple):
    block: bytes | None
    """None if its CRC fails, or the grant is for none."""
    control: Control
    """Empty after silence. So is an ACK that was not sent, and a long CQI that fails its CRC."""
    measurement: Measurement


def from_grid(grid: Samples, uplink: Uplink, grant: Grant) -> Samples:
    """The grant's elements with the pilots: shape (antennas, symbols, subcarriers)."""
    uplink.check_grid(grid)
    slots = zip(uplink.slots, grant.subcarriers(uplink), strict=True)
    return finite(np.concatenate([grid[:, symbols, band] for symbols, band in slots], axis=1))


def estimate_channel(
    own: Samples, pilots: Samples, uplink: Uplink, *, hops: bool = False, layers: int = 1
) -> Estimate:
    """From (antennas, symbols, subcarriers) of any number of slots, and their pilots."""
    pilot, slot = pilot_symbol(uplink), uplink.slot_symbols
    observed = own[:, pilot::slot] * pilots.conj()
    if not hops:
        return estimate(observed, slot, pilot, layers=layers)
    first, second = (estimate(observed[:, [n]], slot, pilot, layers=layers) for n in range(2))
    weaker, stronger = sorted((first.measurement, second.measurement), key=lambda m: m.snr_db)
    noise = (weaker.noise + stronger.noise) / 2
    signal = sum(m.noise * 10 ** (m.snr_db / 10) for m in (weaker, stronger)) / 2
    return Estimate(
        np.concatenate([first.channel, second.channel], axis=2),
        (first.variance + second.variance) / 2,
        replace(stronger, snr_db=float(10 * np.log10(signal / noise)), noise=noise),
    )


def combine(received: Samples, channel: Samples, variance: float) -> tuple[Samples, Reals]:
    """Maximum-ratio combining over the first axis: unbiased elements, and the SNR of each."""
    gain = np.sum(channel.real**2 + channel.imag**2, axis=0) + np.float32(TINY)
    return np.sum(received * channel.conj(), axis=0) / gain, gain / np.float32(variance)


def equalise(
    grid: Samples, uplink: Uplink, tti: int, grant: Grant
) -> tuple[Samples, Reals, Measurement]:
    """The precoded elements (data symbols, subcarriers), the SNR of each, and the measurement."""
    own, data = from_grid(grid, uplink, grant), grant.data_symbols(uplink, tti)
    pilots = pusch_pilots(uplink, tti, 12 * grant.prbs, grant.dmrs_field)
    found = estimate_channel(own, pilots, uplink, hops=len(set(grant.first_prbs)) > 1)
    return *combine(own[:, data], found.channel[0][:, data], found.variance), found.measurement


def _inverse_dft(elements: Samples) -> Samples:
    return fft.ifft(elements, norm="ortho")


def transform_decode(
    elements: Samples, weights: Reals, inverse: Callable[[Samples], Samples] = _inverse_dft
) -> tuple[Samples, Reals]:
    """Undoes a unitary precoder along the last axis, by unbiased MMSE: symbols and their SNRs."""
    error = 1 / (1 + weights)
    gain = np.mean(weights * error, axis=-1, keepdims=True) + np.float32(TINY)
    symbols = inverse(elements * (weights * error / gain))
    return symbols, np.broadcast_to(gain / error.mean(axis=-1, keepdims=True), symbols.shape)


def decode(
    symbols: Samples,
    weights: Reals,
    uplink: Uplink,
    tti: int,
    grant: Grant,
    expected: ControlSizes = NO_SIZES,
    buffer: SoftBuffer | None = None,
    *,
    columns: tuple[int, ...] | None = None,
) -> tuple[bytes | None, Control]:
    """Undoes `pusch.encode`. The soft bits are added to `buffer`, which HARQ keeps for a block."""
    places = layout(uplink, grant, expected, columns or (len(symbols),))
    q, c_init = grant.modulation.bits, grant.c_init(uplink, tti)
    scrambled = demodulate(symbols, weights, grant.modulation).reshape(-1, q)
    soft = descramble(scrambled.ravel(), c_init).reshape(-1, q)
    soft[places.ack] = 0
    fields = {}
    for name, size, where in (("ack", expected.ack, places.ack), ("ri", expected.ri, places.ri)):
        if size:
            sequence = gold(c_init, soft.size).reshape(-1, q)[where]
            bits, sent = read_indicator(scrambled[where], size, sequence)
            fields[name] = tuple(bits) if sent or name == "ri" else ()
    if expected.cqi:
        fields["cqi"] = decode_cqi(soft[places.cqi].ravel(), expected.cqi)
    if not grant.size_bits:
        return None, Control(**fields)
    buffer = buffer or SoftBuffer(grant.size_bits)
    if buffer.size_bits != grant.size_bits:
        raise InputError(f"the soft buffer is for {buffer.size_bits} bits, not {grant.size_bits}")
    buffer.add(soft.take(places.data, axis=0).ravel(), q, grant.rv)
    return buffer.decode(), Control(**fields)


def reception(block: bytes | None, control: Control, measurement: Measurement) -> Reception:
    """Control information has no CRC, so it counts only if the terminal was heard."""
    return Reception(block, control if measurement.present else NO_CONTROL, measurement)


def receive(
    grid: Samples,
    uplink: Uplink,
    tti: int,
    grant: Grant,
    expected: ControlSizes = NO_SIZES,
    buffer: SoftBuffer | None = None,
) -> Reception:
    """One terminal, from a grid (antennas, symbols, subcarriers)."""
    elements, weights, measurement = equalise(grid, uplink, tti, grant)
    symbols, weights = transform_decode(elements, weights)
    return reception(*decode(symbols, weights, uplink, tti, grant, expected, buffer), measurement)
