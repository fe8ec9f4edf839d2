"""Whatever comes off the wire is read, or refused and counted. Nothing else is raised."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.ghn.dll import arq, llc, lpdu, management
from gnuradio.ghn.dll.mac import messages, stamp
from gnuradio.ghn.dll.mac.envelope import Envelope, Notices
from gnuradio.ghn.dll.mac.keyring import Keyring
from gnuradio.ghn.dll.mac.messages import AckReport, Map, Member, RegisterReq, Txop, Welcome
from gnuradio.ghn.dll.mac.worker import Worker
from gnuradio.ghn.dll.security import Cipher
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.fields import FieldError
from gnuradio.ghn.pcs.header import HEADER_TYPES
from gnuradio.ghn.receiver.reception import Reception
from hypothesis import given
from hypothesis import strategies as st
from support.domain import KEY, Domain, ethernet, mac, random_frames

MAP = Map(
    epoch=0x0102030405060708,
    cycle=9,
    time_ns=0x55,
    cycle_ns=39_960_040,
    stretches=(messages.Stretch(steps=126, state=1), messages.Stretch(steps=2)),
    members=(Member(mac=0xAA), Member(device_id=2, ports=1, mac=0xBB, since=7)),
    welcomes=(Welcome(device_id=2, challenge=0xCC),),
    txops=(Txop(use=messages.Use.MAP, owner=1, steps=0x1234),),
)
EXAMPLES = [MAP, RegisterReq(mac=5, challenge=6), AckReport.of(arq.Status(3, np.arange(20) > 4))]


def mutated(octets, rng):
    changed = bytearray(octets[: rng.integers(len(octets) + 1)] if rng.random() < 0.2 else octets)
    for _ in range(rng.integers(1, 4) if changed else 0):
        changed[rng.integers(len(changed))] = rng.choice([0, 255, rng.integers(256)])
    return bytes(changed)


def test_map_layout():
    assert MAP.pack() == bytes.fromhex(
        "0807060504030201 09000000 5500000000000000 005a6202 e8bd6102 01  9108 ffff7f00 fcff7f00"
        "02  01 02 aa0000000000 00000000  02 01 bb0000000000 07000000"
        "01  02 cc00000000000000  01  01 01 3412  02  7e01 0200"
    )


@pytest.mark.parametrize("message", EXAMPLES)
def test_messages_come_back_whole_and_never_from_a_part(message):
    octets = message.pack()
    assert management.parse(message.OPCODE, octets) == message
    for size in range(len(octets)):
        with pytest.raises(FieldError):
            management.parse(message.OPCODE, octets[:size])


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"members": (Member(device_id=2),)}, "members"),
        ({"members": (Member(), Member())}, "members"),
        ({"welcomes": (Welcome(device_id=9),)}, "welcomes"),
        ({"txops": (Txop(steps=40_000),) * 2}, "txops"),
        ({"cycle_ns": 0}, "cycle_ns"),
    ],
)
def test_an_impossible_map_is_refused_by_name(change, named):
    with pytest.raises(FieldError, match=named):
        replace(MAP, **change)


@given(st.sampled_from(EXAMPLES), st.integers(0, 2**32))
def test_a_damaged_message_is_refused_or_reads_the_same_again(message, seed):
    try:
        read = type(message).unpack(mutated(message.pack(), np.random.default_rng(seed)))
    except FieldError:
        return
    assert type(message).unpack(read.pack()) == read


@given(st.lists(st.booleans(), max_size=100), st.booleans())
def test_a_report_keeps_its_bitmap(received, complete):
    report = AckReport.of(arq.Status(65_535, np.array(received, bool), complete))
    status = AckReport.unpack(report.pack()).status()
    assert (status.received.tolist(), status.complete) == (received, complete)


@given(st.binary(max_size=60), st.sampled_from([0x09, 0x19]))
def test_no_made_up_notice_is_read_under_a_key(body, flags):
    frame = bytes([flags]) + llc.LlcHeader(0, 1, 255).pack([len(body)])[0][1:] + body
    with pytest.raises(GhnError):
        Notices(Keyring(KEY, False, Worker()), mac(1)).read(
            lpdu.build(lpdu.segment(frame, 112), 0, lfbo=0), 0, (1, 255), 0
        )


@given(st.binary(max_size=60), st.sampled_from([KEY, None]))
def test_any_llc_frame_is_opened_or_refused(frame, key):
    errors = []
    bodies = Envelope(Cipher(key), 0, 1, 2, 0).open([frame], 0, errors.append)
    assert bodies == ([] if errors else [frame[llc.HEADER_OCTETS :]])


def damaged_blocks(burst, rng):
    """With good LPCSs, so that the damage reaches the parsers behind them."""
    size = 540 if burst.header.blksz else 120
    lpdus = lpdu.parse(burst.mpdu, size)
    octets = mutated(lpdus.segments.tobytes(), rng).ljust(lpdus.segments.size, b"\0")
    lfbo = lpdus.lfbo if rng.random() < 0.8 else rng.integers(1024)
    return lpdu.build(lpdu.segment(octets, size - 8), lpdus.ssn, lfbo=lfbo, oldest=lpdus.oldest)


def damaged_header(burst, domain, rng):
    """Of any type, with any fields, and a right tag."""
    header = burst.header
    kind = type(header) if rng.random() < 0.7 else rng.choice(list(HEADER_TYPES.values()))
    try:
        changed = kind.unpack(mutated(header.pack().ljust(19, b"\0"), rng))
    except FieldError:
        return None
    if not header.extension:
        return changed
    date = stamp.Stamp.unpack(header.extension)
    date = replace(date, age=int(rng.integers(1 << 16)), demand=int(rng.integers(1 << 16)))
    return stamp.signed(changed, date, Cipher(None), domain[1].domain.epoch)[0]


@pytest.mark.parametrize("seed", [0, 3])
def test_a_domain_outlives_damaged_frames_that_no_key_keeps_out(seed):
    domain, rng = Domain(ports=(2, 2, 1), passphrase=None), np.random.default_rng(seed)

    def damaging(site):
        def receive(sender, position, burst):
            header, mpdu = burst.header, burst.mpdu
            if rng.random() < 0.1:
                header = damaged_header(burst, domain, rng)
            if mpdu and rng.random() < 0.2:
                mpdu = damaged_blocks(burst, rng)
            site.node.hear(Reception(header, b"", position, burst.length, mpdu))

        return receive

    def feed():
        source, target = rng.permutation(3)[:2] + 1
        domain.send(source, ethernet(int(source), int(target), size=int(rng.integers(14, 300))))

    for site in domain.sites:
        site.receive = damaging(site)
    domain.run(2, feed)
    assert sum(site.node.counters.malformed for site in domain.sites) > 0
    for site in domain.sites:
        del site.receive
    domain.run(1.5, feed)  # a false ACK or table shows only when there is traffic
    domain.run(1.2)
    domain.carry(2, 3, random_frames(2, 3, 20), 1)
