"""The proof of a profile: what a receiver makes of the recording with it."""

from dataclasses import dataclass, replace
from typing import Any

from gnuradio.modemkit.arrays import Samples

from ..bandplan import band_plan
from ..errors import GhnError
from ..listening.listener import Listener
from ..pcs.header import DataHeader
from ..pmd.fill import DEFAULT_SEEDS, Seeds
from ..profiles import Profile
from ..receiver.reception import Reception


@dataclass(frozen=True, eq=False)
class Trial:
    samples: Samples
    profile: Profile
    fill_seeds: Seeds
    frames: list[Reception]

    @classmethod
    def of(cls, samples: Samples, profile: Profile, fill_seeds: Seeds = DEFAULT_SEEDS) -> "Trial":
        assert profile.band
        try:
            band = band_plan(profile.band, profile=profile)
        except GhnError:
            return cls(samples, profile, fill_seeds, [])
        receiver = Listener(band, len(samples), fill_seeds=fill_seeds)
        frames = receiver.push(samples) + receiver.flush()
        return cls(samples, profile, fill_seeds, frames)

    @property
    def blocks(self) -> int:
        return sum(len(frame.blocks_ok) for frame in self.frames)

    @property
    def good_blocks(self) -> int:
        return sum(int(frame.blocks_ok.sum()) for frame in self.frames)

    @property
    def masked_frames(self) -> list[Reception]:
        """Those of the predefined tables in which the mask says where the bits go."""
        one = self.of_kind(DataHeader, mimo_ind=[0], bat_id=(2, 3))
        return one + self.of_kind(DataHeader, mimo_ind=[1], bat_id=(2, 3, 6, 7, 10, 11))

    @property
    def follows_mask(self) -> bool:
        return all(frame.ok for frame in self.masked_frames)

    def good(self, kind: type, **fields: Any) -> int:
        """The frames of that kind, and with such values, whose blocks are all good."""
        return sum(frame.ok and bool(frame.mpdu) for frame in self.of_kind(kind, **fields))

    def of_kind(self, kind: type, **fields: Any) -> list[Reception]:
        return [
            frame
            for frame in self.frames
            if isinstance(frame.header, kind)
            and all(getattr(frame.header, name) in valid for name, valid in fields.items())
        ]

    def changed(self, fill_seeds: Seeds | None = None, **values: Any) -> "Trial":
        seeds = fill_seeds or self.fill_seeds
        return Trial.of(self.samples, replace(self.profile, **values), seeds)

    def better(self, other: "Trial") -> "Trial":
        """The other, if more blocks decode with it."""
        return other if other.good_blocks > self.good_blocks else self
