"""Whatever comes off the wire or a socket is read soundly, or refused with a GhnError."""

import dataclasses
import functools
import io
from contextlib import suppress

import numpy as np
from ghn.dll.mac.test_parsers import EXAMPLES
from ghn.dll.mce.test_messages import CASES
from gnuradio.ghn.bandplan import BAND_PLANS
from gnuradio.ghn.dll import ackdata, arq, llc, lpdu, management
from gnuradio.ghn.dll.mac.envelope import Envelope
from gnuradio.ghn.dll.mac.messages import AckReport
from gnuradio.ghn.dll.mce.param_update import ParamUpdateReq
from gnuradio.ghn.dll.mce.partial_update import PartialBmatUpdateReq
from gnuradio.ghn.dll.security import Cipher
from gnuradio.ghn.dll.transfer import FileReceiver, FileSender
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.frame.plan import plan_frame
from gnuradio.ghn.monitor.history import History
from gnuradio.ghn.pcs.codec import check_sequence, pack_header, unpack_header
from gnuradio.ghn.pmd.bmat import Bmat, Tables
from gnuradio.ghn.pmd.loading import runtime_loading
from gnuradio.ghn.reports.report import ARRAYS, Report

from .damage import chance, pick, spoil_octets, spoil_text
from .receiver import any_header


def headers(rng):
    octets = spoil_octets(rng, pack_header(any_header(rng, 2))[:19]).ljust(19, b"\0")[:19]
    blocks = [octets, rng.bytes(19)][: pick(rng, (1, 1, 2))]
    with suppress(GhnError):
        header = unpack_header(b"".join(block + check_sequence(block) for block in blocks))
        assert unpack_header(pack_header(header)) == header
        plan = plan_frame(pick(rng, BAND_PLANS.values()), header, Tables())
        assert plan.length > 0 and plan.blocks >= 0


def any_bmat(rng):
    group, groups, mode = pick(rng, (1, 4)), pick(rng, (1, 16, 200)), int(rng.integers(3))
    angles = rng.integers(16, size=(2, groups)) if mode else None
    bits = rng.integers(13, size=(2, groups))
    return Bmat(80, bits, mode, group, angles, group, pick(rng, (4, 8)))


def messages(rng):
    """A message that is read must also be usable: its tables are built and applied."""
    known = [case[1] for case in CASES] + EXAMPLES
    frame = management.Segmenter(bytes(6)).frames(pick(rng, known), bytes(6))[0]
    kept = pick(rng, (0, 14, 22, 22, 22))
    frame = frame[:kept] + spoil_octets(rng, frame[kept:]).ljust(len(frame), b"\0")
    try:
        delivery = management.Reassembler().push(frame, 0)
    except GhnError:
        return
    if delivery is None:
        return
    message = delivery.message
    assert management.parse(message.OPCODE, message.pack()) == message
    with suppress(GhnError):
        if isinstance(message, ParamUpdateReq | PartialBmatUpdateReq):
            use = message.bmat if isinstance(message, ParamUpdateReq) else message.apply
            assert runtime_loading(BAND_PLANS["pb25"], use(any_bmat(rng))).kernel
        elif isinstance(message, AckReport):
            ackdata.pack(message.status())


def damaged_mpdu(rng, mpdu, size):
    """With good LPCSs, so that the damage reaches the parsers behind them."""
    lpdus = lpdu.parse(mpdu, size)
    whole = lpdus.segments.size
    octets = spoil_octets(rng, lpdus.segments.tobytes()).ljust(whole, b"\0")[:whole]
    wild = rng.random((3, len(lpdus.ssn))) < 0.1
    ssn = np.where(wild[0], rng.integers(1 << 16), lpdus.ssn)
    lfbo = np.where(wild[1], rng.integers(1024), lpdus.lfbo)
    return lpdu.build(lpdu.segment(octets, size - 8), ssn, lfbo=lfbo, oldest=wild[2])


def link_layer(rng):
    size = pick(rng, (120, 540))
    inner = lpdu.segment_octets(size)
    packer, unpacker, window = llc.Packer(inner), llc.Unpacker(inner), arq.ArqReceiver(inner, 1.0)
    envelope = Envelope(Cipher(pick(rng, (None, bytes(48)))), 0, 1, 2, 0)

    def supply(_):
        return envelope.seal([rng.bytes(rng.integers(900))], 0)

    for turn in range(6):
        segments, lfbo = packer.cut(supply, 5)
        mpdu = damaged_mpdu(rng, lpdu.build(segments, 5 * turn + np.arange(5), lfbo=lfbo), size)
        frames = unpacker.push(*window.accept(lpdu.parse(mpdu, size), turn / 2))
        envelope.open(frames + unpacker.push(*window.tick(turn / 2)), 0, id)
        ackdata.unpack(ackdata.pack(window.status())[0] ^ 1 << int(rng.integers(91)))


class SmallFile(io.BytesIO):
    """Drops what is written far out, where a real file would have a hole."""

    def write(self, octets):
        return super().write(octets) if self.tell() < 1 << 20 else len(octets)


def file_blocks(rng):
    size, sent = pick(rng, (120, 540)), rng.bytes(rng.integers(2000))
    sender, receiver = FileSender(sent, size), FileReceiver(SmallFile())
    mpdu = sender.mpdu(sender.blocks)
    for _ in range(2):
        receiver.add(damaged_mpdu(rng, mpdu, size) if chance(rng, 0.7) else mpdu, size)
    with suppress(GhnError):
        assert receiver.data() == sent


@functools.cache
def good_report():
    counters = dict.fromkeys(("frames", "blocks", "bad_blocks", "good_octets"), 5)
    frame = {"type": "MSG", "header": "00", "fields": {"sid": 1}, "fault": "", "evm_db": [-9.0]}
    frame |= dict.fromkeys(("snr_db", "clock_ppm", "carrier_offset_hz"), 1.0)
    arrays = {name: np.ones([*map(max, axes), 16]) for name, (_, axes) in ARRAYS.items()}
    return Report("pb25", 24e3, 0.0, "a", counters, frame, arrays)


def reports(rng):
    history = History()
    for time_s in range(4):
        parts = dataclasses.replace(good_report(), time_s=time_s).pack()
        at = pick(rng, (0, rng.integers(len(parts))))
        parts[at] = (spoil_text if at == 0 and chance(rng, 0.8) else spoil_octets)(rng, parts[at])
        with suppress(GhnError):
            history.add(Report.unpack(parts))
        history.commonest_size(0)


FUZZERS = (headers, messages, link_layer, file_blocks, reports)
