"""Why a recording gives no frame, or its frames no payload, by what can be measured of it."""

from collections.abc import Sequence

import numpy as np

from ..receiver.reception import Reception
from .preambles import PERIOD_S, find_preambles
from .recording import Recording

_PARTS, _PART = 64, 1 << 13  # of the samples whose level is measured
_SURE_S = 0.04  # a MAC cycle at 50 Hz, in which every domain sends a frame
_CLIPPED_SHARE = 0.02
_ALIKE = 0.02


def no_frame(recording: Recording, rates_hz: Sequence[float]) -> str:
    """rates_hz: those at which it was tried, the likeliest first."""
    step = max(_PART, recording.length // _PARTS)
    samples = np.hstack([recording.read(at, _PART) for at in range(0, recording.length, step)])
    finite = np.isfinite(samples)
    if finite.mean() < 0.5:
        return f"{1 - finite.mean():.0%} of its samples are not numbers"
    samples = np.where(finite, samples, 0).astype(complex)
    seconds = recording.length / rates_hz[0]
    length = f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.1f} s"
    if not (power := samples.var(axis=1).max()) and _is_constant(recording):
        return f"its {length} are silence, in which every sample has the same value"
    level = f"its {length} have a level of {10 * np.log10(power + 1e-30):.0f} dBFS"
    sizes = abs(samples.real)
    if power and (clipped := np.mean(sizes == sizes.max())) > _CLIPPED_SHARE:
        level += f", with {clipped:.0%} of the samples at the largest value"
    for rate_hz in dict.fromkeys(rates_hz):
        if places := find_preambles(recording, rate_hz):
            at_s = min(places) / rate_hz
            found = f"{level}, and at {at_s * 1e3:.3f} ms they repeat as a preamble does"
            if seconds - at_s < 30 * PERIOD_S and len(places) == 1:
                return f"{found}, but the recording is too short to hold its header"
            return f"{found}, but no header follows that can be read"
    found = f"{level}, and nothing in them repeats as the preamble of a frame does"
    if seconds < _SURE_S:
        advice = f"record {_SURE_S * 1e3:g} ms or longer"
        return f"{found}: they may be too short to hold the start of one, so {advice}"
    return f"{found}: they are noise or another signal, or the sample rate is not right"


def _is_constant(recording: Recording) -> bool:
    first = recording.read(0, 1)
    return all((chunk == first).all() for chunk in recording.chunks())


def lacking_port(frame: Reception) -> str:
    """Why the ports of the recording cannot separate this frame's two streams; or ""."""
    if frame.payload is None or frame.estimate is None or not frame.payload.bits[1:].any():
        return ""
    used = frame.payload.bits.any(axis=0)
    channel, noise = frame.estimate.channel[used].astype(complex), frame.estimate.noise[used]
    needs = "the frames have two streams, which take two receive ports"
    if channel.shape[1] == 1:
        return f"{needs}, and only one channel was recorded or chosen"
    gains = (abs(channel) ** 2).sum(axis=2) + 1e-60
    snr = np.median(gains / (np.diagonal(noise, 0, 1, 2).real + 1e-60), axis=0)
    weak, below_db = int(np.argmin(gains.sum(axis=0))), np.ptp(10 * np.log10(gains.sum(axis=0)))
    if below_db > 20 or snr.min() < snr.max() / 300:
        weak = weak if below_db > 20 else int(np.argmin(snr))
        how = f"{below_db:.0f} dB less" if below_db < 100 else "no"
        return f"{needs}, and port {weak + 1} has {how} signal: check its cable and its gain"
    overlap = abs((channel[:, 0] * channel[:, 1].conj()).sum(axis=1)) ** 2 / gains.prod(axis=1)
    if np.median(overlap) > 1 - _ALIKE:
        return f"{needs}, and both channels of the recording hold the same signal"
    return ""


def noise(frame: Reception | None) -> str:
    """What is left to say of a frame whose header is good and whose blocks are all bad."""
    snr = f" (the SNR is {frame.snr_db:.1f} dB)" if frame else ""
    return f"too much noise{snr}, or another --notch or --bmat was used"
