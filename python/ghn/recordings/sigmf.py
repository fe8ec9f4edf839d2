"""The `ghn` extension of SigMF: the band plan, its notches, the calibration and the frames."""

import math
from collections.abc import Iterable
from typing import Any

from gnuradio.modemkit.output import PathName
from gnuradio.modemkit.recordings import sigmf
from gnuradio.modemkit.recordings.samples import Datatype
from gnuradio.modemkit.recordings.sigmf import recording_files

from ..bandplan import BAND_PLANS, BandPlan
from ..conversion import Sampling, occupied_hz
from ..errors import GhnError

__all__ = ["FORMAT_VERSION", "SigmfWriter", "recording_files"]

FORMAT_VERSION = 1


class SigmfWriter(sigmf.Writer):
    """datatype: by default cf32_le, or rf32_le for real samples. Integers clip at a size of 1.

    watts: the power of a sample of size 1, where that is known.
    """

    def __init__(
        self,
        path: PathName,
        sampling: Sampling,
        ports: int,
        band: BandPlan | None = None,
        description: str = "",
        datatype: str | None = None,
        inputs: Iterable[PathName | None] = (),
        watts: float | None = None,
    ) -> None:
        kind = Datatype.named(datatype or ("rf32_le" if sampling.real else "cf32_le"))
        if kind.real != sampling.real:
            wanted = "real" if sampling.real else "complex"
            raise GhnError(f"{kind.name} is not a datatype for {wanted} samples")
        super().__init__(
            path, kind, sampling.rate_hz, sampling.centre_hz, ports, description, inputs
        )
        self.band = band
        extension = {"name": "ghn", "version": f"{FORMAT_VERSION}.0.0", "optional": True}
        self.fields["core:extensions"] = [extension]
        self.fields |= _fields(format_version=FORMAT_VERSION, band=band and band.name, watts=watts)
        if band and (added := set(band.notches_hz) - set(BAND_PLANS[band.name].notches_hz)):
            self.fields["ghn:notches_hz"] = sorted(added)

    def annotate(self, start: int, count: int, label: str, comment: str = "", **more: Any) -> None:
        """Marks samples of the recording. Further fields go into the `ghn` namespace.

        With `lost_samples` it marks a gap, which also begins a new capture.
        """
        if lost := more.get("lost_samples"):
            self.mark_gap(int(start), int(lost))
        note = {
            "core:sample_start": max(0, int(start)),
            "core:sample_count": max(0, int(count) + min(0, int(start))),
            "core:label": label,
            **({"core:comment": comment} if comment else {}),
            **_fields(**more),
        }
        if self.band:
            note["core:freq_lower_edge"], note["core:freq_upper_edge"] = occupied_hz(self.band)
        self.annotations.append(note)


def _fields(**values: Any) -> dict[str, Any]:
    """In our namespace, less those that JSON cannot hold."""
    return {
        f"ghn:{name}": value
        for name, value in values.items()
        if value is not None and not (isinstance(value, float) and not math.isfinite(value))
    }
