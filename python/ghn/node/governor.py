"""Notices a host that cannot keep up with its radio, and has it ask for less of the wire's time."""

import math
from collections.abc import Callable

from ..dll.mac.modem import Modem
from ..dll.mac.pace import LEAST_SHARE

_REVIEW_S = 0.04
_USUAL_BACKLOG_S, _DRAIN_S = 0.005, 0.25
"""A backlog beyond the usual counts as load that is to be worked off in that time."""
_GAIN, _MOST_CUT, _MOST_RISE = 0.15, 0.15, 0.03
"""A new share takes two or three reviews to show, so each corrects only a part of the error."""
_ANSWER_S = 0.015
"""A MAP must be read so long before the cycle that it plans. Data gives way to that."""
_SMOOTHING, _WORTH_SAYING, _QUIET_S = 0.04, 0.85, 30.0


class Governor:
    """Steers the modem's shares so that the host needs about a second for each of the wire's.

    say: is told, seldom, that the host is too slow.
    """

    def __init__(self, modem: Modem, say: Callable[[str], object]) -> None:
        self._modem, self._shares, self._say = modem, modem.node.station.shares, say
        self._rate = modem.band.sample_rate
        self._usual, self._quiet_until_s = 1.0, 0.0
        self._begin(0)

    def _begin(self, backlog: int) -> None:
        self._position, self._backlog, self._least = self._modem.position, backlog, math.inf
        self._sending = self._receiving = self._waiting = 0.0
        self._shed = False

    def spent(self, sending: float, receiving: float, waiting: float) -> None:
        """The host's time, in any unit."""
        self._sending += sending
        self._receiving += receiving
        self._waiting += waiting

    def observe(self, backlog: int) -> None:
        """So many samples have arrived beyond those that the modem is about to get."""
        domain = self._modem.node.domain
        notice = domain.ahead * domain.clock.cycle_samples if domain else math.inf
        self._modem.overloaded = backlog > notice - _ANSWER_S * self._rate
        self._least = min(self._least, backlog)
        self._shed |= self._modem.overloaded
        done, busy = self._modem.position - self._position, self._sending + self._receiving
        if done >= _REVIEW_S * self._rate and busy:
            load = busy / (busy + self._waiting) * (done + backlog - self._backlog) / done
            load = max(load, self._shed)  # frames that were skipped cost nothing
            self._shares.load += (load - self._shares.load) / 2
            self._steer(load + (self._least / self._rate - _USUAL_BACKLOG_S) / _DRAIN_S)
            self._tell(self._modem.position / self._rate)
            self._begin(backlog)

    def _steer(self, load: float) -> None:
        """Of the two sides, the one that takes more of the host's time is cut."""
        shares = self._shares
        step = min(max(_GAIN * (1 - load), -_MOST_CUT), _MOST_RISE)
        if step > 0 or self._sending > self._receiving:
            shares.sending = min(max(shares.sending + step, LEAST_SHARE), 1.0)
        if step > 0 or self._sending <= self._receiving:
            shares.taking = min(max(shares.taking + step, LEAST_SHARE), 1.0)

    def _tell(self, now_s: float) -> None:
        shares = self._shares
        share = min(shares.sending, shares.taking)
        self._usual += _SMOOTHING * (share - self._usual)
        if self._usual < _WORTH_SAYING and now_s >= self._quiet_until_s:
            self._quiet_until_s = now_s + _QUIET_S
            verb = "sends" if shares.sending < shares.taking else "asks for"
            text = f"this host is too slow for the full rate: it {verb} {share:.0%} of it"
            if share < 4 * LEAST_SHARE:
                text += "; try a narrower band plan, or a clock scale at both ends"
            self._say(text)
