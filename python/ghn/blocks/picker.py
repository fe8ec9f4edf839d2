"""From the equaliser's output to what stock sinks can draw."""

from typing import Any

import numpy as np
import pmt
from gnuradio.modemkit.blocks.outbox import Ports, Stored
from numpy.typing import NDArray

from ..bandplan import BandPlan, band_plan
from ..errors import GhnError
from ..measure.points import error_power
from ..pmd.bmat import MAX_BITS
from . import tags
from .receive_stages import POINTS, point_noise
from .stage import Frame, Stage

VECTORS = {"channel": 4, "snr": 2, "evm": 2, "bits": 2}
"""The outputs of each quantity, when both streams are picked."""

NOTHING_DB = -100.0


class picker(Stage):
    """Gives the points picked, or vectors for each frame. docs/stages.md has the parameters."""

    def __init__(
        self,
        band: str | BandPlan = "pb25",
        *,
        quantity: str = "points",
        stream: int = 0,
        subcarriers: Any = None,
        bits: int = 0,
        **options: Any,
    ) -> None:
        if quantity not in ("points", *VECTORS):
            raise GhnError(f"the quantity is points, {', '.join(VECTORS)}, not {quantity!r}")
        vector: Any = (np.float32, band_plan(band).subcarriers)
        outputs = [vector] * (VECTORS.get(quantity, 0) // (2 if stream else 1)) or [np.complex64]
        super().__init__("ghn_picker", POINTS, outputs, band, **options)
        self._quantity, self._stream = quantity, stream
        self._pick(stream, subcarriers, bits)

    def pick(self, stream: int = 0, subcarriers: Any = None, bits: int = 0) -> None:
        """Changes the choice while the flowgraph runs."""
        try:
            self._pick(stream, subcarriers, bits)
        except GhnError as error:
            self.report(f"the choice stays as it was: {error}")

    def process(self, frame: Frame) -> Ports:
        if not (frame.rows.size and frame.plan.blocks and "channel" in frame):
            return []
        frame.row(frame.plan.symbols * self.band.subcarriers)
        streams, tones, size = self._choice
        bits, noise = frame.plan.bits, point_noise(frame)
        picked = tones & np.isfinite(noise) & (bits == size if size else bits > 0)
        if self._quantity == "points":
            return [frame.symbols[streams].swapaxes(0, 1)[:, picked[streams]].ravel()]
        if self._quantity == "channel":
            paths = np.zeros((2, 2, len(tones)))  # [transmit port, receive port]
            channel = frame["channel"].T
            paths[: len(channel), : channel.shape[1]] = abs(channel) ** 2
            known = tones & frame.plan.scale.any(axis=0)
            rows = _decibels(np.where(known, paths[streams], 0)).reshape(-1, len(tones))
        elif self._quantity == "bits":
            rows = (bits * picked)[streams]
        elif self._quantity == "snr":
            rows = np.where(picked, -_decibels(noise), 0)[streams]
        else:
            rows = _decibels(error_power(bits * picked, frame.symbols))[streams]
        # GNU Radio 3.10's vector sink draws the second vector of a call, even if there is only one.
        return list(np.repeat(rows[:, None], 2, axis=1))

    def emit(self, frame: Frame, rows: Ports | NDArray[Any]) -> None:
        if len(rows) and (items := len(rows[0])):
            self._outbox.put(Stored(rows), [(0, tags.FRAME, pmt.from_long(items))])

    def _pick(self, stream: int, subcarriers: Any, bits: int) -> None:
        if stream not in (0, 1, 2):
            raise GhnError(f"the stream is 1, 2, or 0 for both, not {stream!r}")
        if self._quantity != "points" and bool(stream) != bool(self._stream):
            raise GhnError("both streams have more outputs than one")
        if bits not in range(MAX_BITS + 1):
            raise GhnError(f"a constellation has 1 to {MAX_BITS} bits, or 0 for any, not {bits!r}")
        tones = np.zeros(self.band.subcarriers, bool)
        try:
            tones[slice(None) if subcarriers is None else np.asarray(subcarriers)] = True
        except (IndexError, ValueError):
            raise GhnError(
                f"subcarriers are whole numbers below {len(tones)}, such as range(100, 200)"
            ) from None
        self._choice = slice(int(stream) - 1, int(stream)) if stream else slice(2), tones, bits


def _decibels(power: NDArray[Any]) -> NDArray[Any]:
    """With a floor, as one NaN stays in a vector sink's average for ever."""
    return 10 * np.log10(np.where(power > 0, power, 10 ** (NOTHING_DB / 10)))
