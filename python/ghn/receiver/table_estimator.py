"""Estimates a runtime table that nobody gave, from the frames that use it.

It serves one stream, and two in mode 0. The power on a subcarrier says which streams are on, and
the equalised points say which constellation each has. Where they leave that open, two habits of
every modem decide: the bits follow the SNR, and the subcarriers of a group share them.
"""

from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Reals

from ..bandplan import BandPlan
from ..frame.plan import FramePlan
from ..pcs import codes
from ..pmd import constellation, mapper
from ..pmd.bmat import MAX_BITS, OFF, Bat, Bmat
from ..pmd.fill import SYMBOLS, fill_table
from .likelihood import SHAPELESS, log_likelihoods, nearest, visibility
from .reception import Estimate, Payload

_MAPPINGS = np.array([mapper.DIRECT, mapper.PORT_1, mapper.PORT_2])
_BOTH_ON = 3.0  # the log odds, before any symbol is seen
_CLEAR_SNR = 10.0
_MOST_SHAPELESS = 0.2  # of the carriers with such an SNR; more means precoding
_CHANGED = 0.2  # the share of carriers that must contradict the table for it to be another
_SURE = 15.0  # log odds
_STEPS_A_BIT, _MOST_SPARE_BITS = 4, 16


class Estimated(NamedTuple):
    """A frame by the table so far. `symbols` are rid of the clock error that was left."""

    table: Bat | Bmat
    payload: Payload
    symbols: Complexes


class TableEstimator:
    """symbols: how many it has seen. A carrier is one stream of one subcarrier."""

    def __init__(self, band: BandPlan, mimo: bool) -> None:
        self._band, self._streams = band, 1 + mimo
        self._mappings = _MAPPINGS if mimo else _MAPPINGS[1:2]
        self._forget()

    def _forget(self) -> None:
        count = self._band.subcarriers
        self.symbols = 0
        self._mapping_odds = np.zeros((len(self._mappings), count))
        self._mapping_odds[0] = _BOTH_ON
        self._odds = np.zeros((SHAPELESS + 1, self._streams, count))
        self._capacities = np.zeros((self._streams, count))  # summed over the symbols

    def add(self, plan: FramePlan, estimate: Estimate, symbols: Complexes) -> Estimated | None:
        """Takes a frame's payload, (symbols, ports, N). None where no constellations show."""
        points, snr = self._equalise(plan, estimate, symbols)
        labels = fill_table(plan.fill_seeds, self._band.subcarriers)
        rows = (plan.format.ace_symbols + np.arange(len(symbols))) % SYMBOLS
        fill = constellation.points(2).astype(np.complex64)[labels[rows, : self._streams] & 3]
        on, earlier = snr > 0, self._odds.copy()
        place = np.broadcast_to(np.linspace(-1, 1, snr.shape[1]), snr.shape)
        phases, odds = _track(points[:, on], snr[on], fill[:, on], place[on])
        self._odds[:, on] += odds
        if self.symbols and _contradicts(earlier[:SHAPELESS, on], odds[:SHAPELESS]):
            self._forget()
            return self.add(plan, estimate, symbols)
        self.symbols += len(symbols)
        self._capacities += len(symbols) * np.log2(1 + snr)
        shapeless = (self._odds.argmax(axis=0) == SHAPELESS)[snr > _CLEAR_SNR]
        if not len(shapeless) or shapeless.mean() > _MOST_SHAPELESS:
            return None
        bits = _likeliest_bits(self._odds[:SHAPELESS], self._capacities / self.symbols) * on
        back = np.exp(-1j * (phases[:, :1] + phases[:, 1:] * place[0])).astype(np.complex64)
        points *= back[:, None]
        errors = np.zeros(snr.shape)
        errors[on] = (abs(points[:, on] - nearest(points[:, on], bits[on], fill[:, on])) ** 2).mean(
            0
        )
        arrays = (np.where(bits > 0, each, 0) for each in (bits, snr, errors, points[0]))
        payload = Payload(*(np.pad(each, ((0, 2 - self._streams), (0, 0))) for each in arrays))
        return Estimated(self._table(bits), payload, symbols * back[:, None])

    def _table(self, bits: Integers) -> Bat | Bmat:
        if self._streams == 1:
            return Bat(bits[0])
        return Bmat(0, np.where(self._mapping_odds.argmax(axis=0) == [[2], [1]], OFF, bits))

    def _equalise(
        self, plan: FramePlan, estimate: Estimate, symbols: Complexes
    ) -> tuple[Complexes, Reals]:
        """Unbiased MMSE under each subcarrier's likeliest port mapping. Off has an SNR of 0."""
        assert plan.format.loading is not None
        streams, noise = self._streams, estimate.noise.astype(complex)
        ports = np.eye(noise.shape[1])
        noise += ports * (1e-6 * np.trace(noise.real, axis1=1, axis2=2) + 1e-60)[:, None, None]
        white = np.linalg.inv(np.linalg.cholesky(noise))
        received = white @ symbols.T
        channel = white @ estimate.channel * plan.format.loading.gains[0][:, None, None]
        paths = channel @ self._mappings[:, None, :streams, :streams]

        covariances, before = ports + paths @ _adjoint(paths), self._mapping_odds.argmax(axis=0)
        fits = np.linalg.solve(covariances, (received @ _adjoint(received))[None])
        self._mapping_odds -= np.trace(fits.real, axis1=2, axis2=3)
        self._mapping_odds -= len(symbols) * np.linalg.slogdet(covariances)[1]
        chosen = self._mapping_odds.argmax(axis=0)
        self._odds[..., chosen != before] = 0

        path = paths[chosen, np.arange(len(chosen))]
        errors = np.linalg.inv(np.eye(streams) + _adjoint(path) @ path)
        left = np.diagonal(errors.real, axis1=1, axis2=2)
        taps = errors @ _adjoint(path) / np.maximum(1 - left, 1e-6)[..., None]
        snr = np.where(left < 1 - 1e-6, 1 / left - 1, 0)
        return np.ascontiguousarray((taps @ received).T, np.complex64), snr.T


def _adjoint(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)


def _contradicts(earlier: Reals, odds: Reals) -> bool:
    apart = earlier.max(axis=0) + odds.max(axis=0) - (earlier + odds).max(axis=0)
    return bool(np.sum(apart > _SURE) > _CHANGED * len(apart))


def _track(points: Complexes, snr: Reals, fill: Complexes, place: Reals) -> tuple[Reals, Reals]:
    """Each symbol's phase and tilt, and the log likelihoods of the points without them.

    The first symbols are close to the training, and show the constellations well enough to
    measure the next by. So it goes on, in ever longer runs.
    """
    count, basis = len(points), np.stack([np.ones_like(place), place])
    phases, odds, first = np.zeros((count, 2)), np.zeros((SHAPELESS + 1, len(snr))), 0

    def turned(run: slice) -> Complexes:
        return points[run] * np.exp(-1j * (phases[run] @ basis).astype(np.float32))

    while first < count:
        run, times = slice(first, first + min(max(first, 2), 16)), np.arange(count) + 1.5
        if first:
            phases[run] = np.outer(times[run], times[:first] @ phases[:first])
            phases[run] /= times[:first] @ times[:first]
            bits = odds[:SHAPELESS].argmax(axis=0)
            seen = visibility(bits, snr)
            information = (basis * seen**2 * snr) @ basis.T + 100 * np.eye(2)
            for _ in range(2):
                errors = (turned(run) * nearest(turned(run), bits, fill[run]).conj()).imag
                phases[run] += np.linalg.solve(information, (basis * seen * snr) @ errors.T).T
        odds += log_likelihoods(turned(run), snr, fill[run])
        first = run.stop
    return phases, odds


def _likeliest_bits(odds: Reals, capacities: Reals) -> Integers:
    """By the size of group that explains them best. `odds` is (13, streams, N)."""
    found = []
    for group in codes.GROUP_SIZES.values():
        counts = (capacities > 0).reshape(-1, group).sum(axis=1)
        pooled = odds.reshape(len(odds), -1, group).sum(axis=2)[:, counts > 0]
        means = capacities.reshape(-1, group).sum(axis=1)[counts > 0] / counts[counts > 0]
        bits = np.zeros(len(counts), np.uint8)
        evidence, bits[counts > 0] = _with_prior(pooled, means)
        found.append((evidence, bits.repeat(group).reshape(capacities.shape)))
    return max(found, key=lambda each: each[0])[1]


def _with_prior(odds: Reals, capacities: Reals) -> tuple[float, Integers]:
    """Learns by expectation maximisation how many bits below its capacity a carrier is loaded."""
    spare = (capacities - np.arange(MAX_BITS + 1)[:, None] + 1).clip(0, _MOST_SPARE_BITS)
    cells, best = np.rint(spare * _STEPS_A_BIT).astype(int), odds.max(axis=0)
    shares = np.ones(_STEPS_A_BIT * _MOST_SPARE_BITS + 1)
    shares[:_STEPS_A_BIT], likelihoods = 1e-3, np.exp(np.maximum(odds - best, -60))
    for _ in range(8):
        prior = shares[cells] / shares[cells].sum(axis=0)
        joint = likelihoods * prior
        counts = np.bincount(cells.ravel(), (joint / joint.sum(axis=0)).ravel(), len(shares))
        shares = np.convolve(counts, (1, 2, 1), "same") + 1e-3 * len(best)
    return float(np.sum(best + np.log(joint.sum(axis=0)))), joint.argmax(axis=0)
