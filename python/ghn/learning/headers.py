"""Headers that are known to be right by their LDPC code alone, and the HCS that they have."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, SoftBits

from ..errors import GhnError
from ..pcs.codec import check_sequence, is_extended, unpack_header
from ..pcs.header import Header
from ..pma.ldpc import header_code
from ..pma.repetition import HEADER_WORD_BITS, header_positions
from ..pma.scrambler import scrambled_bytes
from ..pmd import constellation
from ..profiles import Hcs
from ..receiver.blind_header import guesses
from .symbols import Opening, comb_channel

USUAL_CHECKS = [Hcs(*each[::-1]) for each in product((False, True), (False, True), (0, 0xFFFF))]
_SOFT, _FEW_ITERATIONS = 16, 8
_FIRST_SUBCARRIERS = range(32, 161)


@dataclass(frozen=True, eq=False)
class Decoded:
    """header: None where its fields are impossible. channel: (ports, N), shaping included."""

    opening: Opening
    octets: bytes
    header: Header | None
    channel: Complexes


def decoded(each: Opening, preamble_seed: int, symbol_seed: int, first: int) -> Decoded | None:
    """`first` is the header's lowest subcarrier."""
    points, channel, votes = _equalised(each, preamble_seed, symbol_seed)
    positions = header_positions(2 * (len(votes) - first), 0)
    for soft in (_soft_bits(votes[first:], positions), *guesses(points, channel, positions)):
        scrambled, ok, _ = header_code().decode(soft)
        if ok[0] and scrambled.any():
            bits = np.unpackbits(header_code().encode(scrambled), bitorder="little")[positions]
            points[:, first:] /= constellation.points(2)[bits[::2] + 2 * bits[1::2]]
            octets = scrambled_bytes(scrambled)
            return Decoded(each, octets, _header(octets), points)
    return None


def first_subcarrier(each: Opening, preamble_seed: int, symbol_seed: int) -> int | None:
    """That from which the header is likest to a code word.

    Decoding is no proof: the code is quasi-cyclic, so a word that is a little shifted decodes too.
    """
    votes = _equalised(each, preamble_seed, symbol_seed)[2]
    positions, likeness = header_positions(2 * len(votes), 0), {}
    for first in _FIRST_SUBCARRIERS:
        soft = _soft_bits(votes[first:], positions[: -2 * first])
        scrambled, ok, _ = header_code().decode(soft, _FEW_ITERATIONS)
        if ok[0] and scrambled.any():
            bits = np.unpackbits(header_code().encode(scrambled), bitorder="little")
            likeness[first] = votes[first:].view(float) @ (2.0 * bits[positions[: -2 * first]] - 1)
    return max(likeness, key=likeness.__getitem__) if likeness else None


def convention(headers: set[bytes]) -> tuple[Hcs, int]:
    """That which the most of these headers meet, and how many do.

    A preset and an inversion only add a constant to the HCS, so they cannot be told apart. Unless
    a usual pair gives the constant, a preset alone stands for it.
    """
    candidates = [*USUAL_CHECKS]
    for backward in (False, True):
        plain = Hcs(reversed=backward)
        constants = Counter(_difference(octets, plain) for octets in headers)
        candidates.append(plain._replace(preset=_preset(constants.most_common(1)[0][0], plain)))
    counts = [sum(not _difference(octets, hcs) for octets in headers) for hcs in candidates]
    return candidates[int(np.argmax(counts))], max(counts)


def _equalised(each: Opening, seed: int, symbol_seed: int) -> tuple[Complexes, ...]:
    """The header's points without the scrambler, the channel, and the points' limited votes."""
    points = each.header * constellation.scrambler_turns(each.header.shape[1], symbol_seed).conj()
    channel = comb_channel(each, seed)
    votes = (points * channel.conj()).sum(axis=0)
    return points, channel, votes / (np.maximum(abs(votes), np.quantile(abs(votes), 0.7)) + 1e-30)


def _soft_bits(votes: Complexes, positions: Integers) -> SoftBits:
    sums = np.bincount(positions, votes.view(float), HEADER_WORD_BITS)
    return np.clip(-_SOFT * sums / (abs(sums).mean() + 1e-30), -127, 127).astype(np.int8)


def _difference(octets: bytes, hcs: Hcs) -> int:
    return int.from_bytes(check_sequence(octets[:-2], hcs)) ^ int.from_bytes(octets[-2:])


def _preset(constant: int, plain: Hcs) -> int:
    """The HCS is linear in the preset, so 16 of them give the constants of all."""
    constants = np.zeros(1, int)
    for bit in range(16):
        own = _difference(bytes(21), plain._replace(preset=1 << bit))
        constants = np.concatenate([constants, constants ^ own])
    return int(np.flatnonzero(constants == constant)[0])


def _header(octets: bytes) -> Header | None:
    """Whatever its HCS, and with zeros for any extension."""
    blocks = [octets[:-2], bytes(len(octets) - 2)][: 1 + is_extended(octets)]
    with suppress(GhnError):
        return unpack_header(b"".join(block + check_sequence(block) for block in blocks))
    return None
