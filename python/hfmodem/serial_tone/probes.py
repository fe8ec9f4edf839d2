"""What a run of known symbols tells by itself: whether the signal is there, and a first channel."""

import numpy as np

from ..native import kernels
from .channel_model import TAPS, ChannelModel
from .equaliser import BEFORE, LEAD, LEAST_NOISE, SPAN, WINDOW, Window, reaching
from .layout import Layout

_SHAPES_TRIED = 4
_SHORTEST_RUN, _LONGEST_RUN = 31, 110


def _samples(run: range) -> slice:
    """Whole slots of a window that hold the run's symbols."""
    count = -(-(len(run) + TAPS - 1) // kernels.FIT_SLOT) * kernels.FIT_SLOT
    first = min(max(run.start - TAPS + 1, 0), WINDOW - count)
    return slice(first, first + count)


def _presence(window: Window, run: range, model: ChannelModel) -> float:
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


def trim(window: Window, layout: Layout, frame: int, model: ChannelModel, usual: float) -> float:
    """Cuts off what lies beyond the transmission's ends. Returns the frame's own presence.

    A probe that was never sent would pass for a sudden fade, and spoil the fit beside it.
    usual: the presence of most frames so far, or 0.
    """
    origin = layout.start(frame) - BEFORE

    def run(number: int) -> range:
        probe = layout.probe(number)
        return range(probe.start - origin, probe.stop - origin)

    own = _presence(window, run(frame), model)
    enough = max(0.25 * min(own, usual or own), 0)
    for side in (-1, 1):
        for number in range(frame + 3 * side, frame, -side):
            probe = run(number)
            outside = probe.start < 0 or probe.stop > WINDOW + LEAD
            if outside and abs(number - frame) == 3:
                continue
            if _presence(window, probe, model) > enough:
                break
            if side > 0:
                end = max(layout.start(number - 1) + SPAN - origin, run(number - 1).stop)
                beyond = slice(end, None)
            else:
                beyond = slice(max(layout.start(number + 1) - origin, 0))
            window.mean[beyond], window.variance[beyond] = 0, window.mapping.power
    known = np.flatnonzero(window.variance == 0)
    window.usable[: max(known.min(initial=BEFORE) - 2 * LEAD, 0)] = False
    window.usable[known.max(initial=BEFORE + SPAN) :] = False
    return own


def turn(window: Window, layout: Layout, frame: int, model: ChannelModel) -> complex:
    """The frame's probe times its conjugate a period earlier, whose angle no path changes."""
    probe, period = layout.probe(frame), layout.probe_period
    first = probe.start - layout.start(frame) + BEFORE - TAPS + 1
    samples = slice(first, first + len(probe) + TAPS - 1)
    inside = np.pad(np.ones(len(probe), np.float32), TAPS - 1)
    share = kernels.convolve_valid(inside, model.profile) / model.profile.sum()
    y = window.y[:, samples] * share**4
    return complex(np.vdot(y[:, :-period], y[:, period:]))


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
