"""The transmitter and receiver on odd band plans, tables and frames, and on a cruel line."""

import dataclasses

import numpy as np
from gnuradio.ghn import stages
from gnuradio.ghn.bandplan import BAND_PLANS, band_plan
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.native import kernels
from gnuradio.ghn.pcs.codec import check_sequence, pack_header
from gnuradio.ghn.pcs.header import HEADER_TYPES, MsgHeader, ProbeHeader
from gnuradio.ghn.pmd.bmat import OFF, Bat, Bmat, Tables
from gnuradio.ghn.receiver.receiver import Receiver
from gnuradio.ghn.transmitter import Transmitter

from .damage import chance, pick, spoil_octets, spoil_samples

MOST_SYMBOLS = 150
PLAIN = MsgHeader(sid=255, mimo_ind=0, bat_id=2, ace_sym=0, blksz=0)


def any_band(rng):
    """(band plan, whether its mask leaves enough to count on a frame)."""
    band = band_plan(pick(rng, (*BAND_PLANS, "pb25", "tb50")), deep_notches=chance(rng, 0.3))
    if chance(rng, 0.75):
        return band, True
    low = rng.uniform(0, band.sample_rate)
    high = low + band.spacing_hz * 10 ** rng.uniform(0.3, 2.7)
    steps = tuple((rng.uniform(0, band.sample_rate), rng.uniform(-300, 0)) for _ in range(3))
    mask = pick(rng, ({"extra_notches_hz": ((0, low), (high, 1e9))}, {"shaping": steps}))
    try:
        return band_plan(band, **mask), False
    except GhnError:
        return band, True


def any_tables(rng, band):
    count, tables = band.subcarriers, Tables()
    bits = pick(rng, (rng.integers(13, size=(2, count)), np.full((2, count), rng.integers(13))))
    bits = bits * (rng.random((2, count)) < pick(rng, (1, 1, 0.5, 0.02, 0)))
    bits[0, pick(rng, np.flatnonzero(band.supported))] = rng.integers(1, 13)
    tables.add(16, Bat(bits[0]))
    bits[1, rng.random(count) < pick(rng, (0, 0.3, 1))] = OFF
    mode = int(rng.integers(3))
    angles = rng.integers(pick(rng, (1, 256)), size=(2, count)) if mode else None
    tables.add(16, Bmat(0, bits[:: pick(rng, (1, -1))], mode, angles=angles))
    return tables


def any_header(rng, ports):
    kind = pick(rng, (*HEADER_TYPES.values(), *[MsgHeader] * 20, *[ProbeHeader] * 4))
    fields = {"extension": rng.bytes(19) if chance(rng, 0.2) else b""}
    for field in dataclasses.fields(kind):
        if "bits" in field.metadata and chance(rng, 0.5):
            width, _, valid, _ = field.metadata["bits"]
            fields[field.name] = int(pick(rng, valid or range(1 << min(width, 8))))
    if hasattr(kind, "bat_id"):
        mimo = int(ports == 2 and chance(rng, 0.6))
        table = 16 if chance(rng, 0.5) else int(rng.integers(12 if mimo else 4))
        fields |= {"mimo_ind": mimo, "bat_id": table} | ({"rep": 1, "fcf": 0} if mimo else {})
    return kind(**fields)


def any_frame(rng, transmitter, sent):
    """A frame that the transmitter accepts. Its MPDU is added to `sent`."""
    while True:
        try:
            header = any_header(rng, transmitter.ports)
            octets = int(10 ** rng.uniform(0, 4.8)) * hasattr(header, "blksz")
            plan = transmitter.plan(header, octets)
        except GhnError:
            continue
        if plan.symbols <= MOST_SYMBOLS:
            sent.append(rng.bytes(plan.mpdu_octets))
            return transmitter.send(header, sent[-1])


def lying_frame(rng, transmitter):
    """A frame with any header, under a good HCS."""
    plan = transmitter.plan(PLAIN, 0)
    while True:
        try:
            header = transmitter.plan(any_header(rng, transmitter.ports), 0).header
            break
        except GhnError:
            continue
    if hasattr(header, "blksz"):
        longer = dataclasses.replace(transmitter.plan(header, 0), symbols=int(rng.integers(40)))
        header = dataclasses.replace(header, duration=longer.duration)
    octets = pack_header(header)[:19]
    if chance(rng, 0.5):
        octets = spoil_octets(rng, octets).ljust(19, b"\0")[:19]
    whole = np.frombuffer(octets + check_sequence(octets), np.uint8)
    labels = stages.parse(plan, stages.encode(plan, stages.scramble(plan, whole)))
    ports = stages.map_ports(plan, stages.map_points(plan, labels))
    return stages.modulate(plan, stages.insert_training(plan, ports))


def cruel_line(rng, transmitter, ports, sent):
    """Frames that are cut, overlap and are damaged, with any clock, gain and noise."""
    size = transmitter.band.subcarriers
    line = np.zeros((transmitter.ports, rng.integers(1, 2 * size)), np.complex64)
    for _ in range(rng.integers(1, 5)):
        lie = chance(rng, 0.15)
        frame = lying_frame(rng, transmitter) if lie else any_frame(rng, transmitter, sent)
        if chance(rng, 0.3):
            frame = frame[:, : rng.integers(pick(rng, (frame.shape[1], 6 * size)))]
        start = max(0, line.shape[1] + int(pick(rng, (0, 2, 2, -6)) * size * rng.random()))
        line = np.pad(line, ((0, 0), (0, max(0, start + frame.shape[1] - line.shape[1]))))
        line[:, start : start + frame.shape[1]] += frame * pick(rng, (1, 1, 1, 0.03, 30))
    mixing = np.eye(2) + pick(rng, (0, 0.2, 0.2, 5)) * rng.standard_normal((2, 2))
    mixing = pick(rng, (*[mixing] * 6, np.ones((2, 2)), np.diag([0, 1]), np.diag([1, 1e-9])))
    line = mixing[:ports, : len(line)] @ line
    if chance(rng, 0.3):
        error = pick(rng, (-1, 1)) * 10 ** rng.uniform(-6, -1.5)
        padded, times = 4 * line.shape[1], np.arange(line.shape[1])
        line = np.array([np.interp(times * (1 + error), times, row) for row in line])
        line = line * np.exp(2j * np.pi * times * rng.normal() * pick(rng, (1 / size, 1 / padded)))
    noise = rng.standard_normal((ports, 2 * line.shape[1]), np.float32).view(np.complex64)
    line = line + noise * line.std() * pick(rng, (0, 1e-4, 1e-3, 0.01, 0.1, 0.5, 1))
    line = (line * pick(rng, (*[1] * 8, 1e-18, 1e-12, 1e-6, 3e4, 1e11))).astype(np.complex64)
    for _ in range(pick(rng, (0, 0, 1, 2, 6))):
        spoil_samples(rng, line)
    return line


def feed(rng, receiver, line):
    """Pushes in any chunks, with gaps at any moment."""
    got, start, gaps = [], 0, pick(rng, (0, 0, 0.05, 0.3))
    while start < line.shape[1]:
        stop = start + int(10 ** rng.uniform(0, 4.7)) - 1
        got += receiver.push(line[:, start:stop])
        start = stop
        if chance(rng, gaps):
            got += pick(rng, (receiver.skip, receiver.idle))(pick(rng, (0, 1, 999, 2**40)))
    return got


def check_blocks(reception, sent):
    """LDPC's parity alone marks a block good, so each such block must be one that was sent."""
    if reception.blocks_ok.size:
        blocks = np.frombuffer(reception.mpdu, np.uint8).reshape(len(reception.blocks_ok), -1)
        for index in np.flatnonzero(reception.blocks_ok):
            block = blocks[index].tobytes()
            assert any(block in mpdu for mpdu in sent), f"block {index} of {reception.header}"


def receiver(rng, threads=(1, 1, 1, 3)):
    band, usable = any_band(rng)
    tables, ports, sent = any_tables(rng, band), pick(rng, (1, 2, 2)), []
    transmitter = Transmitter(band, pick(rng, (1, 2, 2)), tables)
    kernels.use_simd_path(pick(rng, kernels.simd_paths()))
    try:
        listener = Receiver(band, ports, tables, threads=pick(rng, threads))
        got = feed(rng, listener, cruel_line(rng, transmitter, ports, sent))
        if chance(rng, 0.1):
            return  # a receiver may be dropped in the middle of a frame
        if chance(rng, 0.3):
            got += listener.flush()
        sent.append(rng.bytes(transmitter.plan(PLAIN, 1).mpdu_octets if usable else 0))
        if usable:
            quiet = (8 * band.subcarriers, band.subcarriers)
            good = np.pad(transmitter.send(PLAIN, sent[-1])[[0] * ports], ((0, 0), quiet))
            got += listener.push(good + 1e-5 * rng.standard_normal(good.shape))
        got += listener.flush()
    finally:
        kernels.use_simd_path(kernels.simd_paths()[0])
    for reception in got:
        check_blocks(reception, sent)
        assert np.isfinite([reception.clock_ppm, reception.carrier_offset_hz]).all()
    assert not usable or (got and got[-1].ok and got[-1].mpdu == sent[-1]), "the next frame is lost"


def threaded_receiver(rng):
    receiver(rng, threads=(2, 4))


FUZZERS = (receiver, threaded_receiver)
