import hashlib
from dataclasses import replace

import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESCCM
from gnuradio.ghn.dll import lpdu
from gnuradio.ghn.dll.mac.envelope import Envelope, ReplayError
from gnuradio.ghn.dll.security import AlteredError, Cipher, derive_key
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.node.passphrase import domain_key
from gnuradio.ghn.pcs.header import AckHeader, MapHeader, MsgHeader
from support.domain import BROADCAST, KEY, Domain, ethernet, random_frames

KINDS = {
    "MAP": lambda h: isinstance(h, MapHeader),
    "data": lambda h: isinstance(h, MsgHeader) and h.connection_id == 0,
    "broadcast": lambda h: isinstance(h, MsgHeader) and h.connection_id == 255,
    "management": lambda h: isinstance(h, MsgHeader) and h.connection_id == 251,
    "ACK": lambda h: isinstance(h, AckHeader),
}


def chatter(domain):
    domain[1].send(ethernet(1, 2, 1, 80))
    domain[1].send(ethernet(1, BROADCAST, 2, 60))
    domain[2].send(ethernet(2, 1, 3, 80))
    domain.run(0.5)


def recorded(domain, kind):
    """What the master sent of that kind."""
    sent = [flight for flight in domain.flights if flight.sender is domain.site[1]]
    bursts = [flight.content for flight in sent if KINDS[kind](flight.content.header)]
    assert bursts
    return bursts


def play(domain, number, burst):
    domain.site[number].receive(None, domain[number].now, burst)


def tampered(burst):
    """One bit of the first LLC frame's ciphertext is changed, and the LPCS made right again."""
    size = 540 if burst.header.blksz else 120
    lpdus = lpdu.parse(burst.mpdu, size)
    segments = lpdus.segments[lpdus.valid].copy()
    segments[0, 30] ^= 1
    fields = {name: getattr(lpdus, name)[lpdus.valid] for name in ("ssn", "lfbo", "oldest")}
    return burst._replace(mpdu=lpdu.build(segments, blocks=len(lpdus.ok), **fields))


def test_a_sealed_frame_is_aes_128_ccm_as_documented():
    frame = Envelope(Cipher(KEY), 7, 1, 2, 0).seal(b"an Ethernet frame", 9)
    associated = (7).to_bytes(8, "little") + bytes([1, 2, 0]) + frame[:10]
    assert AESCCM(KEY[:16], 8).decrypt(frame[10:23], frame[23:], associated) == b"an Ethernet frame"


def test_the_key_is_scrypt_of_the_passphrase_from_a_file_or_the_environment(tmp_path, monkeypatch):
    salt = b"gr-ghn domain key 1\x03"
    key = hashlib.scrypt(
        "grüne Tür".encode(), salt=salt, n=1 << 15, r=8, p=1, maxmem=1 << 26, dklen=48
    )
    (tmp_path / "secret").write_bytes("grüne Tür\r\n".encode("utf-16"))
    monkeypatch.setenv("GHN_PASSPHRASE", "something else")
    assert domain_key(str(tmp_path / "secret"), 3) == key
    monkeypatch.setenv("GHN_PASSPHRASE", "grüne Tür")
    assert domain_key(None, 3) == key
    monkeypatch.delenv("GHN_PASSPHRASE")
    with pytest.raises(GhnError, match="no passphrase"):
        domain_key(None, 3)
    with pytest.raises(GhnError, match="8 to 1024"):
        derive_key("", 0)


def test_nonces_differ_across_restarts():
    ciphers = [Cipher(KEY) for _ in range(50)]
    nonces = [cipher.seal(b"x", b"")[:13] for cipher in ciphers for _ in range(50)]
    assert len(set(nonces)) == len(nonces)
    assert len({nonce[:8] for nonce in nonces}) == len(ciphers)


def test_every_bit_of_an_llc_frame_is_covered():
    frame = Envelope(Cipher(KEY), 7, 1, 2, 0).seal(bytes(14), 9)
    receiver = Envelope(Cipher(KEY), 7, 1, 2, 0)
    for bit in range(8 * len(frame)):
        with pytest.raises(GhnError):
            receiver.open((int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame)), 0)
    assert receiver.open(frame, 9) == bytes(14)


def test_an_llc_frame_opens_once_and_only_in_its_own_stream():
    frame = Envelope(Cipher(KEY), 7, 1, 2, 0).seal(bytes(14), 9)
    for stream in [(8, 1, 2, 0), (7, 2, 1, 0), (7, 1, 3, 0), (7, 1, 2, 251)]:
        with pytest.raises(AlteredError):
            Envelope(Cipher(KEY), *stream).open(frame, 0)
    receiver = Envelope(Cipher(KEY), 7, 1, 2, 0)
    with pytest.raises(AlteredError):
        receiver.open(Envelope(Cipher(None), 7, 1, 2, 0).seal(bytes(40), 9), 0)
    with pytest.raises(ReplayError):
        receiver.open(frame, since=10)
    receiver.open(frame, 0)
    with pytest.raises(ReplayError):
        receiver.open(frame, 0)


@pytest.mark.parametrize(("key", "readable"), [(KEY, False), (None, True)])
def test_only_an_open_domain_shows_its_frames_on_the_wire(key, readable):
    domain = Domain(key=key)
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
    domain = Domain(key=ours)
    domain.start(3, key=theirs)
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
    assert domain[2].take() == []
    domain.carry(1, 2, random_frames(1, 2, 5), 0.5)


def test_a_frame_that_is_heard_twice_in_its_place_counts_once():
    domain = Domain()
    domain[1].send(ethernet(1, BROADCAST, size=60))
    domain.until(lambda: domain.got[2], 0.2)
    flight = next(f for f in domain.flights if KINDS["broadcast"](f.content.header))
    domain.site[2].receive(None, domain.site[2].position(flight.start), flight.content)
    assert domain[2].take() == [] and domain[2].counters.replayed == 1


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
    receive = domain.site[2].receive

    def alter_the_first(sender, position, burst):
        if KINDS[kind](burst.header) and not altered:
            altered.append(burst := alter(burst))
        receive(sender, position, burst)

    domain.site[2].receive = alter_the_first
    chatter(domain)
    assert domain[2].counters.unauthentic == 1
    assert set(domain.got[2]) <= {ethernet(1, 2, 1, 80), ethernet(1, BROADCAST, 2, 60)}
    domain.carry(1, 2, random_frames(1, 2, 5), 0.5)
