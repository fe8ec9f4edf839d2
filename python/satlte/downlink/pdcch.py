"""PDCCH: search spaces, coding and the blind search. TS 36.211 6.8; 212 5.3.3; 213 9.1.1."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Samples
from gnuradio.modemkit.errors import InputError

from ..cell import Cell
from ..coding import convolutional, crc
from ..coding.bits import Bits, Soft
from ..coding.gold import descramble, gold
from ..modulation import Modulation, demodulate, modulate
from ..native import kernels
from . import regions
from .dci import Dci, Format, format_of
from .estimator import Channel
from .precoding import diversity
from .user import User

CCE_BITS = 2 * regions.CCE_ELEMENTS
_OWN_CANDIDATES = {1: 6, 2: 6, 4: 2, 8: 2}
_COMMON_CANDIDATES = {4: 4, 8: 2}
_SPARE_EVIDENCE = 1
"""In bits, beyond a word's length. Chance gives that to one in 2^17 or fewer of the candidates."""


class Place(NamedTuple):
    first_cce: int
    cces: int

    def overlaps(self, other: "Place") -> bool:
        return -self.cces < self.first_cce - other.first_cce < other.cces


class Found(NamedTuple):
    user: User
    dci: Dci
    place: Place
    bits: Bits


@lru_cache(1024)
def search_space(user: User, name: str, subframe: int, cce_count: int) -> tuple[Place, ...]:
    """Where a DCI of that format may be: in the user's own space, then in the common one."""
    spaces = []
    if not user.broadcast and name not in ("1C", "3", "3A"):
        spaces.append((user.rnti * pow(39827, subframe + 1, 65537) % 65537, _OWN_CANDIDATES))
    if name in ("0", "1A", "1C", "3", "3A"):
        spaces.append((0, _COMMON_CANDIDATES))
    places = (
        Place(cces * ((y + m) % (cce_count // cces)), cces)
        for y, candidates in spaces
        for cces, count in candidates.items()
        for m in range(count if cces <= cce_count else 0)
    )
    return tuple(dict.fromkeys(places))


def arrange(choices: Sequence[Sequence[Place]], taken: Sequence[Place] = ()) -> list[Place] | None:
    """One of its choices for each DCI, so that none overlap; None if there is no way."""
    if len(taken) == len(choices):
        return list(taken)
    for place in choices[len(taken)]:
        if not any(map(place.overlaps, taken)) and (all_ := arrange(choices, [*taken, place])):
            return all_
    return None


def _c_init(cell: Cell, subframe: int) -> int:
    return (subframe << 9) + cell.cell_id


def _word(bits: Bits, rnti: int, coded_bits: int) -> Bits:
    return convolutional.encode(crc.attach(bits, crc.CRC16, rnti), coded_bits)


def place_dci(
    grid: Samples, cell: Cell, subframe: int, cfi: int, sent: Found, mbsfn: bool = False
) -> None:
    elements = regions.pdcch_elements(cell, cfi, mbsfn)
    start, end = CCE_BITS * sent.place.first_cce, CCE_BITS * sum(sent.place)
    if not 0 <= start < end <= 2 * len(elements):
        raise InputError(f"{sent.place} is outside the {2 * len(elements) // CCE_BITS} CCEs")
    bits = (
        _word(sent.bits, sent.user.rnti, end - start) ^ gold(_c_init(cell, subframe), end)[start:]
    )
    symbols = modulate(bits, Modulation.QPSK)
    diversity(cell.ports).place(grid, elements[start // 2 : end // 2], symbols)


class _Attempt(NamedTuple):
    """All candidates of one size, and for each RNTI what each may hold."""

    size: int
    places: list[Place]
    starts: np.ndarray
    lengths: np.ndarray
    readers: dict[tuple[int, int], list[tuple[User, Format]]]


class Search:
    """The blind search for some users' DCIs in one subframe of a frame, with one CFI.

    A CRC of 16 bits alone would let a false DCI through about once a second. So a word counts
    only if its soft bits are more likely with it than chance makes any word of its length, if
    its fields are lawful, and if no likelier word lies on its CCEs.
    """

    def __init__(
        self, cell: Cell, users: Sequence[User], subframe: int, cfi: int, mbsfn: bool = False
    ) -> None:
        count = regions.cce_count(cell, cfi, mbsfn)
        sizes: dict[int, dict[Place, list[tuple[User, Format]]]] = {}
        for user in users:
            for name in user.formats:
                form = format_of(name, cell, user)
                for place in search_space(user, name, subframe, count):
                    if place.cces * CCE_BITS > form.size + crc.CRC16.bits:
                        sizes.setdefault(form.size, {}).setdefault(place, []).append((user, form))
        self._attempts, reach = [], 0
        for size, places in sizes.items():
            starts, lengths = CCE_BITS * np.array(list(places), np.int32).T.copy()
            attempt = _Attempt(size, list(places), starts, lengths, {})
            for row, readers in enumerate(places.values()):
                for user, form in readers:
                    attempt.readers.setdefault((row, user.rnti), []).append((user, form))
            self._attempts.append(attempt)
            reach = max(reach, *map(sum, places))
        self._elements = regions.pdcch_elements(cell, cfi, mbsfn)[: reach * regions.CCE_ELEMENTS]
        self._precoding, self._c_init = diversity(cell.ports), _c_init(cell, subframe)

    def run(self, grid: Complexes, channel: Channel) -> list[Found]:
        """In the order of their CCEs."""
        if not self._attempts:
            return []
        symbols, weights = channel.equalise(grid, self._elements, self._precoding)
        soft = descramble(demodulate(symbols[0], weights[0], Modulation.QPSK), self._c_init)
        hits = [hit for attempt in self._attempts for hit in _hits(soft, attempt)]
        if len(hits) < 2:
            return [found for _, found in hits]
        kept: list[Found] = []
        for _, found in sorted(hits, key=lambda hit: -hit[0]):
            if not any(found.place.overlaps(o.place) or found[:2] == o[:2] for o in kept):
                kept.append(found)
        return sorted(kept, key=lambda found: found.place)


def _hits(soft: Soft, attempt: _Attempt) -> list[tuple[float, Found]]:
    """Each with its evidence, scaled so that twice the CCEs must give a third more to win."""
    words, masks, _ = convolutional.search(soft, attempt.starts, attempt.lengths, attempt.size)
    hits, length = [], attempt.size + crc.CRC16.bits
    for row, rnti in attempt.readers.keys() & enumerate(masks.tolist()):
        place, bits = attempt.places[row], words[row]
        own = soft[CCE_BITS * place.first_cce : CCE_BITS * sum(place)]
        evidence = kernels.evidence(own, _word(bits, rnti, 3 * length))
        if evidence < min(length + _SPARE_EVIDENCE, 0.9 * len(own)):
            continue
        for user, form in attempt.readers[row, rnti]:
            if dci := form.unpack(bits):
                hits.append((evidence / place.cces**0.4, Found(user, dci, place, bits)))
    return hits
