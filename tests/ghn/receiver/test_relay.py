"""Frames that are read at the same time come out as if one thread had read them."""

from dataclasses import asdict
from functools import cache

import numpy as np
import pytest
from gnuradio.ghn.pcs.header import AckHeader, MsgHeader, ProbeHeader
from gnuradio.ghn.receiver.receiver import Receiver
from gnuradio.ghn.receiver.relay import Relay
from gnuradio.ghn.transmitter import Transmitter
from support.phy_simulation import FLAT, frame, through, uniform_tables

TABLES = uniform_tables("pb25", 9)
KINDS = "dense ack dense cut qpsk dense probe dense unknown headless cut dense dense" + " dense" * 9


@cache
def traffic():
    """Back to back, with DC, a carrier, impulses and samples that are not finite."""
    transmitter, random = Transmitter("pb25", tables=TABLES), np.random.default_rng(3)
    other = uniform_tables("pb25", 9)
    other.add(17, TABLES.find(16, (0, 0), mimo=True))
    parts, sent = [], []
    for seed, kind in enumerate(KINDS.split()):
        header = MsgHeader(bat_id=16, fec_rate=2, apsd_max=FLAT, sid=1 + seed % 2)
        if kind == "qpsk":
            header = MsgHeader(apsd_max=FLAT)
        samples, mpdu = frame(transmitter, header, 4 if kind == "qpsk" else 25 + seed, seed)
        if kind in ("ack", "probe"):
            header = AckHeader() if kind == "ack" else ProbeHeader(prbsym=0)
            samples = transmitter.send(header)
        elif kind == "unknown":
            header = MsgHeader(bat_id=17, fec_rate=2, apsd_max=FLAT)
            samples = frame(Transmitter("pb25", tables=other), header, 9)[0]
        elif kind == "cut":
            samples = frame(transmitter, header, 150)[0][:, :9000]
        elif kind == "headless":
            samples = samples[:, :1400]
            samples = np.pad(samples, ((0, 0), (0, 4000)))
        else:
            sent.append(mpdu)
        parts.append(samples)
    line = through("pb25", [np.hstack(parts)], -89 - 40, ppm=20)
    size = np.sqrt(np.mean(abs(parts[0]) ** 2))
    line += size * (0.02 + 0.01 * np.exp(0.7j * np.arange(line.shape[1])))
    hit = random.choice(line.shape[1], 12, replace=False)
    line[0, hit[:6]] = np.nan
    line[1, hit[6:]] += 2 * size
    return line, sent


def received(threads, chunk, line=None):
    line = traffic()[0] if line is None else line
    receiver = Receiver("pb25", tables=TABLES, threads=threads)
    starts = range(0, line.shape[1], chunk)
    frames = [got for at in starts for got in receiver.push(line[:, at : at + chunk])]
    found = [
        (got.position, got.fault, got.mpdu, got.snr_db, got.evm_db, got.clock_ppm)
        for got in frames + receiver.flush()
    ]
    return found, asdict(receiver.counters)


@cache
def by_one_thread():
    return received(1, 1 << 20)


def test_one_thread_finds_every_frame_and_fault():
    found, counters = by_one_thread()
    assert [mpdu for *_, mpdu, _, _, _ in found if mpdu in traffic()[1]] == traffic()[1]
    assert counters["frames"] == len(KINDS.split()) - 1
    assert (counters["bad_headers"], counters["bad_samples"]) == (1, 6)


@pytest.mark.parametrize("threads", [2, 3, 8])
@pytest.mark.parametrize("chunk", [777, 21_001, 64_000, 1 << 20])
def test_threads_and_chunks_change_nothing(threads, chunk):
    assert received(threads, chunk) == by_one_thread()


def test_frames_do_overlap_and_wrong_guesses_are_dropped(monkeypatch):
    at_once, dropped = [], []
    retire, go_back = Relay._retire, Relay._go_back_to
    monkeypatch.setattr(Relay, "_retire", lambda r: at_once.append(len(r._launched)) or retire(r))
    monkeypatch.setattr(
        Relay, "_go_back_to", lambda r, lane: dropped.append(len(r._launched)) or go_back(r, lane)
    )
    received(3, 1 << 20)
    assert max(at_once) == 6 and max(dropped) > 0


def test_interleaved_ports_are_taken_as_they_lie():
    interleaved = np.ascontiguousarray(traffic()[0].T).T
    assert received(2, 50_001, interleaved) == by_one_thread()


def test_a_caller_that_stops_early_leaves_no_thread_on_its_samples():
    receiver, (line, sent) = Receiver("pb25", tables=TABLES, threads=3), traffic()
    frames = receiver.frames_in(line.copy(), overlapping=True)
    assert next(frames).mpdu == sent[0]
    frames.close()
    receiver.skip(1)
    assert receiver.push(line)[-1].mpdu == sent[-1]
