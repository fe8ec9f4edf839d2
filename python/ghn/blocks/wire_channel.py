"""Simulated wiring, noise and clock error as a block."""

from collections import deque
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.modemkit.blocks.outbox import Ports, Stored, Tag
from gnuradio.modemkit.blocks.stream import StreamBlock

from ..bandplan import BandPlan, band_plan
from ..channel.noise import BACKGROUNDS, Noise, household_noise
from ..channel.tables import read_levels
from ..channel.touchstone import load_wiring
from ..channel.wire import Wire
from ..channel.wiring import CyclicWiring, Wiring
from ..conversion import from_native, to_native
from ..errors import GhnError
from .options import port_types, sampling_of

NoiseOption = float | str | Noise | None


class wire_channel(StreamBlock):
    """What a receiver samples at the far end of a wiring. docs/blocks.md has the parameters."""

    def __init__(
        self,
        band: str | BandPlan = "pb25",
        *,
        wiring: str | Wiring | CyclicWiring = "middle",
        noise_dbm_hz: NoiseOption = -120.0,
        ppm: float = 0.0,
        ports: int = 2,
        receive_ports: int | None = None,
        sample_rate: float = 0,
        real: bool = False,
        seed: int = 0,
        mains_hz: float | None = None,
    ) -> None:
        receive_ports = ports if receive_ports is None else receive_ports
        inputs, outputs = port_types(ports, real), port_types(receive_ports, real)
        self.band = band_plan(band)
        sampling = sampling_of(self.band, sample_rate, real)
        super().__init__("ghn_wire_channel", inputs, outputs, sampling.rate_hz)
        fitted = _loaded(wiring).with_ports(receive_ports, ports)
        self.wire = Wire(
            self.band, fitted, noise_of(noise_dbm_hz, seed), ppm, seed, mains_hz=mains_hz
        )
        self._seed = seed
        self._to_native = to_native(self.band, sampling, ports)
        self._from_native = from_native(self.band, sampling, receive_ports)
        self._changes: dict[str, Any] = {}
        self._tags: deque[Tag] = deque()  # with offsets from the start of the output
        self._arrival = self.wire.delay * self._from_native.ratio  # of the next input item
        self._given = 0

    def set_noise_dbm_hz(self, noise_dbm_hz: NoiseOption) -> None:
        self._changes["noise"] = noise_dbm_hz

    def set_ppm(self, ppm: float) -> None:
        self._changes["ppm"] = ppm

    def set_wiring(self, wiring: str | Wiring | CyclicWiring) -> None:
        self._changes["wiring"] = wiring

    def take(self, samples: Ports) -> None:
        self._apply_changes()
        self._follow_tags(len(samples[0]))
        self._carry(self._to_native.push(np.stack(samples)))
        if self.input.caught_up and self._to_native.latency:
            self._carry(self._to_native.skip(0)[0])
            self._put(self._from_native.skip(0)[0])

    def end(self) -> None:
        self._apply_changes()
        self._carry(self._to_native.flush())
        self._put(self._from_native.push(self.wire.silence(self.wire.tail)))
        self._put(self._from_native.flush())

    def _apply_changes(self) -> None:
        """Setters run in other threads, so they take effect here, between two chunks."""
        while self._changes:
            name, value = self._changes.popitem()
            try:
                if name == "noise":
                    value = noise_of(value, self._seed)
                setattr(self.wire, name, _loaded(value) if name == "wiring" else value)
            except GhnError as error:
                self.report(f"the {name} stays as it was: {error}")

    def _follow_tags(self, count: int) -> None:
        """Moves each tag to where its sample arrives, but for the wiring's own delay."""
        stretch = 1 + 1e-6 * self.wire.ppm
        for tag in self.input.tags():
            arrival = self._arrival + (tag.offset - self.input.first) * stretch
            self._tags.append((round(arrival), tag.key, tag.value))
        self._arrival += count * stretch

    def _carry(self, native: Any) -> None:
        if native.shape[1]:
            self._put(self._from_native.push(self.wire.push(native)))

    def _put(self, samples: Any) -> None:
        tags = []
        while self._tags and self._tags[0][0] < self._given + samples.shape[1]:
            offset, key, value = self._tags.popleft()
            tags.append((max(offset - self._given, 0), key, value))
        if samples.shape[1]:
            self.outbox.put(Stored(samples), tags)
            self._given += samples.shape[1]


def noise_of(noise: NoiseOption, seed: int = 0) -> Noise | float | None:
    """A word is what --noise takes: the name of a model, or a table of levels."""
    if isinstance(noise, str):
        if noise in BACKGROUNDS:
            return household_noise(noise, seed)
        if Path(noise).is_file():
            return Noise(read_levels(noise))
        with suppress(ValueError):
            noise = float(noise)
    if isinstance(noise, str) or not isinstance(noise, Real | Noise | None):
        names = ", ".join(map(repr, BACKGROUNDS))
        raise GhnError(f"noise is dBm/Hz, {names}, a file, a ghn.Noise or None, not {noise!r}")
    return noise


def _loaded(wiring: str | Wiring | CyclicWiring) -> Wiring | CyclicWiring:
    if isinstance(wiring, Wiring | CyclicWiring):
        return wiring
    try:
        return load_wiring(str(wiring))
    except OSError as error:
        raise GhnError(f"{wiring}: {error.strerror}") from None
