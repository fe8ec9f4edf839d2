import hashlib
import hmac
from dataclasses import replace

import numpy as np
import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESCCM
from gnuradio.ghn.dll import lpdu
from gnuradio.ghn.dll.mac import keyring
from gnuradio.ghn.dll.mac.envelope import Envelope, ReplayError
from gnuradio.ghn.dll.mac.worker import Worker
from gnuradio.ghn.dll.security import AlteredError, Cipher, derive_key
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.native import kernels
from gnuradio.ghn.node.passphrase import read_passphrase
from gnuradio.ghn.pcs.header import AckHeader, MapHeader, MsgHeader
from support.domain import BROADCAST, KEY, PASSPHRASE, Domain, ethernet, random_frames

KINDS = {
    "MAP": lambda h: isinstance(h, MapHeader),
    "data": lambda h: isinstance(h, MsgHeader) and h.connection_id == 0,
    "broadcast": lambda h: isinstance(h, MsgHeader) and h.connection_id == 255,
    "management": lambda h: isinstance(h, MsgHeader) and h.connection_id == 251,
    "ACK": lambda h: isinstance(h, AckHeader),
}


def chatter(domain):
    domain.send(1, ethernet(1, 2, 1, 80))
    domain.send(1, ethernet(1, BROADCAST, 2, 60))
    domain.send(2, ethernet(2, 1, 3, 80))
    domain.run(0.5)


def recorded(domain, kind):
    """What the master sent of that kind."""
    sent = [flight for flight in domain.flights if flight.sender is domain.site[1]]
    bursts = [flight.content for flight in sent if KINDS[kind](flight.content.header)]
    assert bursts
    return bursts


def play(domain, number, burst):
    domain.site[number].receive(None, domain[number].now, burst)


def with_right_lpcs(burst, change):
    """`change` alters the blocks, a row each, as anybody can who has no key."""
    size = 540 if burst.header.blksz else 120
    rows = np.frombuffer(burst.mpdu, np.uint8).reshape(-1, size).copy()
    change(rows)
    rows.view("<u4")[:, -1] = kernels.crc32c(rows, size - 4)
    return burst._replace(mpdu=rows.tobytes())


def tampered(burst):
    """One bit of the first LLC frame's ciphertext is changed."""
    return with_right_lpcs(burst, lambda rows: np.bitwise_xor.at(rows, (0, 34), 1))


def intercept(domain, number, change):
    """Each frame passes `change` on its way to that node."""
    receive = domain.site[number].receive
    domain.site[number].receive = lambda sender, at, burst: receive(sender, at, change(burst))


def opened(envelope, frame, since=0):
    errors = []
    return (envelope.open([frame], since, errors.append) or errors)[0]


def test_a_sealed_frame_is_aes_128_ccm_as_documented():
    bodies = [b"an Ethernet frame", b"", bytes(range(256)) * 35]
    context = (7).to_bytes(8, "little") + bytes([1, 2, 0]) + (5).to_bytes(8, "little")
    frames = Envelope(Cipher(KEY), 7, 1, 2, 0, 5).seal(bodies, 9)
    ccm = AESCCM(KEY[:16], 8)
    assert [ccm.decrypt(f[10:23], f[23:], context + f[:10]) for f in frames] == bodies
    assert Envelope(Cipher(KEY), 7, 1, 2, 0, 5).open(frames, 0, pytest.fail) == bodies


def test_a_block_s_tag_is_siphash_under_a_part_of_the_header_s_hmac():
    message = np.arange(15, dtype=np.uint8)[None]
    assert kernels.short_tags(message, 15, bytes(range(16))) == [0x49BE45E5]  # its authors' vector
    tag, key = Cipher(KEY).prove(b"header")
    digest = hmac.digest(KEY[16:], b"header", "sha256")
    assert (tag, key) == (digest[:8], digest[16:])
    block = np.frombuffer(lpdu.build(np.ones((1, 112 - 4), np.uint8), 3, key=key), np.uint8)
    assert block.view("<u4")[-2] == kernels.short_tags(block[None], 112, key)


def test_the_key_is_scrypt_of_the_passphrase_from_a_file_or_the_environment(tmp_path, monkeypatch):
    words = "grüne Tür".encode()
    (tmp_path / "secret").write_bytes("grüne Tür\r\n".encode("utf-16"))
    monkeypatch.setenv("GHN_PASSPHRASE", "something else")
    assert read_passphrase(str(tmp_path / "secret")) == words
    monkeypatch.setenv("GHN_PASSPHRASE", "grüne Tür")
    assert read_passphrase(None) == words
    monkeypatch.setenv("GHN_PASSPHRASE", "short")
    with pytest.raises(GhnError, match="8 to 1024"):
        read_passphrase(None)
    monkeypatch.delenv("GHN_PASSPHRASE")
    with pytest.raises(GhnError, match="no passphrase"):
        read_passphrase(None)
    salt = b"gr-ghn domain key 2" + KEY[:16]
    key = hashlib.scrypt(words, salt=salt, n=1 << 15, r=8, p=1, maxmem=1 << 26, dklen=48)
    assert derive_key(words, KEY[:16]) == key


def test_two_domains_with_one_passphrase_have_different_keys():
    domains = Domain(), Domain()
    tags = [[domain[n].station.cipher.prove(b"x").tag for n in (1, 2)] for domain in domains]
    assert tags[0][0] == tags[0][1] != tags[1][0] == tags[1][1]


def test_made_up_salts_cost_one_derivation_at_a_time_and_a_member_none(monkeypatch):
    domain, jobs, worker = Domain(), [], Worker()
    worker.submit = jobs.append
    ring = keyring.Keyring(PASSPHRASE, False, worker)
    assert not any(ring.adopt(bytes([n]) * 19) for n in range(20)) and len(jobs) == 1
    monkeypatch.setattr(keyring, "derive_key", lambda *_: pytest.fail("a key was derived"))
    burst = recorded(domain, "MAP")[-1]
    play(domain, 2, burst._replace(header=replace(burst.header, extension=bytes(19))))
    assert domain[2].counters.foreign == 1
    domain.carry(1, 2, random_frames(1, 2, 5), 0.5)


def test_nonces_differ_across_restarts():
    ciphers = [Cipher(KEY) for _ in range(50)]
    nonces = [f[:13] for cipher in ciphers for f in cipher.seal(b"c", [b""] * 300, [b"x"] * 300)]
    assert len(set(nonces)) == len(nonces) and nonces[:300] == sorted(nonces[:300])
    assert len({nonce[:8] for nonce in nonces}) == len(ciphers)


def test_every_bit_of_an_llc_frame_is_covered():
    (frame,) = Envelope(Cipher(KEY), 7, 1, 2, 0).seal([bytes(14)], 9)
    receiver = Envelope(Cipher(KEY), 7, 1, 2, 0)
    for bit in range(8 * len(frame)):
        changed = (int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame))
        assert isinstance(opened(receiver, changed), GhnError)
    assert opened(receiver, frame, 9) == bytes(14)


def test_an_llc_frame_opens_once_and_only_in_its_own_stream():
    (frame,) = Envelope(Cipher(KEY), 7, 1, 2, 0).seal([bytes(14)], 9)
    for stream in [(8, 1, 2, 0), (7, 2, 1, 0), (7, 1, 3, 0), (7, 1, 2, 251), (7, 1, 2, 0, 1)]:
        assert isinstance(opened(Envelope(Cipher(KEY), *stream), frame), AlteredError)
    receiver = Envelope(Cipher(KEY), 7, 1, 2, 0)
    (clear,) = Envelope(Cipher(None), 7, 1, 2, 0).seal([bytes(40)], 9)
    assert isinstance(opened(receiver, clear), AlteredError)
    assert isinstance(opened(receiver, frame, since=10), ReplayError)
    assert opened(receiver, frame) == bytes(14)
    assert isinstance(opened(receiver, frame), ReplayError)


@pytest.mark.parametrize("kind", ["data", "broadcast"])
@pytest.mark.parametrize("withheld_s", [0.05, 3])
def test_a_withheld_payload_is_not_delivered_under_a_later_header(kind, withheld_s):
    domain, kept = Domain(), []
    domain.load((1, 2))
    early, late = (ethernet(1, 2 if kind == "data" else BROADCAST, n, 80) for n in (1, 2))

    def change(burst):
        if not KINDS[kind](burst.header):
            return burst
        kept.append(burst.mpdu)
        return burst._replace(mpdu=kept[0] if domain.time_s > swap_s else bytes(len(burst.mpdu)))

    swap_s = domain.time_s + withheld_s
    intercept(domain, 2, change)
    domain.send(1, early)
    domain.run(withheld_s)
    domain.send(1, late)
    domain.run(0.3)
    assert domain.got[2] == [] and domain[2].counters.unauthentic > 0


@pytest.mark.parametrize("field", ["ssn and oldest", "ssn", "lfbo", "valid"])
def test_an_altered_lpdu_header_costs_no_frame_and_is_counted(field):
    domain, altered = Domain(), []
    domain.load((1, 2))
    added = {"ssn and oldest": 1 << 28 | 450, "ssn": 3, "lfbo": 7 << 16, "valid": -1 << 26}[field]

    def alter(rows):
        rows.view("<i4")[5, 0] += added

    def change(burst):
        if KINDS["data"](burst.header) and len(burst.mpdu) > 5400 and not altered:
            altered.append(burst := with_right_lpcs(burst, alter))
        return burst

    intercept(domain, 2, change)
    domain.carry(1, 2, random_frames(1, 2, 1000), 1)
    assert (domain[2].counters.unauthentic, domain.link(1, 2)["blocks_resent"]) == (1, 1)


@pytest.mark.parametrize(("passphrase", "readable"), [(PASSPHRASE, False), (None, True)])
def test_only_an_open_domain_shows_its_frames_on_the_wire(passphrase, readable):
    domain = Domain(passphrase=passphrase)
    chatter(domain)
    wire = b"".join(flight.content.mpdu for flight in domain.flights)
    for clear in (
        ethernet(1, 2, 1, 80),
        ethernet(1, BROADCAST, 2, 60),
        b"\x02\0\0\0\0\x01\x22\xe3",
    ):
        assert (clear in wire) == readable


@pytest.mark.parametrize(("ours", "theirs"), [(KEY, bytes(48)), (KEY, None), (None, KEY)])
def test_a_node_without_the_key_neither_joins_nor_reads(ours, theirs):
    domain = Domain(passphrase=ours)
    domain.start(3, passphrase=theirs)
    chatter(domain)
    assert domain[3].domain is None and domain.got[3] == []
    assert domain[3].counters.unauthentic >= 10
    assert len(domain[1].links.peers) == 1


def test_an_undisturbed_domain_refuses_nothing():
    domain = Domain(ports=(2, 2, 1))
    chatter(domain)
    for site in domain.sites:
        counters = site.node.counters
        assert counters.unauthentic == counters.replayed == counters.malformed == 0


@pytest.mark.parametrize("restarted", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_replays_are_dropped_and_counted(kind, restarted):
    domain = Domain()
    chatter(domain)
    bursts = recorded(domain, kind)
    if restarted:
        domain.start(2)
        domain.until(domain.whole, 1)
    domain.got[2].clear()
    for burst in bursts:
        play(domain, 2, burst)
    assert domain[2].counters.replayed == len(bursts)
    assert domain.site[2].bridge.take() == []
    domain.carry(1, 2, random_frames(1, 2, 5), 0.5)


def test_a_frame_that_is_heard_twice_in_its_place_counts_once():
    domain = Domain()
    domain.send(1, ethernet(1, BROADCAST, size=60))
    domain.until(lambda: domain.got[2], 0.2)
    flight = next(f for f in domain.flights if KINDS["broadcast"](f.content.header))
    domain.site[2].receive(None, domain.site[2].position(flight.start), flight.content)
    assert domain.site[2].bridge.take() == [] and domain[2].counters.replayed == 1


def test_a_replayed_registration_evicts_nobody():
    domain = Domain()
    (request,) = [flight.content for flight in domain.flights if flight.content.header.sid == 0]
    domain.start(2)
    domain.until(domain.whole, 1)
    play(domain, 1, request)
    domain.run(0.3)
    assert domain[1].counters.replayed == 1 and domain[2].counters.registrations == 1


def test_a_recording_of_a_master_that_has_gone_admits_nobody():
    domain = Domain()
    domain.run(0.2)
    maps = recorded(domain, "MAP")
    domain.start(2)
    domain.stop(1)
    for burst in maps:
        domain.site[2].receive(None, burst.position, burst)
    assert domain[2].domain and domain[2].links is None


@pytest.mark.parametrize(
    ("kind", "alter"),
    [
        *((kind, tampered) for kind in ("MAP", "data", "broadcast", "management")),
        ("ACK", lambda b: b._replace(header=replace(b.header, ackdata=b.header.ackdata ^ 4))),
        ("data", lambda b: b._replace(header=replace(b.header, extension=b""))),
    ],
)
def test_altered_frames_are_dropped_and_counted(kind, alter):
    domain, altered = Domain(), []

    def alter_the_first(burst):
        if KINDS[kind](burst.header) and not altered:
            altered.append(burst := alter(burst))
        return burst

    intercept(domain, 2, alter_the_first)
    chatter(domain)
    assert domain[2].counters.unauthentic == 1
    assert set(domain.got[2]) <= {ethernet(1, 2, 1, 80), ethernet(1, BROADCAST, 2, 60)}
    domain.carry(1, 2, random_frames(1, 2, 5), 0.5)
