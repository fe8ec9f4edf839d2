"""PDCCH: search spaces, coding and the blind search. TS 36.211 6.8; 212 5.3.3; 213 9.1.1."""

from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import starmap
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Samples
from gnuradio.modemkit.errors import InputError

from ..cell import Cell
from ..coding import convolutional, crc
from ..coding.bits import Bits
from ..coding.gold import gold
from ..coding.rate_matching import convolutional_buffer
from ..modulation import Modulation, modulate
from ..native import kernels
from . import regions
from .dci import Dci, Format, format_of
from .estimator import Channel
from .precoding import diversity
from .user import User

CCE_BITS = 2 * regions.CCE_ELEMENTS
_OWN_CANDIDATES = {1: 6, 2: 6, 4: 2, 8: 2}
_COMMON_CANDIDATES = {4: 4, 8: 2}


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


def place_dci(
    grid: Samples, cell: Cell, subframe: int, cfi: int, sent: Found, mbsfn: bool = False
) -> None:
    elements = regions.pdcch_elements(cell, cfi, mbsfn)
    start, end = CCE_BITS * sent.place.first_cce, CCE_BITS * sum(sent.place)
    if not 0 <= start < end <= 2 * len(elements):
        raise InputError(f"{sent.place} is outside the {2 * len(elements) // CCE_BITS} CCEs")
    word = crc.attach(sent.bits, crc.CRC16, sent.user.rnti)
    bits = convolutional.encode(word, end - start) ^ gold(_c_init(cell, subframe), end)[start:]
    symbols = modulate(bits, Modulation.QPSK)
    diversity(cell.ports).place(grid, elements[start // 2 : end // 2], symbols)


_Readers = list[tuple[User, Format]]


class Search:
    """The blind search for some users' DCIs in one subframe of a frame, with one CFI.

    Besides its CRC, a DCI must be likelier than chance makes any word of its length, and must
    have lawful fields.
    """

    def __init__(
        self, cell: Cell, users: Sequence[User], subframe: int, cfi: int, mbsfn: bool = False
    ) -> None:
        count = regions.cce_count(cell, cfi, mbsfn)
        sizes: dict[int, dict[Place, _Readers]] = {}
        for user in users:
            for name in reversed(user.formats):  # a mode's own format is the likeliest
                form = format_of(name, cell, user)
                for place in search_space(user, name, subframe, count):
                    if place.cces * CCE_BITS > (size := form.size + crc.CRC16.bits):
                        sizes.setdefault(size, {}).setdefault(place, []).append((user, form))
        candidates = [list(places.items()) for places in sizes.values()]
        attempts = [
            (convolutional_buffer(size).tolist(), [_candidate(*item) for item in places.items()])
            for size, places in sizes.items()
        ]
        reach = max((sum(place) for places in sizes.values() for place in places), default=0)
        elements = regions.pdcch_elements(cell, cfi, mbsfn)[: reach * regions.CCE_ELEMENTS]
        self._kernel = kernels.DciSearch(
            elements, _c_init(cell, subframe), attempts, crc.CRC16.value
        )
        self._precoding = diversity(cell.ports)
        self._read = lru_cache(32)(partial(_read, candidates))

    def run(self, grid: Complexes, channel: Channel) -> list[Found]:
        """In the order of their CCEs."""
        hits = self._kernel.run(grid, channel.response, channel.precision, *self._precoding)
        return [*filter(None, starmap(self._read, hits))]


def _read(
    candidates: list[list[tuple[Place, _Readers]]], size: int, index: int, rnti: int, word: bytes
) -> Found | None:
    (place, readers), bits = candidates[size][index], np.frombuffer(word, np.uint8)
    for user, form in readers:
        if user.rnti == rnti and (dci := form.unpack(bits)):
            return Found(user, dci, place, bits)
    return None


def _candidate(place: Place, readers: _Readers) -> tuple[int, int, list[int]]:
    return *place, [user.rnti for user, _ in readers]
