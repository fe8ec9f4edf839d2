"""Deep notches: what is added to each symbol so that its sidelobes cancel there. Our own method.

include/ghn/canceller.h says how it is applied. Frequencies here are counted in subcarriers, times
in samples from a symbol's middle, and spectra are scaled to 1 for a band full of points.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Integers, Reals, Samples

from ..bandplan import SIDELOBE_STEP_DB, BandPlan
from ..native import kernels
from .ofdm import layout, window

_STEPS = 3  # frequencies that are looked at in a subcarrier's spacing
_GROUP = kernels.Canceller.GROUP
_FARTHEST = 96  # subcarriers from a notch whose sidelobes may count
_CARRIERS = 8  # that cancel, at each edge of a notch

_NEGLIGIBLE = 10 ** (-42 / 10)
"""What may be left in a notch by ignoring far subcarriers, and again by keeping few sums."""

_POWER_COSTS = (1e-4, 2e-4, 4e-4, 8e-4, 16e-4)
"""Of what is added, against the same power left in a notch. The first is taken at which no
subcarrier that cancels is stronger than one that carries points."""

_PREAMBLE_ROUNDS = 24


@lru_cache(maxsize=64)
def canceller(band: BandPlan, guard: int, slope: int) -> Any:
    design = _Design(band, guard, slope)
    notches = [notch for run in _silent_runs(band) if (notch := design.notch(run))]
    return kernels.Canceller(layout(band), guard, design.pulse, notches)


def preamble_correction(band: BandPlan, samples: Samples, slope: int) -> Samples:
    """What to add to a preamble: its own spectrum in the notches, negated and kept in its time."""
    size, length = 4 * band.subcarriers, samples.shape[1]
    notched = np.zeros(size)
    for offset in (-0.25, 0, 0.25):
        notched[np.rint(4 * (_protected(band) / _STEPS + offset)).astype(int) % size] = 1
    rise = window(band.beta, slope)
    extent = np.concatenate([rise, np.ones(length - 2 * band.beta), rise[::-1]])
    # Nesterov's descent: what is kept in its time is not quite kept in the notches, so it repeats.
    correction = ahead = np.zeros(samples.shape, complex)
    for count in range(_PREAMBLE_ROUNDS):
        unwanted = np.fft.ifft(np.fft.fft(samples + ahead, size) * np.fft.fftshift(notched))
        before, correction = correction, ahead - unwanted[:, :length] * extent
        ahead = correction + count / (count + 3) * (correction - before)
    return correction.astype(np.complex64)


class _Design:
    """Least squares for one guard and slope: the sidelobes left, plus a price on what is added."""

    def __init__(self, band: BandPlan, guard: int, slope: int) -> None:
        self.band, size = band, band.subcarriers
        self.pulse = min(slope, size // 32)
        self.sent = band.amplitudes() > 0
        self.limit_db = band.limit_dbm_hz(band.frequencies_hz)
        self.scale = 1 / np.sqrt(size * (size + guard))

        rise = window(slope, slope)
        shape = np.concatenate([rise, np.ones(size + guard - slope), rise[::-1]])
        # A symbol's middle lies between two samples, so its spectrum repeats only after 2 N.
        to_middle = np.exp(
            1j * np.pi * np.arange(2 * _STEPS * size) / _STEPS / size * (len(shape) - 1)
        )
        self.lobes = (np.tile(np.fft.fft(shape, _STEPS * size), 2) * to_middle).real * self.scale
        self.times = np.arange(self.pulse) - (self.pulse - 1 + size + guard) / 2
        # Scaled so that a unit of a pulse's sample has about the energy of a unit of a subcarrier.
        self.taper = np.sin(np.pi * (np.arange(self.pulse) + 0.5) / self.pulse) * np.sqrt(size)
        self.protected = _protected(band)
        self.in_notch = np.isin(_STEPS * np.arange(size), self.protected)
        self.pulse_spectra = self._pulse_spectra(self.protected)
        self.pulse_gram = self.pulse_spectra.T @ self.pulse_spectra
        self._overshoots: dict[float, tuple[Integers, Reals, Reals]] = {}

    def notch(self, run: Integers) -> tuple[Any, ...] | None:
        """The kernel's Notch for a run of silent subcarriers, unless it needs none."""
        size = self.band.subcarriers
        own = np.flatnonzero(np.isin(np.rint(self.protected / _STEPS) % size, run))
        carriers = np.unique([*run[:_CARRIERS], *run[-_CARRIERS:]])
        away = np.arange(1, _FARTHEST)
        sides = [self._leaking(own, k % size) for k in (run[0] - away, run[-1] + away)]
        if not (sides := [side for side in sides if len(side)]):
            return None
        spectra = self._spectra(self.protected, carriers)
        gram = np.block(
            [
                [spectra.T @ spectra, mixed := spectra.T @ self.pulse_spectra],
                [mixed.T, self.pulse_gram],
            ]
        )
        reach = np.hstack([spectra[own], self.pulse_spectra[own]])
        aims = [
            (
                gram + self._overshoot(carriers, self.limit_db[side].max()),
                -reach.T @ self._spectra(self.protected[own], side),
            )
            for side in sides
        ]
        for cost in _POWER_COSTS:
            price = cost * _STEPS * np.eye(len(gram))
            drive = np.hstack([np.linalg.solve(left + price, right) for left, right in aims])
            if (drive[: len(carriers)] ** 2).sum(axis=1).max() <= 1:
                break
        sums = _main_directions(reach @ drive)
        driven, inputs = sums @ drive.T, np.concatenate(sides)
        pulses = driven[:, len(carriers) :] * np.tile(self.taper * (-1) ** np.arange(self.pulse), 2)
        input_groups, sums = _grouped(inputs, sums)
        output_groups, driven = _grouped(carriers, driven[:, : len(carriers)])
        kept = 1 - _grouped(carriers, np.ones((1, len(carriers))))[1]
        return (input_groups, output_groups, sums, driven, kept, pulses) if len(sums) else None

    def _spectra(self, steps: Integers, subcarriers: Integers) -> Reals:
        return self.lobes[(steps[:, None] - _STEPS * subcarriers) % len(self.lobes)]

    def _pulse_spectra(self, steps: Integers) -> Reals:
        """Of each real and each imaginary sample of the rising pulse, with its falling twin."""
        angles = np.outer(2 * np.pi * steps / _STEPS / self.band.subcarriers, self.times)
        return 2 * self.scale * np.hstack([np.cos(angles), np.sin(angles)]) * np.tile(self.taper, 2)

    def _leaking(self, own: Integers, outward: Integers) -> Integers:
        """Of those subcarriers, the nearest: as many as leave the rest's sidelobes negligible."""
        outward = outward[self.sent[outward]]
        powers = self._spectra(self.protected[own], outward[::-1]) ** 2
        return outward[np.cumsum(powers, axis=1).max(axis=0, initial=0)[::-1] > _NEGLIGIBLE]

    def _overshoot(self, carriers: Integers, level_db: float) -> Reals | float:
        """The price of what is added where the PSD limit lies far below that level."""
        if (level_db := round(level_db)) not in self._overshoots:
            far_below = self.limit_db < level_db - SIDELOBE_STEP_DB
            lower = np.flatnonzero(far_below & self.band.permitted & ~self.in_notch)[::4]
            steps = _STEPS * lower + np.arange(len(lower)) % _STEPS
            weights = 10 ** ((level_db - self.limit_db[lower, None] - 15) / 20)
            self._overshoots[level_db] = steps, weights, self._pulse_spectra(steps)
        steps, weights, pulse_spectra = self._overshoots[level_db]
        spectra = np.hstack([self._spectra(steps, carriers), pulse_spectra]) * weights
        return spectra.T @ spectra


@lru_cache(maxsize=16)
def _protected(band: BandPlan) -> Integers:
    """The frequencies to keep clear, in steps. Those above the band lie at its foot."""
    first = band.medium.first_subcarrier
    steps = np.arange(_STEPS * (band.subcarriers + first))
    hz, slack_hz = steps * band.spacing_hz / _STEPS, band.spacing_hz / _STEPS
    limit_db = band.limit_dbm_hz(hz)
    inside = (steps // _STEPS < first) & (limit_db < limit_db.max() - SIDELOBE_STEP_DB)
    inside &= steps // _STEPS >= first // 8  # the highest subcarriers may be that near
    for low, high in band.notches_hz:
        inside |= (hz >= low - slack_hz) & (hz <= high + slack_hz)
    steps = np.unique(steps[inside] % (_STEPS * band.subcarriers))
    return steps[band.amplitudes()[np.rint(steps / _STEPS).astype(int) % band.subcarriers] == 0]


def _silent_runs(band: BandPlan) -> Iterator[Integers]:
    """The last may wrap around the band's end."""
    sent = band.amplitudes() > 0
    order = np.roll(np.arange(band.subcarriers), -int(sent.argmax()))
    yield from np.split(order, np.flatnonzero(np.diff(sent[order])) + 1)[1::2]


def _main_directions(effect: Reals) -> Reals:
    """The fewest combinations of the columns that leave no row of the rest above negligible."""
    directions = np.linalg.eigh(effect.T @ effect)[1]
    left = np.cumsum((effect @ directions) ** 2, axis=1).max(axis=0)
    return directions.T[left > _NEGLIGIBLE][-kernels.Canceller.MOST_SUMS :]


def _grouped(subcarriers: Integers, matrix: Reals) -> tuple[list[int], Reals]:
    """The groups that hold those subcarriers, and the matrix with a column for each of theirs."""
    groups, places = np.unique(subcarriers // _GROUP, return_inverse=True)
    spread = np.zeros((len(matrix), len(groups) * _GROUP))
    np.add.at(spread.T, places * _GROUP + subcarriers % _GROUP, matrix.T)
    return groups.tolist(), spread
