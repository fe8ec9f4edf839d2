"""What a run of known symbols tells by itself: whether the signal is there, and a first channel."""

import numpy as np

from ..native import kernels
from .channel_model import TAPS, ChannelModel
from .equaliser import LEAST_NOISE, WINDOW, Window, reaching

_SHAPES_TRIED = 4
_SHORTEST_RUN, _LONGEST_RUN = 31, 110


def _samples(run: range) -> slice:
    """Whole slots of a window that hold the run's symbols."""
    count = -(-(len(run) + TAPS - 1) // kernels.FIT_SLOT) * kernels.FIT_SLOT
    first = min(max(run.start - TAPS + 1, 0), WINDOW - count)
    return slice(first, first + count)


def presence(window: Window, run: range, model: ChannelModel) -> float:
    """The log likelihood of the run against noise, less what noise reaches once in a hundred."""
    samples = _samples(run)
    shapes, symbols = model.shapes[:_SHAPES_TRIED], reaching(samples)
    likelihood: float = kernels.log_likelihood(
        window.y[:, samples],
        window.usable[samples],
        window.mean[symbols],
        window.variance[symbols],
        shapes,
        model.profile,
        max(window.noise, 0.02),  # or a few clean samples would outweigh all the others
    )
    return likelihood - 1.3 * (len(shapes) + 3 * len(shapes) ** 0.5 + 2)


def _runs(window: Window) -> list[range]:
    edges = np.flatnonzero(np.diff(window.variance == 0, prepend=False, append=False))
    runs: list[range] = []
    for first, end in edges.reshape(-1, 2):
        if end - first >= _SHORTEST_RUN:
            cuts = np.linspace(first, end, -(-(end - first) // _LONGEST_RUN) + 1).astype(int)
            runs += map(range, cuts[:-1], cuts[1:])
    return runs


def first_model(window: Window) -> ChannelModel:
    """From the window's known symbols alone, by sparse Bayesian learning of the delays in use."""
    pieces = [_samples(run) for run in _runs(window)]

    def correlation(samples: slice) -> np.ndarray:
        known = window.mean[reaching(samples)]
        sums = np.array([np.correlate(known, row, "valid")[::-1] for row in window.y[:, samples]])
        return (np.abs(sums) ** 2).sum(axis=0) / np.count_nonzero(known)

    powers = np.array([correlation(samples) for samples in pieces])
    heard = powers.max(axis=1) >= 0.2 * powers.max()
    pieces = [samples for samples, kept in zip(pieces, heard, strict=True) if kept]
    profile = (powers[heard].mean(axis=0) + 1e-9) ** 2
    profile = (2 * profile / profile.sum() + 1e-3).astype(np.float32)
    noise = 0.1
    for _ in range(8):
        interference = window.interference(profile)
        responses, spreads, surplus, trust = [], [], 0.0, 1e-20
        for samples in pieces:
            y, known = window.y[:, samples], window.mean[reaching(samples)]
            weight = window.usable[samples] / (noise + interference[samples])
            response, left = kernels.fit_response(y, weight, known, profile / 2)
            error = y - [np.convolve(known, row, "valid") for row in response]
            # Half as much again: the fit has taken its share, and the noise is not white.
            power = 1.5 * (np.abs(error) ** 2).mean(axis=0)
            surplus += np.sum(weight**2 * power)
            trust += np.sum(weight**2)
            responses.append(response.ravel())
            spreads.append((np.abs(response) ** 2).sum(axis=0) + 2 * left)
        profile = np.mean(spreads, axis=0)
        noise = max(float(surplus / trust), 10 * LEAST_NOISE)
    window.noise = noise
    return ChannelModel(np.array(responses), noise / 256)
