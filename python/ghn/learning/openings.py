"""Reads the preambles and headers of an excerpt, and chooses among the ways to read it."""

from dataclasses import dataclass
from statistics import mode

from ..assumed import SYMBOL_SEED
from . import headers, mask, symbols
from .excerpt import Excerpt
from .headers import Decoded
from .symbols import Opening, Seed

MOST_FRAMES = 200
CLEAR_LEAD = 1.5
"""Of a seed over the next best. Chance gives up to 1.3."""


@dataclass(frozen=True, eq=False)
class Openings:
    """`frames` are those whose header decodes, with that symbol seed and first subcarrier."""

    excerpt: Excerpt
    openings: list[Opening]
    preamble_seed: Seed
    symbol_seed: int
    first_subcarrier: int
    frames: list[Decoded]

    @property
    def merit(self) -> tuple[float, ...]:
        """A medium's narrower plans have the same headers, so the widest that is filled wins."""
        band, score = self.excerpt.band, sum(each.score for each in self.excerpt.preambles)
        if not self.frames:
            return 0, self.preamble_seed.lead > CLEAR_LEAD, score
        width = band.subcarriers * (1 if mask.reaches(band, self.frames) else -1)
        usual = self.first_subcarrier == band.medium.first_subcarrier
        sound = 2 * sum(bool(frame.header) for frame in self.frames) > len(self.openings)
        return 1, sound, usual, width, len(self.frames), score


def read(excerpt: Excerpt) -> Openings | None:
    found = (symbols.opening(excerpt, each) for each in excerpt.preambles[:MOST_FRAMES])
    if not (openings := [each for each in found if each]):
        return None
    seed, (symbol_seed, lead) = symbols.preamble_seed(openings), symbols.symbol_seed(openings)
    first = excerpt.band.medium.first_subcarrier
    symbol_seed = symbol_seed if lead > CLEAR_LEAD else SYMBOL_SEED
    if max(lead, seed.lead) > CLEAR_LEAD:
        firsts = [headers.first_subcarrier(each, seed.value, symbol_seed) for each in openings[:3]]
        first = mode([each for each in firsts if each] or [first])
    frames = [
        f for each in openings if (f := headers.decoded(each, seed.value, symbol_seed, first))
    ]
    if frames:
        again = symbols.preamble_seed([f.opening for f in frames], [f.channel for f in frames])
        seed = max(seed, again, key=lambda each: each.lead)
    return Openings(excerpt, openings, seed, symbol_seed, first, frames)
