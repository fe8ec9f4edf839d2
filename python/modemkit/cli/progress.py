"""How far a long job is."""

import io
import math
import sys
from typing import Any


class _Nowhere(io.StringIO):
    def write(self, text: str) -> int:
        return len(text)


def progress(total: float | None, unit: str, description: str = "") -> Any:
    """A tqdm bar on stderr if that is a terminal, once a job has taken a second."""
    from tqdm import tqdm

    tqdm.get_lock()  # slow at first: Ctrl-C in there would leave half a bar, which then complains
    live = sys.stderr.isatty()
    return tqdm(
        total=total,
        unit=unit,
        desc=description,
        unit_scale=total is None or total >= 10_000 or unit == "s",
        file=sys.stderr if live else _Nowhere(),  # a disabled bar would not count
        delay=1 if live else math.inf,
        mininterval=0.2,
        leave=False,
    )


def make_room(bar: Any) -> None:
    """Clears a bar for a line of text. One that has not shown yet would leave marks."""
    if bar.last_print_t > bar.start_t:
        bar.clear()
