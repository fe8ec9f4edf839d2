"""Recordings of modems with profiles that are drawn at random."""

from dataclasses import replace

import numpy as np
from gnuradio.ghn.bandplan import BAND_PLANS, band_plan
from gnuradio.ghn.channel.noise import household_noise
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.channel.wire import Wire
from gnuradio.ghn.conversion import Sampling, from_native
from gnuradio.ghn.pcs.header import AckHeader, MapHeader, MsgHeader, ProbeHeader
from gnuradio.ghn.profiles import Profile
from gnuradio.ghn.recordings.sigmf import SigmfWriter
from gnuradio.ghn.transmitter import Transmitter


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def random_profile(rng, name):
    """The preamble, the HCS, the duration and OFB_ID always differ; the rest now and then."""
    band = BAND_PLANS[name]
    preamble_ns = (band.medium.preamble_repeats + 2) * band.subcarriers // 8 * band.sample_ns
    low = rng.uniform(4.5e6, 23e6)
    seldom = {
        "notches_hz": (*band.notches_hz[: rng.integers(6, 11)], (low, low + rng.uniform(1e5, 1e6))),
        "notch_margin": pick(rng, (0, 2, 3)),
        "symbol_seed": int(rng.integers(1, 8192)),
        "first_subcarrier": int(rng.integers(74, 100)),
        "duration_offset_ns": preamble_ns,
        "hcs_reversed": True,
        "map_bat_id": 2,
        "map_gi_id": 5,
    }
    profile = Profile(
        band=name,
        preamble_seed=int(rng.integers(1, 8192)),
        preamble_gain=pick(rng, (1.0, 2.0, 8**0.5, 4.0, round(rng.uniform(1, 4), 2))),
        hcs_preset=pick(rng, (0, 0xFFFF, int(rng.integers(1 << 16)))),
        hcs_inverted=pick(rng, (False, True)),
        duration_step_ns=pick(rng, (100, 125, 250, 500, 1000, 2000, int(rng.integers(100, 900)))),
        ofb_id=int(rng.integers(8)),
    )
    return replace(profile, **{k: v for k, v in seldom.items() if rng.random() < 0.25})


def traffic(rng, band, ports):
    """(header, MPDU, samples) of a MAP, a PROBE, and data frames with their ACKs."""
    transmitter, ids = Transmitter(band, ports), {"dod": int(rng.integers(16)), "sid": 1, "did": 2}
    one = {"mimo_ind": 0, "ace_sym": 0, "bat_id": 2, **ids}
    headers = [MapHeader(**ids), ProbeHeader(prbtype=1, prbsym=0, **ids)]
    headers += [MsgHeader(rep=4, blksz=0, **one), AckHeader(**ids), MsgHeader(gi_id=5, **one)]
    headers += [MsgHeader(**ids if ports == 2 else one), AckHeader(ackdata=7, **ids)]
    headers += [MsgHeader(hsi=1, **one), MsgHeader(**one)]
    for header in headers:
        size = int(rng.integers(300, 3000)) if isinstance(header, MsgHeader | MapHeader) else 0
        size //= 8 if getattr(header, "rep", 1) > 1 else 1
        plan = transmitter.plan(header, size)
        mpdu = rng.bytes(plan.mpdu_octets)
        yield plan.header, mpdu, transmitter.send(header, mpdu)


def record(path, rng, profile, ports=2, real=False, noise=-125.0, wiring=None, deep=False):
    """Gives the (header, MPDU) of each frame. The file does not name its band plan."""
    band = band_plan(profile.band, profile=profile, deep_notches=deep)
    wiring = load_wiring(wiring or ("phone" if "tb" in band.name else "near"))
    noise = household_noise(noise, 1) if isinstance(noise, str) else noise
    wire = Wire(band, wiring.with_ports(ports, ports), noise, rng.uniform(-50, 50), 1)
    frames, parts = [*traffic(rng, band, ports)], []
    for *_, samples in frames:
        parts += [
            wire.silence(int(rng.uniform(60e-6, 150e-6) * band.sample_rate)),
            wire.push(samples),
        ]
    write(path, band, np.hstack([*parts, wire.silence(2 * band.subcarriers)]), real)
    return [frame[:2] for frame in frames]


def write(path, band, samples, real=False):
    sampling = Sampling.of(band, real=real)
    converter = from_native(band, sampling, len(samples))
    with SigmfWriter(path, sampling, len(samples)) as writer:
        writer.write(np.hstack([converter.push(samples), converter.flush()]))
