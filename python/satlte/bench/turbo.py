"""The speed of the turbo decoder alone."""

import math
import statistics
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ..coding import turbo
from ..sweep.studies.codes import through_noise

EB_N0_DB = 1.5
_BATCH_BITS = 100_000


class TurboSpeed(NamedTuple):
    bits_per_s: float
    blocks: int
    wrong: int


def turbo_speed(size: int, iterations: int, tries: int) -> TurboSpeed:
    """At rate 1/3, with no early stop. Each try has new blocks and new noise."""
    random, count = np.random.default_rng(0), _BATCH_BITS // size
    snr_db = EB_N0_DB + 10 * math.log10(2 * size / (3 * (size + 4)))
    times_s, wrong = [], 0
    for _ in range(tries):
        sent = random.integers(2, size=(count, size), dtype=np.uint8)
        soft = through_noise(np.array([turbo.encode(bits) for bits in sent]), snr_db, random)
        start_s = perf_counter()
        decoded = turbo.decode(soft, iterations)
        times_s.append(perf_counter() - start_s)
        wrong += int(np.any(decoded != sent, axis=1).sum())
    return TurboSpeed(count * size / statistics.median(times_s), count * tries, wrong)
