"""How data and control information share PUSCH. TS 36.212 5.2.2.6 to 5.2.2.8, 5.2.4."""

from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Integers
from gnuradio.modemkit.errors import InputError

from ..coding import convolutional, crc, reed_muller
from ..coding.bits import STEPS_PER_NAT, Bits, Soft, to_bits
from ..coding.transport import segmentation
from .config import ControlSizes, Uplink, require
from .grant import Grant

# TS 36.213 Tables 8.6.3-1 to -3, in eighths.
_BETA_ACK = (16, 20, 25, 32, 40, 50, 64, 80, 101, 127, 160, 248, 400, 640, 1008)
_BETA_RI = (10, 13, 16, 20, 25, 32, 40, 50, 64, 80, 101, 127, 160)
_BETA_CQI = (0, 0, 9, 10, 11, 13, 14, 16, 18, 20, 23, 25, 28, 32, 40, 50)
# Tables 5.2.2.8-1 and -2 for each prefix, in the order in which they are written.
_RI_COLUMNS = {False: (1, 10, 7, 4), True: (0, 8, 5, 3)}
_ACK_COLUMNS = {False: (2, 9, 8, 3), True: (1, 7, 6, 2)}
_LONGEST_BLOCK_CODE = 11


class Layout(NamedTuple):
    """Where each kind of modulation symbol goes, counted along one SC-FDMA symbol after another.

    ACK overwrites some of the places of CQI and data.
    """

    shape: tuple[int, int]
    """SC-FDMA symbols, subcarriers."""
    ri: Integers
    cqi: Integers
    data: Integers
    ack: Integers


def _symbol_counts(
    uplink: Uplink, grant: Grant, sizes: ControlSizes, elements: int
) -> tuple[int, int, int]:
    """Q' of ACK, RI and CQI."""
    require("the number of ACK bits on PUSCH", sizes.ack, range(_LONGEST_BLOCK_CODE + 1))
    require("the number of RI bits on PUSCH", sizes.ri, range(_LONGEST_BLOCK_CODE + 1))
    cqi_bits = sizes.cqi + 8 * (sizes.cqi > _LONGEST_BLOCK_CODE)
    beta_cqi = _BETA_CQI[uplink.beta_cqi_index]
    if grant.size_bits:
        initial = grant.initial_elements or elements
        share = 8 * sum(size for size, _ in segmentation(grant.size_bits))
    elif sizes.cqi:
        initial, share = elements, cqi_bits * beta_cqi
    else:
        raise InputError("PUSCH without a transport block needs a CQI report")
    most = 48 * grant.prbs
    ack = min(ceil(sizes.ack * initial * _BETA_ACK[uplink.beta_ack_index] / share), most)
    ri = min(ceil(sizes.ri * initial * _BETA_RI[uplink.beta_ri_index] / share), most)
    return ack, ri, min(ceil(cqi_bits * initial * beta_cqi / share), elements - ri)


@lru_cache(maxsize=64)
def layout(uplink: Uplink, grant: Grant, sizes: ControlSizes, columns: tuple[int, ...]) -> Layout:
    """The channel interleaver. `columns` counts the data symbols of each subframe.

    LTE has one subframe. With more, the grant's subcarriers are divided by their number.
    """
    width, rows = sum(columns), 12 * grant.prbs // len(columns)
    ack, ri, cqi = _symbol_counts(uplink, grant, sizes, width * rows)

    def from_below(count: int, chosen: tuple[int, ...]) -> Integers:
        order = np.add.outer(np.cumsum(columns) - columns, chosen).ravel()
        row, column = np.divmod(np.arange(count), len(order))
        return order[column] * rows + rows - 1 - row

    extended = uplink.cell.extended_prefix
    ranks = from_below(ri, _RI_COLUMNS[extended])
    by_rows = np.arange(width * rows).reshape(width, rows).T.ravel()
    rest = by_rows[~np.isin(by_rows, ranks)] if ri else by_rows
    acks = from_below(ack, _ACK_COLUMNS[extended])
    return Layout((width, rows), ranks, rest[:cqi], rest[cqi:], acks)


def scrambled_indicator(bits: tuple[int, ...], sequence: Bits) -> Bits:
    """ACK or RI, coded, then scrambled by `sequence` (symbols, Q_m). TS 36.211 5.3.1.

    The placeholders x and y of one and two bits choose the corners of the constellation.
    """
    if len(bits) > 2:
        word = reed_muller.encode(np.array(bits, np.uint8), 32, sequence.size)
        return sequence ^ word.reshape(sequence.shape)
    coded = np.ones_like(sequence)
    if len(bits) == 1:
        coded[:, :2] = sequence[:, :1] ^ bits[0]
    else:
        word = np.array([*bits, bits[0] ^ bits[1]], np.uint8)
        coded[:, :2] = sequence[:, :2] ^ np.resize(word, (len(sequence), 2))
    return coded


def read_indicator(soft: Soft, size: int, sequence: Bits) -> tuple[Bits, bool]:
    """The likeliest bits, from soft bits still scrambled; and if they are likelier than data."""

    def agreement(bits: Bits) -> Integers:
        return soft * (1 - 2 * scrambled_indicator(tuple(bits), sequence).astype(int))

    if size > 2:
        best = reed_muller.decode(np.where(sequence, -soft, soft).ravel(), size, 32)
    else:
        best = max((to_bits(n, size) for n in range(1 << size)), key=lambda b: agreement(b).sum())
    return best, bool(np.mean(np.logaddexp(0, -agreement(best) / STEPS_PER_NAT)) < np.log(2))


def encode_cqi(bits: tuple[int, ...], coded_bits: int) -> Bits:
    report = np.array(bits, np.uint8)
    if len(bits) <= _LONGEST_BLOCK_CODE:
        return reed_muller.encode(report, 32, coded_bits)
    return convolutional.encode(crc.attach(report, crc.CRC8), coded_bits)


def decode_cqi(soft: Soft, size: int) -> tuple[int, ...]:
    """Empty if the report is long enough to have a CRC, and fails it."""
    if size <= _LONGEST_BLOCK_CODE:
        return tuple(reed_muller.decode(soft, size, 32))
    bits = convolutional.decode(soft, size + 8)
    return () if crc.mask_of(bits, crc.CRC8) else tuple(bits[:size])
