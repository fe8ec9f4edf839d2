"""How far a long job is."""

import sys
from typing import Any


def progress(total: float | None, unit: str, description: str = "") -> Any:
    """A tqdm bar on stderr, once a job has taken a second; in a log, a line every ten."""
    from tqdm import tqdm

    tqdm.get_lock()  # slow at first: Ctrl-C in there would leave half a bar, which then complains
    live = sys.stderr.isatty()
    return tqdm(
        total=total,
        unit=unit,
        desc=description,
        unit_scale=total is None or total >= 10_000 or unit == "s",
        delay=1 if live else 10,
        mininterval=0.2 if live else 10,
        leave=False,
    )


def make_room(bar: Any) -> None:
    """Clears a bar for a line of text. One that has not shown yet would leave marks."""
    if bar.last_print_t > bar.start_t:
        bar.clear()
