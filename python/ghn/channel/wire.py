"""The wire simulator: wiring, the receiver's clock and noise, on native baseband."""

import math
from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Samples

from ..bandplan import BandPlan
from ..errors import GhnError
from ..resampling import BandFilter, Blocks
from .mains import Mains
from .noise import Noise
from .noise_source import NoiseSource
from .wiring import CyclicWiring, Wiring

MAX_PPM = 10_000

_ROUNDING = 1e-3  # of a sample


class Wire:
    """One direction of a link. `wiring`, `noise` and `ppm` may be set at any time.

    noise: white noise in dBm/Hz on each port, a model, or None.
    ppm: how much faster the receiver's clock runs. It times both its samples and its F_US.
    prompt: each push gives all that has arrived, at the cost of one more block of four symbols.
        Without it, whole blocks come out, the same to the bit however the input is cut.
    mains_hz: of one mains for the wiring and the noise, which wanders about it as a grid does.
        Without it each keeps its own frequency exactly. `mains` is as the sender's clock sees it.
    """

    def __init__(
        self,
        band: BandPlan,
        wiring: Wiring | CyclicWiring,
        noise: Noise | float | None = None,
        ppm: float = 0.0,
        seed: int = 0,
        *,
        prompt: bool = True,
        mains_hz: float | None = None,
    ) -> None:
        self.band, self.ports, self._prompt = band, wiring.ports, prompt
        self.delay = band.subcarriers // 8
        """Samples of delay beyond the wiring's own: room for what the band's edges ring."""
        self.tail = band.subcarriers // 2
        """Samples after which nothing is left of what was sent."""
        self.sent = self.received = 0
        self._blocks = Blocks(BandFilter.of(band), band.sample_rate, band.centre_hz, self.tail)
        receive, transmit = self.ports
        self._kernel = self._blocks.kernel(transmit, receive, output_centre=0.5, start=0)
        self._source = NoiseSource(band, noise, receive, seed)
        self._loaded: Complexes | None = None
        self._mains = None if mains_hz is None else Mains.of_grid(mains_hz)
        self.wiring, self.ppm = wiring, ppm

    @property
    def wiring(self) -> Wiring | CyclicWiring:
        return self._wiring

    @wiring.setter
    def wiring(self, wiring: Wiring | CyclicWiring) -> None:
        fitted = wiring if wiring.ports == self.ports else wiring.with_ports(*self.ports)
        for _, state in fitted.cycle:
            state.check(self.band)
        self._wiring, self._switches_at = wiring, 0.0
        self._cycle = [
            (at, filtered_response(w, self._blocks, self.delay)) for at, w in fitted.cycle
        ]

    @property
    def mains(self) -> Mains | None:
        return self._mains

    @mains.setter
    def mains(self, mains: Mains | None) -> None:
        self._mains, self._switches_at = mains, 0.0
        self._source.mains = mains and mains.faster(self._ppm)

    @property
    def noise(self) -> Noise | float | None:
        return self._source.noise

    @noise.setter
    def noise(self, noise: Noise | float | None) -> None:
        self._source.noise = noise

    @property
    def ppm(self) -> float:
        return self._ppm

    @ppm.setter
    def ppm(self, ppm: float) -> None:
        if not abs(ppm) <= MAX_PPM:
            raise GhnError(f"the clock error must be within {MAX_PPM} ppm, not {ppm:g}")
        self._ppm = ppm
        self._kernel.set_step(1 / (1 + 1e-6 * ppm))
        self.mains = self._mains

    def push(self, samples: Samples) -> Samples:
        """What the receiver samples while these are sent. A single row drives the first port."""
        if np.ndim(samples) != 2 or not 1 <= len(samples) <= self.ports[1]:
            raise GhnError(f"samples need the shape ({self.ports[1]}, n), not {np.shape(samples)}")
        if len(samples) < self.ports[1]:
            samples = np.vstack([samples, np.zeros_like(samples)])
        parts: list[Samples] = []
        while samples.shape[1] or not parts:
            lasts = self._load_state()
            switches = lasts <= samples.shape[1]
            count = int(lasts) if switches else samples.shape[1]
            parts.append(self._kernel.push(samples[:, :count], self._prompt or switches))
            samples = samples[:, count:]
            self.sent += count
        arrived = parts[0] if len(parts) == 1 else np.hstack(parts)
        self._source.add_to(arrived)
        self.received += arrived.shape[1]
        return arrived

    def silence(self, count: int) -> Samples:
        """The echoes and the noise while nothing is sent for `count` samples."""
        return self.push(np.zeros((self.ports[1], count), np.complex64))

    def send(self, frame: Samples) -> Samples:
        """A frame with half a symbol of silence on each side, which brings it out whole."""
        return self.push(np.pad(frame, ((0, 0), (self.tail, self.tail))))

    def idle(self, count: int) -> int:
        """Jumps over `count` samples, and any echoes. Gives the receiver's samples that passed."""
        if not 0 <= count < 1 << 48:
            raise GhnError(f"cannot jump over {count} samples")
        passed = self._kernel.skip(count) if count else 0
        self._source.skip(passed)
        self.sent += count
        self.received += passed
        return passed

    def _load_state(self) -> float:
        """Gives the kernel the response of this instant. Returns the samples that it lasts."""
        if self.sent >= self._switches_at:
            response, self._switches_at = self._state()
            if response is not self._loaded:
                self._kernel.set_response(response)
                self._loaded = response
        return self._switches_at - self.sent

    def _state(self) -> tuple[Complexes, float]:
        """The response of the next sample, and the first sample that has another."""
        if isinstance(self._wiring, Wiring):
            return self._cycle[0][1], math.inf
        mains, rate = self._mains or Mains(self._wiring.mains_hz), self.band.sample_rate
        whole, phase = divmod(mains.cycles((self.sent + _ROUNDING) / rate), 1)
        ends = [at for at, _ in self._cycle[1:]] + [1]
        index = next(i for i, end in enumerate(ends) if phase < end)
        stop = math.ceil(mains.time_s(whole + ends[index]) * rate - _ROUNDING)
        return self._cycle[index][1], max(stop, self.sent + 1)


@lru_cache(maxsize=32)
def filtered_response(wiring: Wiring, blocks: Blocks, delay: int) -> Complexes:
    """The wiring behind the band filter, cut to the kernel's history: (receive, transmit, bins)."""
    response = wiring.at(blocks.frequencies_hz).transpose(1, 2, 0) * blocks.response(delay)
    # A measurement may hold any delay, even a negative one: its strongest echo must be in reach.
    peak = int(np.argmax((np.abs(blocks.taps(response)) ** 2).sum(axis=(0, 1))))
    return blocks.cut(response, 0 if 1.5 * delay <= peak <= 5 * delay else 2 * delay - peak)
