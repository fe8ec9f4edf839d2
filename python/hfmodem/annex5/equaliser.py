"""The two-way decision-feedback equaliser of Annex 5, sections 2 and 7.

Feedback cancels the echoes that come after the strongest path but not those before it. So a frame
is equalised forward from its own sequence, and backward, in reversed time, from the next frame's.
Wherever the two disagree, the one that explains the samples better is believed.
"""

import numpy as np

from ..intake import Samples
from ..native import kernels
from .estimator import SPAN_SYMBOLS, Channel, errors
from .frame import DATA_SYMBOLS, SYNC_SYMBOLS
from .pulse import NOISE_CORRELATION

FORWARD_TAPS = 14  # half a symbol apart: the text does not give the spacing
FEEDBACK_TAPS = 6

# The white part is the estimate's error, which the taps would else chase beyond the band's edges.
_DISTURBANCE = NOISE_CORRELATION[:FORWARD_TAPS] + 0.15 * np.eye(FORWARD_TAPS)[0]
_RUN_SYMBOLS = 8  # that share one set of taps
_RUN_CENTRES = SYNC_SYMBOLS + np.arange(0, DATA_SYMBOLS, _RUN_SYMBOLS) + (_RUN_SYMBOLS - 1) / 2


def one_way(
    samples: Samples, symbols: Samples, channel: Channel, points: Samples, backward: bool
) -> Samples:
    """`symbols` with decisions in place of the data. Only its two sequences are read."""
    way = slice(None, None, -1 if backward else 1)
    decided = kernels.feed_back_decisions(
        samples[way],
        channel.at(_RUN_CENTRES)[way, way],
        channel.noise * _DISTURBANCE,
        points,
        symbols[way],
        SYNC_SYMBOLS,
        _RUN_SYMBOLS,
        FEEDBACK_TAPS,
    )
    return decided[way]


def two_way(samples: Samples, symbols: Samples, channel: Channel, points: Samples) -> Samples:
    forward, backward = (one_way(samples, symbols, channel, points, way) for way in (False, True))
    differing = np.flatnonzero(forward != backward)
    if len(differing):
        lead = errors(samples, forward, channel) - errors(samples, backward, channel)
        # Disputes further apart than an echo are settled each by itself.
        for run in np.split(differing, np.flatnonzero(np.diff(differing) > FEEDBACK_TAPS) + 1):
            if lead[run[0] - SPAN_SYMBOLS + 1 : run[-1] + 1].sum() > 0:
                forward[run] = backward[run]
    return forward
