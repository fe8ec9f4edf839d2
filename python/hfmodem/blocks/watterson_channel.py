"""The Watterson channel as a block."""

from collections.abc import Sequence

from gnuradio.modemkit.errors import InputError

from ..audio.conversion import LEVEL_DBFS, ToAudio, power_at
from ..channel.watterson import Path, Watterson
from ..waveform import Signal
from .base import AudioBlock


class watterson_channel(AudioBlock):
    """The parameters are Watterson's. level_dbfs: that of the input, from which the SNR counts."""

    def __init__(
        self,
        paths: str | Sequence[Path | Sequence[float]] = "poor",
        snr_db: float | None = 20.0,
        *,
        offset_hz: float = 0.0,
        drift_hz_s: float = 0.0,
        clock_ppm: float = 0.0,
        sample_rate: float = 48000,
        level_dbfs: float = LEVEL_DBFS,
        seed: int = 0,
    ) -> None:
        self._channel = Watterson(
            paths
            if isinstance(paths, str)
            else [p if isinstance(p, Path) else Path(*p) for p in paths],
            snr_db,
            offset_hz=offset_hz,
            drift_hz_s=drift_hz_s,
            clock_ppm=clock_ppm,
            signal_power=power_at(level_dbfs),
            seed=seed,
        )
        self._output = ToAudio(sample_rate, level_dbfs, power_at(level_dbfs))
        super().__init__("hfmodem_watterson_channel", sample_rate, 1, 1)

    def set_snr_db(self, snr_db: float | None) -> None:
        try:
            self._channel.set_snr_db(snr_db)
        except InputError as error:
            self.report(f"the SNR stays as it was: {error}")

    def process(self, samples: Signal) -> None:
        self.put(self._output.push(self._channel.push(samples)))

    def end(self) -> None:
        super().end()
        self.put(self._output.push(self._channel.flush()))
        self.put(self._output.flush())
