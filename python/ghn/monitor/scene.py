"""What a view is given, and what it gives. No Qt is needed for either."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Reals

from .history import History
from .track import LATEST

BACKGROUND, INK, FAINT, RED = "#14171c", "#d5d9e0", "#8b93a1", "#e8695f"
BLUE, ORANGE, GREEN, PINK = "#56b4e9", "#e69f00", "#2fbf8f", "#cc79a7"  # for any colour vision
LINES, FILLED, DOTS, MARKS, IMAGE, CONSTELLATION = range(6)

NOTHING = np.zeros(0)


@dataclass
class Scene:
    """The history and the user's choices.

    bits: the constellation size to show, or 0 for each stream's commonest.
    spans, cursors, markers: by the unit of the horizontal axis, whose views share them.
    pointed: the view that the mouse was last in. Only it lists the markers, which take room.
    """

    history: History
    mode: str = LATEST
    bits: int = 0
    mains_hz: float = 50.0
    pointed: str = ""
    spans: dict[str, tuple[float, float]] = field(default_factory=dict)
    cursors: dict[str, float] = field(default_factory=dict)
    markers: dict[str, list[float]] = field(default_factory=dict)

    def levels(self, name: str) -> Any:
        trace = self.history.track.traces.get(name)
        return trace.by_mode[self.mode] if trace else NOTHING

    def size(self, stream: int) -> int:
        return self.bits or self.history.commonest_size(stream)

    @property
    def spacing_hz(self) -> float:
        return self.history.last.spacing_hz if self.history.last else 1.0


class Picture(NamedTuple):
    """Each curve has a value, or NaN, for each x. span: of x, unless it is all of it."""

    x: Reals = NOTHING
    curves: dict[str, Any] = {}  # noqa: RUF012
    note: str = ""
    span: tuple[float, float] | None = None


class View(NamedTuple):
    """colours: of each curve that it may have.

    step, floor, depth: the vertical range moves in steps, from the floor or at most so far down.
    """

    name: str
    unit: str
    x_unit: str
    draw: Callable[[Scene], Picture]
    colours: dict[str, str]
    style: int = LINES
    step: float = 10
    floor: float | None = None
    depth: float = 120

    @np.errstate(all="ignore")
    def picture(self, scene: Scene) -> Picture:
        """With only the curves that have values."""
        picture, curves = self.draw(scene), {}
        for name, values in picture.curves.items():
            y = np.asarray(values, float)
            if y.shape == picture.x.shape and (sound := abs(y) < 1e6).any():
                curves[name] = np.where(sound, y, np.nan)
        return picture._replace(curves=curves)
