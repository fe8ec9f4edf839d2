"""The types of the values that several commands take."""

import argparse
import re

from gnuradio.modemkit.cli.values import bounded, in_unit, samples_a_second, whole

from ..modes import CHANNELS, MOST_SAMPLE_RATE, RATES

RATE_NAMES = ", ".join(map(str, RATES))

channel = bounded(whole, CHANNELS[0], CHANNELS[-1])
sample_rate = bounded(samples_a_second, 1, MOST_SAMPLE_RATE)


def rate(text: str) -> float:
    """In kbit/s; "250k" and "250000" are understood too."""
    value = in_unit("")(re.sub(r"(?i)(bit/s|bps)\s*$", "", text))
    for known in RATES:
        if value in (known, 1000 * known):
            return known
    raise argparse.ArgumentTypeError(f"the rates are {RATE_NAMES} kbit/s, not {text!r}")
