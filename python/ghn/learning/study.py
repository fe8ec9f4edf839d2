"""All that can be learnt from a recording."""

from collections.abc import Sequence
from typing import NamedTuple

from ..bandplan import BandPlan
from ..errors import GhnError
from ..recordings.playback import Advance
from ..recordings.recording import Recording
from . import openings
from .excerpt import Excerpt, first_frames, readings_of
from .learner import Learner
from .survey import Survey, survey

STUDIED_S = 0.2
"""Five MAC cycles, as far as excerpt.MOST_SAMPLES allows."""
_MOST_PLANS_TRIED = 3


class Study(NamedTuple):
    """`learner` is None where the frames do not begin as G.hn frames do."""

    survey: Survey
    learner: Learner | None


def study(
    recordings: Sequence[Recording], bands: Sequence[BandPlan], advance: Advance = int
) -> Study:
    excerpts = first_frames(readings_of(recordings, bands), advance)
    if not excerpts:
        raise GhnError(
            f"{recordings[0].track.files[0]} has no frame start: no preamble repeats in it, "
            "and its power never rises from a floor"
        )
    ranked = sorted(filter(None, map(openings.read, excerpts)), key=lambda o: o.merit, reverse=True)
    studies = []
    for first_look in [each for each in ranked if each.frames][:_MOST_PLANS_TRIED] or ranked[:1]:
        excerpt = _longer(first_look.excerpt)
        learner = Learner(openings.read(excerpt) or first_look, measured := survey(excerpt))
        studies.append(Study(measured, learner))
        if learner.trial and learner.trial.good_blocks:
            return studies[-1]
    return studies[0] if studies else Study(survey(_longer(excerpts[0])), None)


def _longer(excerpt: Excerpt) -> Excerpt:
    return Excerpt.read(excerpt.reading, excerpt.first, STUDIED_S)
