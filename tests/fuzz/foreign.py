"""What comes from other people's modems: profiles, overheard messages, and signals to learn."""

import functools
import json
from contextlib import suppress
from pathlib import Path

import numpy as np
from ghn.dll.mac.test_parsers import EXAMPLES
from ghn.dll.mce.test_messages import CASES
from gnuradio.ghn.bandplan import BAND_PLANS, band_plan
from gnuradio.ghn.cli import learn
from gnuradio.ghn.dll import llc, lpdu, management
from gnuradio.ghn.dll.mac.envelope import Envelope
from gnuradio.ghn.dll.security import Cipher
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.learning.study import study
from gnuradio.ghn.listening.listener import Listener
from gnuradio.ghn.pcs.header import MapHeader, MsgHeader
from gnuradio.ghn.pmd.bmat import Bat, Bmat, Tables
from gnuradio.ghn.profiles import read_profile
from gnuradio.ghn.receiver.receiver import Receiver
from gnuradio.ghn.receiver.reception import Reception
from gnuradio.ghn.recordings.recording import Recording
from gnuradio.ghn.transmitter import Transmitter
from gnuradio.modemkit.recordings.samples import Track
from support.foreign import random_profile

from .damage import chance, pick, spoil_octets
from .files import read_damaged
from .parsers import damaged_mpdu

BAND = BAND_PLANS["pb25"]


def profiles(rng):
    """One that is read must also make frames."""

    def read(path):
        profile = read_profile(path)
        path.write_text(profile.text())
        assert read_profile(path) == profile
        assert np.isfinite(
            Transmitter(band_plan(BAND, profile=profile)).send(MapHeader(), b"a")
        ).all()

    read_damaged(rng, "profile", random_profile(rng, "pb25").text().encode(), read)


def overheard(rng):
    listener, segmenter = Listener(BAND), management.Segmenter(bytes(6))
    known = [case[1] for case in CASES] + EXAMPLES
    for turn in range(6):
        body = segmenter.frames(pick(rng, known), bytes(6))[0]
        body = body[:22] + spoil_octets(rng, body[22:]) if chance(rng, 0.5) else body
        sealed = [Envelope(Cipher(None), 0, 2, 1, 251).seal([body], 0)]
        segments, lfbo = llc.Packer(112).cut(lambda _, left=sealed: left.pop() if left else [], 9)
        mpdu = lpdu.build(segments, turn + np.arange(len(lfbo)), lfbo=lfbo)
        mpdu = damaged_mpdu(rng, mpdu, 120) if chance(rng, 0.3) else mpdu
        header = pick(
            rng, (MapHeader, *[functools.partial(MsgHeader, connection_id=251, rprq=2)] * 3)
        )
        header = header(blksz=int(chance(rng, 0.1)), extension=rng.bytes(pick(rng, (0, 0, 19))))
        listener.hear(Reception(header, b"", 0, 0, mpdu))


def damaged_signal(rng, frames):
    samples = np.hstack(
        [np.pad(frame, ((0, 0), (pick(rng, (0, 300, 3000)), 0))) for frame in frames]
    )
    samples = np.pad(samples, ((0, 0), (0, 2000)))[: pick(rng, (1, 2))] / abs(samples).max()
    samples += pick(rng, (0, 1e-3, 0.3)) * rng.normal(size=samples.shape)
    first, stop = np.sort(rng.integers(samples.shape[1], size=2))
    samples[:, first:stop] *= pick(rng, (1, 1, 0, -1, 1e6, np.nan))
    return samples[:, : pick(rng, (None, None, stop + 1))] * pick(rng, (1, 1, 1e-12, 1e9))


def unknown_tables(rng):
    bits, mimo = rng.integers(pick(rng, (2, 13)), size=(2, 1024)), chance(rng, 0.5)
    (tables := Tables()).add(16, Bmat(0, bits) if mimo else Bat(bits[0]))
    frame = Transmitter(BAND, tables=tables).send(MsgHeader(bat_id=16, mimo_ind=mimo), bytes(500))
    samples = damaged_signal(rng, [frame])
    receiver = Receiver(BAND, len(samples))
    for heard in receiver.push(samples) + receiver.flush():
        assert not (heard.ok and any(heard.mpdu))


def learning(rng):
    transmitter = Transmitter(band_plan(BAND, profile=random_profile(rng, "pb25")))
    samples = damaged_signal(rng, [transmitter.send(MsgHeader(), bytes(500))] * 2)

    def read(first, count):
        return samples[:, first : first + count].copy()

    track = Track(read, *samples.shape, False, (Path("a"),), BAND.sample_rate, BAND.centre_hz)
    with suppress(GhnError):
        survey, learner = study([Recording(track)], [BAND])
        json.dumps([learn._measured(survey), learn._learnt(learner)], allow_nan=False)


FUZZERS = (profiles, overheard, unknown_tables, learning)
