"""How far ahead of a radio's clock frames are made. Every millisecond of it is delay."""

from ..radio.radio import Radio

_MEAN = 0.15
_MISS_S, _MOST_MARGIN_S, _HALF_LIFE_S = 1.5e-3, 12e-3, 4.0
_REACH_S, _RISE_S, _FALL = (2e-3, 12e-3), 0.5e-3, 0.05


class Lead:
    """The radio's own lead, which follows the lateness that the device reports, and the host's.

    The host's is the mean time that it takes to make a frame, and a margin that rises with each
    frame that was not ready. All count samples.
    """

    def __init__(self, radio: Radio) -> None:
        self._radio, self._rate = radio, radio.sample_rate
        self._adapts = not (radio.waits or radio.settings.lead_s)
        self._making = self._margin = _MISS_S * self._rate
        self._reach = 2 * _REACH_S[0] * self._rate
        self._missed = self._began = 0

    @property
    def least(self) -> int:
        """How far beyond the clock a frame that is begun now must start."""
        return self._radio.lead + self._adapts * round(self._making + self._margin)

    def begin(self, now: int) -> int:
        """At each turn of the loop: how far ahead it must make frames, to last until the next."""
        if self._radio.waits:
            return self.least + self._radio.chunk
        turn, self._began = now - self._began, now
        self._margin *= 0.5 ** (turn / self._rate / _HALF_LIFE_S)
        # About one turn in twenty takes longer than the reach, and leaves some time unused.
        reach = self._reach + _RISE_S * self._rate * (1 if turn > self._reach else -_FALL)
        self._reach = min(max(reach, _REACH_S[0] * self._rate), _REACH_S[1] * self._rate)
        return self.least + round(self._reach)

    def made(self, duration: int) -> None:
        """A frame took so long."""
        self._making += _MEAN * (min(duration, _MOST_MARGIN_S * self._rate) - self._making)
        if (missed := self._radio.counters.missed_bursts) > self._missed:
            self._missed = missed
            self._margin = min(self._margin + _MISS_S * self._rate, _MOST_MARGIN_S * self._rate)
