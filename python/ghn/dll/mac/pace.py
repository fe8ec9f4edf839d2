"""How a host that cannot keep up gets less: data frames fill only a share of the time."""

from dataclasses import dataclass

FLCTRL_STEPS = 32
LEAST_SHARE = 1 / FLCTRL_STEPS


@dataclass
class Shares:
    """Of the wire's time, as much as this host can fill with data, and as much as it can decode."""

    sending: float = 1.0
    taking: float = 1.0
    load: float = 0.0  # the part of its time that the host needs

    @property
    def flctrl(self) -> int:
        """FLCTRL of an ACK: the 32nds of the time that the sender of the data is to leave free."""
        return min(round((1 - self.taking) * FLCTRL_STEPS), FLCTRL_STEPS - 1)


def share_of(flctrl: int) -> float:
    return 1 - flctrl / FLCTRL_STEPS


class Pacer:
    """A token bucket that counts samples. A frame may go while any are left, and leave a debt."""

    def __init__(self, cycle: float) -> None:
        self._cycle, self._tokens, self._position = cycle, 0.0, 0

    def wait(self, position: int, share: float) -> float:
        """The samples from there until a frame may go."""
        earned = share * max(position - self._position, 0)
        self._tokens = min(self._tokens + earned, share * self._cycle) if share < 1 else 0.0
        self._position = position
        return max(-self._tokens / share, 0.0)

    def spend(self, samples: int) -> None:
        self._tokens -= samples
