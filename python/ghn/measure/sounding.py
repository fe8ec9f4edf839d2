"""Wiring as PROBE frames show it."""

from dataclasses import replace

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Mask, Reals

from ..bandplan import BandPlan
from ..channel.wiring import Wiring
from ..errors import GhnError
from ..pcs import codes
from ..pcs.header import ProbeHeader
from ..receiver.reception import Probe, Reception

LONGEST_PROBE = 15
"""PRBSYM: 64 symbols."""


def sounding_header(ports: int) -> ProbeHeader:
    kind = codes.TWO_STREAM_PROBE if ports == 2 else codes.ONE_STREAM_PROBE
    return ProbeHeader(sid=1, did=255, mi=1, prbtype=kind, prbsym=LONGEST_PROBE)


def calibrated(wiring: Wiring, through: Wiring) -> Wiring:
    """Each receive port is divided by what it saw of its own transmit port."""
    ports = wiring.ports[0]
    own = np.einsum("kii->ki", through.with_ports(ports, ports).at(wiring.frequencies_hz))
    if not own.all():
        raise GhnError(f"{through.name} does not join each port to its own")
    return replace(wiring, response=wiring.response / own[:, :, None])


class Sounding:
    """Averages least-squares fits to PROBEs, each subcarrier on its own.

    Two radios share neither phase nor time, so the result lacks one phase and one delay, common to
    all its entries, and each frame is first turned to match those before it.
    """

    def __init__(self, band: BandPlan) -> None:
        self.band, self.frames = band, 0
        self._sent: Mask = band.amplitudes() > 0
        self._sum: Complexes = np.zeros(0, complex)
        self._snr = 0.0

    def add(self, reception: Reception) -> None:
        """Takes a whole PROBE with as many ports as the first, and ignores any other frame."""
        if reception.probe is None or reception.fault:
            return
        if not self.frames and reception.estimate is not None and reception.estimate.heard.any():
            self._sent = reception.estimate.heard
        fit = self._fit(reception.probe)
        if fit is None or (self.frames and fit[0].shape != self._sum.shape):
            return
        response, snr = fit
        if self.frames:
            match = np.einsum("krt,krt->k", response, self._sum.conj())
            response = self._sum + response * self._straightening(match)[:, None, None]
        self._sum, self._snr, self.frames = response, self._snr + snr, self.frames + 1

    @property
    def snr_db(self) -> float:
        """Of one received symbol: the mean over the subcarriers, in dB."""
        return self._snr / self.frames

    def wiring(self) -> Wiring:
        """On every subcarrier from the first sent to the last; notches are bridged by lines."""
        if not self.frames:
            raise GhnError("no PROBE frame was received")
        band, known = self.band, np.flatnonzero(self._sent)
        response = self._sum / self.frames
        # The fit starts at the port mapper, which is before port 2's cyclic shift.
        shift = np.exp(2j * np.pi * known * band.cyclic_shift / band.subcarriers)
        response[:, :, 1:] *= shift[:, None, None]
        # With the mean delay taken out the response turns slowly, and can be interpolated.
        steps = np.einsum("krt,krt->k", response[1:], response[:-1].conj())[np.diff(known) == 1]
        response *= np.exp(-1j * np.angle(steps.sum()) * known)[:, None, None]
        every = np.arange(known[0], known[-1] + 1)
        filled = np.apply_along_axis(lambda entry: np.interp(every, known, entry), 0, response)
        return Wiring(band.frequencies_hz[every], filled, "the sounding")

    def _fit(self, probe: Probe) -> tuple[Complexes, float] | None:
        """(subcarriers, receive ports, transmit ports) and the SNR, unless too little was sent."""
        x, y = (part[..., self._sent].T.astype(complex) for part in (probe.sent, probe.received))
        gram = x @ x.conj().swapaxes(1, 2)
        strengths = np.linalg.eigvalsh(gram)
        if not (strengths[:, 0] > 1e-3 * strengths[:, -1]).all():
            return None
        response = y @ x.conj().swapaxes(1, 2) @ np.linalg.inv(gram)
        signal = response @ x
        power, error = (
            (np.abs(part) ** 2).sum(axis=(1, 2)) + 1e-30 for part in (signal, y - signal)
        )
        return response, float(np.mean(10 * np.log10(power / error)))

    def _straightening(self, match: Complexes) -> Complexes:
        """The phase and the delay that best turn `match` onto the positive real axis."""
        known, size = np.flatnonzero(self._sent), 8 * self.band.subcarriers
        spread = np.zeros(size, complex)
        spread[known] = match
        delays = np.fft.fft(spread)
        peak = int(np.argmax(np.abs(delays)))
        coarse: Reals = 2 * np.pi * known * peak / size + np.angle(delays[peak])
        left = np.angle(match * np.exp(-1j * coarse))
        line = np.polyfit(known, left, 1, w=np.sqrt(np.abs(match)))
        return np.exp(-1j * (coarse + np.polyval(line, known)))
