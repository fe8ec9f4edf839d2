"""The uplink control channel's receiver, for any number of antennas.

Every message, with its pilots, is correlated with each slot at each antenna, and the energies are
added. Other terminals share the block, so noise is measured where none of them is: on the cover
that format 1 never uses, or in what the best message leaves on format 2's own cyclic shift.
"""

from math import floor
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from gnuradio.modemkit.errors import InputError
from scipy import fft, special

from ..cell import SLOT_S, SPACING_HZ, SUBFRAME_S
from ..phases import rotations
from .config import Control, ControlSizes, Uplink
from .estimation import Measurement, finite
from .paths import TINY, strongest_path
from .pucch import UNUSED_COVER, Plan, Resource, data_symbols, message_control, plan

FALSE_ALARM = 0.01
MAX_OFFSET_HZ = 200.0
_HALF_A_SHIFT_S = 1 / (24 * SPACING_HZ)
_LEAK = 0.005
"""The share of the other terminals' energy that echoes may move to this resource."""


class Report(NamedTuple):
    control: Control | None
    """None after silence. A scheduling request is an empty `Control`."""
    measurement: Measurement


def from_grid(grid: Samples, uplink: Uplink, prbs: tuple[int, int]) -> Samples:
    """Shape (antennas, symbols, 12)."""
    uplink.check_grid(grid)
    slots = zip(uplink.slots, prbs, strict=True)
    parts = [grid[:, symbols, 12 * prb : 12 * prb + 12] for symbols, prb in slots]
    return finite(np.concatenate(parts, axis=1))


def _unused(shifts: Samples, uplink: Uplink, planned: Plan) -> Samples:
    """Noise alone, from (antennas, slot, symbol, cyclic shift) of a block of format 1."""
    slots = 2 if planned.values[0, -1] else 1  # a shortened slot has no cover to spare
    covered = np.array(UNUSED_COVER, np.float32) / 2 @ shifts[:, :, data_symbols(uplink)]
    return np.hstack([covered[:, slot, planned.format_1_shifts[slot]] for slot in range(slots)])


def _frequency(channel: Samples, times: Reals, reach_hz: float) -> float:
    offsets = np.linspace(-reach_hz, reach_hz, 81)
    sums = channel.reshape(*channel.shape[:2], -1) @ rotations(-np.outer(times, offsets))
    return float(offsets[np.argmax(np.sum(abs(sums) ** 2, axis=(0, 1)))])


def detect(
    own: Samples,
    uplink: Uplink,
    planned: Plan,
    expected: ControlSizes,
    *,
    false_alarm: float = FALSE_ALARM,
    max_offset_hz: float = MAX_OFFSET_HZ,
    subframes: int = 1,
) -> Report:
    """From (antennas, symbols, 12), whose last axis was sent in pieces in so many `subframes`."""
    if not (0 < false_alarm <= 1 and 0 <= max_offset_hz <= 1e4):
        raise InputError("the false-alarm ratio is between 0 and 1, and the offset 0 to 10 kHz")
    antennas, count = len(own), uplink.slot_symbols
    times = np.add.outer(
        np.arange(count) * SLOT_S / count, np.arange(12) * subframes // 12 * SUBFRAME_S
    )
    step_hz = 1 / (4 * (SUBFRAME_S * subframes - SLOT_S))
    steps = floor(max_offset_hz / step_hz + 0.5)
    offsets = step_hz * np.arange(-steps, steps + 1)
    plain = (own * planned.sequences.conj()).reshape(antennas, 2, count, 12)
    stills = plain * rotations(-np.multiply.outer(offsets, times))[:, None, None]
    values = planned.values.reshape(-1, 2, count)
    weights = (values / np.linalg.norm(values[0], axis=1, keepdims=True)).conj()
    despread = stills.sum(axis=-1) / np.float32(12**0.5)
    energies = sum(
        np.sum(abs(despread[:, :, slot] @ weights[:, slot].T) ** 2, axis=1) for slot in range(2)
    )
    offset, message = divmod(int(np.argmax(energies)), len(values))
    energy, still = float(np.max(energies)), stills[offset]

    if planned.format_1_shifts:
        unused = _unused(fft.fft(still, norm="ortho"), uplink, planned)
        left, dimensions = float(np.sum(abs(unused) ** 2)), unused.size
    else:
        left = float(np.sum(abs(despread[offset]) ** 2)) - energy
        dimensions = 2 * antennas * (count - 1)
    noise = max(left / dimensions, 1e-6 * energy / own.size, TINY)
    others = float(np.sum(abs(plain) ** 2)) - energy - noise * own.size
    floor_ = max(noise, _LEAK * others / (2 * antennas)) * dimensions
    chance = special.betainc(dimensions, 2 * antennas, floor_ / (floor_ + energy))
    present = bool(false_alarm == 1 or chance * np.size(energies) < false_alarm)

    channel = still * values[message, :, :, None].conj()
    pieces = channel.sum(axis=2).reshape(-1, 1, 12 // subframes)
    delay, _ = strongest_path(pieces, SPACING_HZ, _HALF_A_SHIFT_S)
    frequency = offsets[offset] + _frequency(channel, times, 2 * step_hz)
    snr = max((energy - 2 * antennas * noise) / (noise * own.size), 1e-3)
    found = Measurement(present, float(10 * np.log10(snr)), delay, float(frequency), noise)
    return Report(message_control(message, expected) if present else None, found)


def receive(
    grid: Samples,
    uplink: Uplink,
    tti: int,
    resource: Resource,
    expected: ControlSizes,
    *,
    false_alarm: float = FALSE_ALARM,
    max_offset_hz: float = MAX_OFFSET_HZ,
) -> Report:
    """One terminal, from a grid (antennas, symbols, subcarriers).

    `false_alarm` bounds how often noise is taken for a message; with 1, silence is never reported.
    Frequency errors are searched up to `max_offset_hz`, at a small cost in sensitivity.
    """
    planned = plan(uplink, tti % 10, resource, expected)
    own = from_grid(grid, uplink, planned.prbs)
    return detect(
        own, uplink, planned, expected, false_alarm=false_alarm, max_offset_hz=max_offset_hz
    )
