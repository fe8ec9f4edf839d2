"""The size of a resource block group, by the class of terminal. M.2047 2.4.6.9."""

from gnuradio.modemkit.errors import InputError

GROUP_LIMITS = {"handheld": 1, "portable": 2, "vehicular": 4, "transportable": 4}
"""Table 2.17. The three handheld classes share a row."""


def group_limit(terminal: str) -> int:
    """For a class such as "portable" or "handheld-2"."""
    kind = terminal.rstrip("-123")
    if kind not in GROUP_LIMITS:
        raise InputError(f"a terminal is {', '.join(GROUP_LIMITS)}, not {terminal!r}")
    return GROUP_LIMITS[kind]
