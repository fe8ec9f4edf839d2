"""A third party reads a closed loop from its frames alone."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.dll import llc, lpdu
from gnuradio.ghn.dll.mac.envelope import Envelope
from gnuradio.ghn.dll.management import Segmenter
from gnuradio.ghn.dll.mce.param_update import ParamUpdateReq
from gnuradio.ghn.dll.mce.partial_update import PartialBmatUpdateReq
from gnuradio.ghn.dll.security import Cipher
from gnuradio.ghn.listening.listener import Listener
from gnuradio.ghn.pcs.header import MsgHeader
from gnuradio.ghn.pmd.bmat import Bmat
from gnuradio.ghn.receiver.reception import Reception
from support.domain import PASSPHRASE, Domain, random_frames
from support.foreign import write
from support.phy_simulation import through


def overheard(domain, passphrase):
    listener = Listener("pb25", passphrase=passphrase)
    for burst in (flight.content for flight in domain.flights):
        listener.hear(Reception(burst.header, b"", burst.position, burst.length, burst.mpdu))
    return listener


@pytest.mark.parametrize("passphrase", [None, PASSPHRASE])
def test_it_holds_the_tables_that_each_sender_holds(passphrase):
    domain = Domain(ports=(2, 2, 1), passphrase=passphrase)
    domain.load((1, 2), (2, 1), (3, 1))
    listener = overheard(domain, passphrase)
    for source, target in ((1, 2), (2, 1), (3, 1)):
        links, other = domain[source].links, domain[target].links.own.device_id
        assert links.peers[other].sending.settings
        for table_id, setting in links.peers[other].sending.settings.items():
            table = listener.tables.find(table_id, (links.own.device_id, other), mimo=source != 3)
            assert np.array_equal(table.bits, setting.table.bits)
    assert listener.management.locked == listener.management.unread == 0


@pytest.mark.parametrize("passphrase", [None, b"the wrong words"])
def test_without_the_passphrase_it_counts_what_is_locked(passphrase):
    domain = Domain()
    domain.load((1, 2))
    listener = overheard(domain, passphrase)
    assert listener.management.locked and not (listener.management.opened or listener.tables_heard)


def test_it_joins_late_waits_for_a_repeated_segment_and_follows_a_partial_update():
    """The frames are as the first release sent them: with no MAP and no extended header."""
    rng = np.random.default_rng(0)
    old = Bmat(80, rng.integers(13, size=(2, 900)), 1, angles=rng.integers(256, size=(2, 900)))
    new = Bmat(
        80, np.where(np.arange(900) == 7, (old.bits + 1) % 13, old.bits), 1, angles=old.angles
    )
    messages = [ParamUpdateReq.carrying(old, bmat_id=20)]
    messages += [PartialBmatUpdateReq.between(old, new, o_bmat_id=20, n_bmat_id=21)]
    segmenter = Segmenter(bytes(6))
    bodies = [body for message in messages for body in segmenter.frames(message, bytes(6))]
    sealed = [Envelope(Cipher(None), 0, 2, 1, 251).seal(bodies, 0)]
    segments, lfbo = llc.Packer(112).cut(lambda _: sealed.pop() if sealed else [], 99)
    listener, header = Listener("pb25"), MsgHeader(sid=2, did=1, connection_id=251, blksz=0)

    def hear(rows):
        mpdu = lpdu.build(segments[rows], 65530 + np.array(rows), lfbo=lfbo[rows])
        listener.hear(Reception(header, b"", 0, 0, mpdu))

    hear([row for row in range(len(lfbo) - 1) if row != 3])
    assert not listener.tables_heard
    hear([3, len(lfbo) - 1])
    hear([3, 4])
    assert listener.tables_heard == 2
    assert np.array_equal(listener.tables.find(21, (1, 2), mimo=True).bits, new.bits)
    assert listener.tables.find(21, (2, 1), mimo=True) is None


def test_decode_reads_a_recorded_closed_loop_with_its_passphrase(ghn, monkeypatch):
    """The tap is at the receiver of the data, and the domain's precoding cannot be estimated."""
    sent, launch = [], Domain.launch
    monkeypatch.setattr(Domain, "launch", lambda *given: sent.append(given[1]) or launch(*given))
    domain = Domain(samples=True)
    domain.load((1, 2))
    domain.carry(1, 2, random_frames(1, 2, 20), 1)
    samples = through("pb25", [each.content for each in sent], -120.0, load_wiring("middle"))
    write("loop", domain.band, samples)
    Path("words").write_bytes(PASSPHRASE)
    result = ghn("decode loop --json --passphrase-file words")
    frames = [json.loads(line) for line in result.out.splitlines()]
    loaded = [f for f in frames if f["type"] == "MSG" and f["fields"]["bat_id"] >= 16]
    assert sum(frame["blocks"] for frame in loaded) >= 20 * 1514 / 540
    assert not any(f["fault"] or f["bad_blocks"] or "estimated_bits" in f for f in loaded)
    assert "encrypted: give --passphrase-file" in ghn("decode loop").err
