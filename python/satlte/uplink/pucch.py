"""The uplink control channel's transmitter. TS 36.211 5.4, 5.5.2.2; TS 36.212 5.2.3.

The format follows from what is sent. Without CQI or RI it is 1 (a scheduling request), 1a or 1b
for no, one or two ACK bits; with one of them it is 2, 2a or 2b.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.errors import InputError

from ..coding import reed_muller
from ..coding.bits import from_bits, to_bits
from ..coding.gold import gold
from ..modulation import Modulation, modulate
from ..phases import rotations
from .config import Control, ControlSizes, Uplink, require
from .pilots import random_bytes, slot_sequence

_ACKS = ((1,), (1, -1), (1, -1j, 1j, -1))  # Table 5.4.1-1, for each number of bits
_WALSH = ((1, 1, 1, 1), (1, -1, 1, -1), (1, -1, -1, 1))  # Table 5.4.1-2
UNUSED_COVER = (1, 1, -1, -1)


@dataclass(frozen=True)
class Resource:
    index: int
    """n_PUCCH(1) or n_PUCCH(2), as the format has it."""
    rnti: int = 0
    """Scrambles format 2."""
    shortened: bool = False
    """Format 1 leaves the last symbol to sounding."""

    def __post_init__(self) -> None:
        require("a PUCCH resource", self.index, range(2048))
        require("an RNTI", self.rnti, range(1 << 16))


class Plan(NamedTuple):
    """One resource in one subframe. A message's elements are its row of `values` on `sequences`."""

    prbs: tuple[int, int]
    """In each slot."""
    sequences: Samples
    """Shape (symbols, 12)."""
    values: Samples
    """Shape (messages, symbols). A message's number is its report, followed by its ACK bits."""
    format_1_shifts: tuple[range, ...]
    """In each slot, the cyclic shifts that format 1 may use, less this one. None in format 2."""

    def elements(self, control: Control) -> Samples:
        message = from_bits(np.array(control.cqi + control.ri + control.ack, np.uint8))
        return self.values[message][:, None] * self.sequences


def data_symbols(uplink: Uplink) -> list[int]:
    """Of format 1, in a slot. Table 5.5.2.2.2-1."""
    return [0, 1, uplink.slot_symbols - 2, uplink.slot_symbols - 1]


def _format_1(uplink: Uplink, resource: Resource, acks: int) -> tuple[int, list[int], Samples, int]:
    """m, the cyclic shift in each slot, the values, and N'. 5.4.1."""
    delta, extended = uplink.delta_pucch_shift, uplink.cell.extended_prefix
    c = 2 if extended else 3
    mixed, full = c * uplink.n_cs_1 // delta, c * 12 // delta
    if resource.index < mixed:
        m, shifts, first = uplink.n_rb_2, uplink.n_cs_1, resource.index
        h = (first + (0 if extended else 2)) % mixed
        second = h // c + h % c * shifts // delta
    else:
        block, first = divmod(resource.index - mixed, full)
        m, shifts = block + uplink.n_rb_2 + (uplink.n_cs_1 > 0), 12
        second = c * (first + 1) % (full + 1) - 1
    values = np.zeros((1 << acks, 2, uplink.slot_symbols), np.complex64)
    pilots, offsets = uplink.slot_symbols - 4, []
    for slot, n in enumerate((first, second)):
        cover = n * delta // shifts
        offsets.append((n * delta + (cover if extended else cover % delta)) % shifts)
        values[:, slot, 2:-2] = rotations(cover * np.arange(pilots) / pilots)
        cover *= 2 if extended else 1
        short = slot and resource.shortened
        w = [*rotations(cover * np.arange(3) / 3), 0] if short else _WALSH[cover]
        values[:, slot, data_symbols(uplink)] = np.outer(_ACKS[acks], w) * 1j ** (n % 2)
    return m, offsets, values.reshape(1 << acks, -1), shifts


def _format_2(
    uplink: Uplink, tti: int, resource: Resource, report: int, acks: int
) -> tuple[int, list[int], Samples]:
    """m, the cyclic shift in each slot, and the values. 5.4.2; TS 36.212 5.2.3.4."""
    n, cell = resource.index, uplink.cell
    require(
        "a resource of PUCCH format 2",
        n,
        range(12 * uplink.n_rb_2 + (10 - uplink.n_cs_1 if uplink.n_cs_1 else 0)),
    )
    if n < 12 * uplink.n_rb_2:
        offsets = [n % 12, 12 * (n % 12 + 1) % 13 - 1]
    else:
        offsets = [(n + uplink.n_cs_1 + 1) % 12, (10 - n) % 12]
    if cell.extended_prefix:
        report, acks = report + acks, 0
    sequence = gold(((tti % 10 + 1) * (2 * cell.cell_id + 1) << 16) + resource.rnti, 20)
    symbols = modulate(reed_muller.codewords(report, 20) ^ sequence, Modulation.QPSK)
    values = np.ones((1 << report, 1 << acks, 2, uplink.slot_symbols), np.complex64)
    data = [0, 1, 2, 4, 5] if cell.extended_prefix else [0, 2, 3, 4, 6]
    values[..., data] = symbols.reshape(-1, 1, 2, 5)
    if acks:
        values[..., 5] = np.array(_ACKS[acks])[:, None]
    return n // 12, offsets, values.reshape(-1, cell.symbols)


@lru_cache(maxsize=128)
def plan(uplink: Uplink, subframe: int, resource: Resource, sizes: ControlSizes) -> Plan:
    """Where a resource lies, and every message of these sizes. 5.4.3."""
    require("the number of ACK bits on PUCCH", sizes.ack, range(3))
    if sizes.cqi and sizes.ri:
        raise InputError("PUCCH carries CQI or RI, not both at once")
    shared: tuple[range, ...] = ()
    if report := sizes.cqi + sizes.ri:
        m, offsets, values = _format_2(uplink, subframe, resource, report, sizes.ack)
    else:
        m, offsets, values, shifts = _format_1(uplink, resource, sizes.ack)
        shared = tuple(range(-offset, shifts - offset) for offset in offsets)
    cell = uplink.cell
    if m >= cell.prbs:
        raise InputError(f"PUCCH resource {resource.index} lies beyond {cell.prbs} resource blocks")
    hops = random_bytes(cell.cell_id)[cell.symbols * subframe :][: cell.symbols].reshape(2, -1)
    ramps = rotations(np.multiply.outer(hops + np.array(offsets)[:, None], np.arange(12)) / 12)
    bases = np.stack([slot_sequence(uplink, 2 * subframe + slot, 12) for slot in range(2)])
    low, high = m // 2, cell.prbs - 1 - m // 2
    sequences = (ramps * bases[:, None]).reshape(-1, 12)
    return Plan((high, low) if m % 2 else (low, high), sequences, values, shared)


def message_control(message: int, sizes: ControlSizes) -> Control:
    """What a row of `Plan.values` says."""
    bits, report = tuple(to_bits(message, sum(sizes))), sizes.cqi + sizes.ri
    return Control(ack=bits[report:], cqi=bits[: sizes.cqi], ri=bits[: sizes.ri])


def to_grid(elements: Samples, uplink: Uplink, prbs: tuple[int, int]) -> Samples:
    grid = uplink.empty_grid()
    for symbols, prb in zip(uplink.slots, prbs, strict=True):
        grid[0, symbols, 12 * prb : 12 * prb + 12] = elements[symbols]
    return grid


def transmit(control: Control, uplink: Uplink, tti: int, resource: Resource) -> Samples:
    """A grid (1, symbols, subcarriers) whose elements have magnitude 1."""
    planned = plan(uplink, tti % 10, resource, control.sizes)
    return to_grid(planned.elements(control), uplink, planned.prbs)
