"""The wire itself: every transmitter reaches every receiver through the wiring and two clocks."""

import math
from dataclasses import replace

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ...bandplan import band_plan
from ...channel.mains import Mains
from ...channel.noise_source import NoiseSource
from ...channel.switching import load_line
from ...channel.wire import Wire
from ...channel.wiring import CyclicWiring, Wiring
from ...conversion import Sampling
from ...errors import GhnError
from ..front_end import Tuning
from .settings import WireSettings
from .station import Station

RECEIVE_BACKOFF_DB = 17.0
"""Where the automatic gain puts a frame, with room for the two ports to add in phase."""

SLACK = 4  # samples of delay that cover the rounding of two clocks


class Path:
    """From one station to another. Silence costs nothing, once the last echo has died."""

    def __init__(self, wire: Wire, receiver: Station, position: int) -> None:
        self.wire, self._receiver, self._position = wire, receiver, position
        self._ringing = 0

    def carry(self, samples: Samples | None, silence: int) -> None:
        if samples is not None and samples.size:
            self._push(samples)
            self._ringing = self.wire.tail
        if echoes := min(silence, self._ringing):
            self._push(np.zeros((self.wire.ports[1], echoes), np.complex64))
            self._ringing -= echoes
        self.wire.idle(silence - echoes)

    def _push(self, samples: Samples) -> None:
        position = self._position + self.wire.received
        self._receiver.arrive(position, self.wire.push(samples))


class Medium:
    """`now` is the wire's time in native samples, and stands still between calls of `advance`."""

    def __init__(self, settings: WireSettings) -> None:
        self.stations: list[Station] = []
        self.now = 0
        self._paths: dict[tuple[Station, Station], Path] = {}
        self.settings, self.band = settings, band_plan(settings.band)
        self._wiring, self._noise = load_line(settings.wiring), settings.noise_model()
        self._wiring.cycle[0][1].check(self.band)

    @property
    def sample_rate(self) -> float:
        return self.band.sample_rate * self.settings.clock_scale

    def configure(self, settings: WireSettings) -> None:
        """Changes all or, on an error, nothing."""
        old, old_rate = self.settings, self.sample_rate
        if settings == old:
            return
        busy = any(station.transmitter or station.receiver for station in self.stations)
        if busy and (settings.band, settings.clock_scale) != (old.band, old.clock_scale):
            raise GhnError(
                f"the wire is in use for {old.band} at a clock scale of {old.clock_scale:g}: "
                "use the same, or another wire=ADDRESS"
            )
        band, noise = band_plan(settings.band), settings.noise_model()
        wiring = self._wiring if settings.wiring == old.wiring else load_line(settings.wiring)
        wiring.cycle[0][1].check(band)
        rewired = wiring is not self._wiring
        self.settings, self.band, self._wiring, self._noise = settings, band, wiring, noise
        self.now = round(self.now * self.sample_rate / old_rate)
        for station in self.stations:
            if station.noise:
                station.noise.noise, station.noise.mains = noise, self._mains(station)
        for path in self._paths.values():
            path.wire.mains = path.wire.mains and replace(path.wire.mains, hz=settings.mains_hz)
        for pair, path in self._paths.items() if rewired else ():
            path.wire.wiring = self._between(*pair)

    def start_transmitting(self, station: Station, rate_hz: float, centre_hz: float) -> None:
        station.start_transmitting(self.band, self._sampling(rate_hz, centre_hz))

    def start_receiving(
        self, station: Station, rate_hz: float, centre_hz: float, tick: int | None
    ) -> int | None:
        sampling = self._sampling(rate_hz, centre_hz - station.settings.carrier_hz)
        seed = self.settings.seed << 32 | station.number
        noise = NoiseSource(self.band, self._noise, station.settings.ports, seed)
        noise.mains = self._mains(station)
        return station.start_receiving(self.band, sampling, noise, self.now, tick)

    def gain_db(self, station: Station) -> float:
        """The receive gain that suits frames at the band plan's PSD."""
        band = self.band
        response = self._wiring.cycle[0][1].attenuated(station.settings.loss_db).on(band)
        signal = (band.amplitudes() ** 2 / 2 @ (np.abs(response) ** 2).sum(axis=2)).max()
        noise = self._noise.covariance(band, 1).real.sum()
        return round(min(max(-RECEIVE_BACKOFF_DB - 10 * math.log10(signal + noise), -80), 80), 1)

    def advance(self, count: int) -> None:
        start, stop = self.now, self.now + count
        listeners = [station for station in self.stations if station.receiver and not station.deaf]
        paths = {}
        for sender in (station for station in self.stations if station.transmitter):
            samples, silence = sender.send(start, stop)
            if self.settings.cut and samples is not None:
                silence, samples = silence + samples.shape[1], None
            for listener in listeners:
                if listener is not sender or sender.settings.echo:
                    pair = sender, listener
                    paths[pair] = self._paths.get(pair) or self._new_path(*pair)
                    paths[pair].carry(samples, silence)
        for listener in listeners:
            listener.hear(stop)
        self.now, self._paths = stop, paths

    def stop_transmitting(self, station: Station) -> None:
        """What has left it still arrives."""
        rest = station.stop_transmitting()
        for pair in [pair for pair in self._paths if pair[0] is station]:
            path = self._paths.pop(pair)
            path.carry(None if self.settings.cut else rest, path.wire.tail)

    def stop_receiving(self, station: Station) -> None:
        station.stop_receiving()
        self._paths = {pair: path for pair, path in self._paths.items() if pair[1] is not station}

    def remove(self, station: Station) -> None:
        self.stop_transmitting(station)
        self.stop_receiving(station)
        self.stations.remove(station)

    def _sampling(self, rate_hz: float, centre_hz: float) -> Sampling:
        sampling = Tuning(rate_hz, centre_hz, self.settings.clock_scale).sampling(self.band)
        try:
            sampling.check(self.band)
        except GhnError as error:
            raise GhnError(f"{error}. The keys band and clock_scale set up the wire") from None
        return sampling

    def _new_path(self, sender: Station, listener: Station) -> Path:
        assert sender.transmitter
        ppm = 1e6 * (listener.pace / sender.pace - 1)
        wire = Wire(self.band, self._between(sender, listener), ppm=ppm)
        wire.mains = self._mains(sender, self.now / self.band.sample_rate)
        held_back = math.ceil(sender.transmitter.latency * sender.transmitter.ratio * 1.01)
        return Path(wire, listener, listener.position(self.now) + held_back + SLACK)

    def _mains(self, station: Station, start_s: float = 0.0) -> Mains:
        return Mains.of_grid(self.settings.mains_hz, start_s, station.settings.ppm)

    def _between(self, sender: Station, listener: Station) -> Wiring | CyclicWiring:
        return self._wiring.each(lambda wiring: self._seen(wiring, sender, listener))

    def _seen(self, wiring: Wiring, sender: Station, listener: Station) -> Wiring:
        source, sink = sender.settings, listener.settings
        wiring = wiring.with_ports(sink.ports, source.ports)
        wiring = wiring.attenuated(source.loss_db + sink.loss_db)
        if not sink.skew_ns:
            return wiring
        f = self.band.frequencies_hz
        delays_s = np.array([0, 1e-9 * sink.skew_ns])[: sink.ports]
        turns = np.exp(-2j * np.pi * np.outer(f - self.band.centre_hz, delays_s))
        return replace(wiring, frequencies_hz=f, response=wiring.at(f) * turns[:, :, None])
