"""Simulated wiring, noise and clock error as a block."""

from collections import deque
from typing import Any

import numpy as np
from gnuradio.modemkit.blocks.base import WORK_DONE, Block
from gnuradio.modemkit.blocks.outbox import Outbox, Ports, Stored, Tag

from ..bandplan import BandPlan, band_plan
from ..channel.noise import Noise
from ..channel.touchstone import load_wiring
from ..channel.wire import Wire
from ..channel.wiring import CyclicWiring, Wiring
from ..conversion import from_native, to_native
from ..errors import GhnError
from .line_input import LineInput
from .options import port_types, sampling_of


class wire_channel(Block):
    """What a receiver samples at the far end of a wiring. docs/blocks.md has the parameters."""

    def __init__(
        self,
        band: str | BandPlan = "pb25",
        *,
        wiring: str | Wiring | CyclicWiring = "middle",
        noise_dbm_hz: float | Noise | None = -120.0,
        ppm: float = 0.0,
        ports: int = 2,
        receive_ports: int | None = None,
        sample_rate: float = 0,
        real: bool = False,
        seed: int = 0,
    ) -> None:
        receive_ports = ports if receive_ports is None else receive_ports
        super().__init__(
            "ghn_wire_channel", port_types(ports, real), port_types(receive_ports, real)
        )
        self.band = band_plan(band)
        fitted = _loaded(wiring).with_ports(receive_ports, ports)
        self.wire = Wire(self.band, fitted, noise_dbm_hz, ppm, seed)
        sampling = sampling_of(self.band, sample_rate, real)
        self._to_native = to_native(self.band, sampling, ports)
        self._from_native = from_native(self.band, sampling, receive_ports)
        self._input = LineInput(self, sampling.rate_hz)
        self._outbox = Outbox(self)
        self._changes: dict[str, Any] = {}
        self._tags: deque[Tag] = deque()  # with offsets from the start of the output
        self._arrival = self.wire.delay * self._from_native.ratio  # of the next input item
        self._given = 0
        self._ended = False

    def set_noise_dbm_hz(self, noise_dbm_hz: float | Noise | None) -> None:
        self._changes["noise"] = noise_dbm_hz

    def set_ppm(self, ppm: float) -> None:
        self._changes["ppm"] = ppm

    def set_wiring(self, wiring: str | Wiring | CyclicWiring) -> None:
        self._changes["wiring"] = wiring

    def start(self) -> bool:
        self._input.restart()
        self._ended = False
        return super().start()

    def forecast(self, _: int, ports: int) -> list[int]:
        return [0 if self._outbox else self._input.needed()] * ports

    def general_work(self, inputs: Ports, outputs: Ports) -> int:
        if not self._outbox:
            if self._ended:
                return WORK_DONE
            self._apply_changes()
            if (samples := self._input.take(inputs)) is not None:
                self._follow_tags(len(samples[0]))
                self._carry(self._to_native.push(np.stack(samples)))
                if self._input.caught_up and self._to_native.latency:
                    self._carry(self._to_native.skip(0)[0])
                    self._put(self._from_native.skip(0)[0])
                self._input.release()
            else:
                self._carry(self._to_native.flush())
                self._put(self._from_native.push(self.wire.silence(self.wire.tail)))
                self._put(self._from_native.flush())
                self._ended = True
        return self._outbox.write(outputs)

    def _apply_changes(self) -> None:
        """Setters run in other threads, so they take effect here, between two chunks."""
        while self._changes:
            name, value = self._changes.popitem()
            try:
                setattr(self.wire, name, _loaded(value) if name == "wiring" else value)
            except GhnError as error:
                self.report(f"the {name} stays as it was: {error}")

    def _follow_tags(self, count: int) -> None:
        """Moves each tag to where its sample arrives, but for the wiring's own delay."""
        stretch = 1 + 1e-6 * self.wire.ppm
        for tag in self._input.tags():
            arrival = self._arrival + (tag.offset - self._input.first) * stretch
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
            self._outbox.put(Stored(samples), tags)
            self._given += samples.shape[1]


def _loaded(wiring: str | Wiring | CyclicWiring) -> Wiring | CyclicWiring:
    if isinstance(wiring, Wiring | CyclicWiring):
        return wiring
    try:
        return load_wiring(str(wiring))
    except OSError as error:
        raise GhnError(f"{wiring}: {error.strerror}") from None
