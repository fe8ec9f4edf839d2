"""Decoding a block, in turns with the equaliser for as long as that helps."""

from dataclasses import dataclass

import numpy as np

from ..convolutional import Soft
from ..serial_tone.tracker import Received, Tracker
from ..waveform import Bits
from .coding import decode
from .settings import Mode

_MAX_ROUNDS = 4
_CLEAN = 0.01  # errors expected in a block that needs no further round
_PROGRESS = 0.75  # the share of the errors that a round may leave, if there is to be another
# Max-log decoding overstates its case; and a prior must leave the signal room to overrule it.
_TRUST, _SUREST = 0.75, 20.0


@dataclass(frozen=True, eq=False)
class Block:
    bits: Bits
    expected_errors: float
    rounds: int  # of equalising again


def _expected_errors(soft: Soft) -> float:
    return float(np.sum(1 / (1 + np.exp(np.minimum(np.abs(soft), 40)))))


def decode_frames(tracker: Tracker, mode: Mode, frames: list[Received]) -> Block:
    """From frames of one block. Those that are missing count as erasures."""
    rows = [frame.number % mode.frames for frame in frames]
    soft = np.zeros((mode.frames, mode.sent_bits // mode.frames), np.float32)
    fewest = np.inf
    for rounds in range(_MAX_ROUNDS + 1):
        soft[rows] = [frame.window.soft for frame in frames]
        bits, extrinsic = decode(mode, soft.ravel())
        errors = _expected_errors(bits)
        stuck = errors > _PROGRESS * fewest
        if not rounds or errors < fewest:
            fewest, best = errors, bits
        if errors < _CLEAN or stuck or rounds == _MAX_ROUNDS or not mode.coded:
            break
        priors = np.clip(_TRUST * extrinsic, -_SUREST, _SUREST).reshape(soft.shape)
        tracker.reconsider(frames, list(priors[rows]))
    return Block((best < 0).astype(np.uint8), fewest, rounds)
