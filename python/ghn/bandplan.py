"""Band plans: the subcarriers of a medium, which of them may be sent, and how strongly."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
from gnuradio.modemkit.arrays import Mask, Reals
from gnuradio.modemkit.output import PathName

from . import assumed
from .errors import GhnError
from .profiles import Profile, read_profile

AMATEUR_BANDS_KHZ = (
    (1800, 2000),
    (3500, 4000),
    (7000, 7300),
    (10100, 10150),
    (14000, 14350),
    (18068, 18168),
    (21000, 21450),
    (24890, 24990),
    (28000, 29700),
    assumed.SIX_METRE_BAND_KHZ,
)
DEEP_NOTCH_MARGIN = 3.5
"""With deep notches, a subcarrier this close to one carries nothing: it cancels sidelobes."""
FIRST_DEEP_NOTCH_MARGIN = 8
"""The same in recordings of the first release, where it is silent."""

SIDELOBE_STEP_DB = 13.0
"""A step in the PSD limit that sidelobes can follow. Each dB more takes some silent subcarriers."""
_SUBCARRIERS_A_DB = 2.2

Span = tuple[float, float]


@dataclass(frozen=True)
class Medium:
    """What power line and phone line differ in. With a profile's values it is the same medium."""

    spacing_hz: float
    first_subcarrier: int = field(compare=False)  # those below are permanently masked
    window_share: float  # beta / N
    shift_share: float  # port 2's cyclic shift / N, Table 7-17
    preamble_repeats: int = field(compare=False)
    preamble_seed: int = field(compare=False)
    psd_steps: tuple[Span, ...] = field(compare=False)  # (up to Hz, limit in dBm/Hz)
    masked_from_hz: float = field(compare=False)


POWER_LINE = Medium(
    spacing_hz=24_414.0625,
    first_subcarrier=75,
    window_share=1 / 8,
    shift_share=1 / 64,
    preamble_repeats=7,
    preamble_seed=assumed.POWER_LINE_PREAMBLE_SEED,
    psd_steps=((2e6, -85), (30e6, -55), (np.inf, -85)),
    masked_from_hz=3276 * 24_414.0625,
)
PHONE_LINE = Medium(
    spacing_hz=48_828.125,
    first_subcarrier=73,
    window_share=1 / 32,
    shift_share=0,
    preamble_repeats=8,
    preamble_seed=assumed.PHONE_LINE_PREAMBLE_SEED,
    psd_steps=((4e6, -80), (30e6, -70), (np.inf, -76)),
    masked_from_hz=np.inf,
)


@dataclass(frozen=True)
class BandPlan:
    """A band plan with a domain's mask and shaping. Arrays have an entry for each subcarrier.

    notches_hz: the regional mask, as (low, high) bands. Both ends must agree on it, because it
        decides where bits go.
    shaping: (Hz, dBm/Hz) points of a PSD mask, joined by straight lines, applied below the limit.
    deep_notches: takes the notches 30 dB down, and keeps sidelobes under the steps of the limit.
        Two or three more subcarriers on each side of a notch carry no points, and cancel the
        sidelobes of the rest. They still take their bits, so any receiver can follow.
    profile: as `band_plan` sets it, together with the medium's values and the notches.
    """

    name: str
    medium: Medium
    subcarriers: int
    notches_hz: tuple[Span, ...] = tuple((1e3 * lo, 1e3 * hi) for lo, hi in AMATEUR_BANDS_KHZ)
    shaping: tuple[Span, ...] = ()
    deep_notches: bool = False
    profile: Profile = field(default_factory=Profile)
    _medium_values: tuple[object, ...] = field(init=False, repr=False)  # all of them are compared

    def __post_init__(self) -> None:
        object.__setattr__(self, "_medium_values", tuple(vars(self.medium).values()))
        for name in ("notches_hz", "shaping"):
            pairs = tuple((float(a), float(b)) for a, b in getattr(self, name))
            if not np.isfinite(pairs).all():
                raise GhnError(f"{name} holds a value that is not finite")
            object.__setattr__(self, name, tuple(sorted(pairs)))
        for low, high in self.notches_hz:
            if low > high:
                raise GhnError(f"the notch from {low:g} to {high:g} Hz ends before it begins")
        if not self.amplitudes().any():
            raise GhnError(f"the notches leave no subcarrier of {self.name}")

    def __hash__(self) -> int:
        """Cheaper than the hash of every field: a band plan is a cache's key many times a frame."""
        return hash((self.name, len(self.notches_hz), self.deep_notches))

    def __repr__(self) -> str:
        """Without a default profile, as the journals of sweeps have always named a band plan."""
        values = ((each.name, getattr(self, each.name)) for each in fields(self) if each.repr)
        return f"BandPlan({', '.join(f'{n}={v!r}' for n, v in values if v != Profile())})"

    def __str__(self) -> str:
        return self.name

    @property
    def spacing_hz(self) -> float:
        return self.medium.spacing_hz

    @property
    def sample_rate(self) -> float:
        """The native rate of complex baseband."""
        return self.subcarriers * self.spacing_hz

    @cached_property
    def sample_ns(self) -> int:
        return round(1e9 / self.sample_rate)

    @property
    def centre_hz(self) -> float:
        """F_US, the line frequency that complex baseband is centred on."""
        return self.sample_rate / 2

    @property
    def beta(self) -> int:
        """Samples over which neighbouring symbols overlap."""
        return int(self.subcarriers * self.medium.window_share)

    @property
    def cyclic_shift(self) -> int:
        return int(self.subcarriers * self.medium.shift_share)

    @property
    def ofb_id(self) -> int:
        return assumed.OFB_IDS[self.name] if self.profile.ofb_id is None else self.profile.ofb_id

    def guard(self, gi_id: int) -> int:
        """N_GI in samples."""
        return (gi_id + 1) * self.subcarriers // 32

    def slope(self, gi_id: int) -> int:
        """Samples over which our window moves in a frame with this guard, inside which it lies."""
        return min(self.beta, self.guard(gi_id) // 2)

    @cached_property
    def frequencies_hz(self) -> Reals:
        return np.arange(self.subcarriers) * self.spacing_hz

    @cached_property
    def permitted(self) -> Mask:
        """Outside the permanent mask (PMSC)."""
        return np.arange(self.subcarriers) >= self.medium.first_subcarrier

    @cached_property
    def supported(self) -> Mask:
        """Outside both the permanent and the regional mask: the SSC of 7.1.4.2.1."""
        in_band = self.permitted & (self.frequencies_hz < self.medium.masked_from_hz)
        return in_band & ~self._near_notch(self.profile.notch_margin)

    def limit_dbm_hz(self, frequencies_hz: Reals) -> Reals:
        """The PSD limit of both ports together, with the shaping and without the notches."""
        edges, levels = np.transpose(self.medium.psd_steps)
        limit = levels[np.searchsorted(edges, frequencies_hz)]
        if self.shaping:
            points = np.transpose(self.shaping)
            limit = np.minimum(limit, np.interp(frequencies_hz, points[0], points[1]))
        return limit

    def amplitudes(self, ceiling_dbm_hz: float = np.inf) -> Reals:
        """The rms amplitude of each subcarrier in root watts, both ports together (tss)."""
        psd_dbm_hz = np.minimum(self.limit_dbm_hz(self.frequencies_hz), ceiling_dbm_hz)
        sent = self.supported & ~self.given_up if self.deep_notches else self.supported
        return np.sqrt(10 ** (psd_dbm_hz / 10 - 3) * self.spacing_hz) * sent

    @cached_property
    def given_up(self) -> Mask:
        """What deep notches take: the subcarriers beside a notch or above a step in the limit."""
        limit = self.limit_dbm_hz(self.frequencies_hz)
        heard = np.where(self.supported, limit, np.inf)
        rise = np.arange(self.subcarriers) / _SUBCARRIERS_A_DB
        from_below = np.minimum.accumulate(heard - rise) + rise
        from_above = np.minimum.accumulate((heard + rise)[::-1])[::-1] - rise
        too_high = limit > np.minimum(from_below, from_above) + SIDELOBE_STEP_DB
        return self.supported & (too_high | self._near_notch(DEEP_NOTCH_MARGIN))

    @cached_property
    def first_given_up(self) -> Mask:
        """What the first release's deep notches took."""
        return self.supported & self._near_notch(FIRST_DEEP_NOTCH_MARGIN)

    def _near_notch(self, subcarriers: float) -> Mask:
        margin, f = subcarriers * self.spacing_hz, self.frequencies_hz
        near = np.zeros(self.subcarriers, bool)
        for low, high in self.notches_hz:
            near |= (f >= low - margin) & (f <= high + margin)
        return near


BAND_PLANS = {
    plan.name: plan
    for plan in (
        BandPlan("pb25", POWER_LINE, 1024),
        BandPlan("pb50", POWER_LINE, 2048),
        BandPlan("pb100", POWER_LINE, 4096),
        BandPlan("tb50", PHONE_LINE, 1024),
        BandPlan("tb100", PHONE_LINE, 2048),
    )
}


def band_plan(
    band: str | BandPlan,
    *,
    extra_notches_hz: tuple[Span, ...] = (),
    shaping: tuple[Span, ...] = (),
    deep_notches: bool = False,
    profile: Profile | PathName | None = None,
) -> BandPlan:
    """The band plan of that name, or the one given, with any further mask and shaping.

    profile: another maker's values, or the file that holds them.
    """
    if not isinstance(band, BandPlan):
        if band not in BAND_PLANS:
            raise GhnError(f"no band plan is named {band!r}: choose {', '.join(BAND_PLANS)}")
        band = BAND_PLANS[band]
    if profile:
        band = _with_profile(
            band, profile if isinstance(profile, Profile) else read_profile(profile)
        )
    if not (extra_notches_hz or shaping or deep_notches):
        return band
    return replace(
        band,
        notches_hz=(*band.notches_hz, *extra_notches_hz),
        shaping=shaping or band.shaping,
        deep_notches=deep_notches or band.deep_notches,
    )


def _with_profile(band: BandPlan, profile: Profile) -> BandPlan:
    """A profile also serves the other plans of its medium, which keep their own OFB_ID."""
    if profile.band not in (None, band.name):
        if BAND_PLANS[profile.band or band.name].medium != band.medium:
            raise GhnError(f"the profile is for {profile.band}, and {band.name} is another medium")
        profile = replace(profile, band=band.name, ofb_id=None)
    medium, usual = BAND_PLANS[band.name].medium, BAND_PLANS[band.name].notches_hz
    values = {name: getattr(profile, name, None) for name in vars(medium)}
    medium = replace(medium, **{name: v for name, v in values.items() if v is not None})
    before, after = (
        usual if p.notches_hz is None else p.notches_hz for p in (band.profile, profile)
    )
    notches = {*band.notches_hz} if before == after else {*band.notches_hz} - {*before} | {*after}
    return replace(band, medium=medium, notches_hz=tuple(notches), profile=profile)
