"""The receiver behind a radio with each of the faults that radios have."""

import threading

import numpy as np
import pytest
from gnuradio.ghn.bench.keeping_up import dense_frames
from gnuradio.ghn.receiver.receiver import Receiver
from gnuradio.ghn.transmitter import Transmitter
from support.radios import BAND, joined, listen, open_radio, reset

FRAMES = 6
IMBALANCE = {"iq_gain_db": 0.5, "iq_phase_deg": 3}
FAULTS = {
    "clock": {"ppm": 60},
    "dc": {"dc": 0.05},
    "iq": IMBALANCE,
    "carrier": {"carrier_hz": -100e3},
    "skew": {"skew_ns": 55},
    "gain": {"gain_difference_db": -3},
    "rate": {"rates": "30.72e6"},
}


def exchange(wire, keys, correct_iq=False):
    """Frames of 1024-QAM in two streams, from a perfect radio to one with those faults."""
    wire.set(wiring="ideal", noise_dbm_hz=-105)
    tables, header = dense_frames(BAND)
    mpdus = [np.random.default_rng(seed).bytes(540 * 100) for seed in range(FRAMES)]
    frames = [Transmitter(BAND, tables=tables).send(header, mpdu) for mpdu in mpdus]
    receiver, heard = Receiver(BAND, tables=tables), []
    settings = {"correct_iq": correct_iq}
    with open_radio(wire, settings=settings, transmit=False, **keys) as listener:
        listen([listener], 1)
        receiver.idle(listener.position)
        with open_radio(wire, name="sender", receive=False) as sender:
            stream = np.hstack([np.pad(frame, ((0, 0), (3000, 3000))) for frame in frames])
            sender.write(stream)
            (chunks,) = listen([listener], listener.position + stream.shape[1] + 2 * listener.lead)
    for chunk in chunks:
        heard += receiver.skip(chunk.gap) if chunk.gap else []
        heard += receiver.push(chunk.samples)
    intact = [i for i, mpdu in enumerate(mpdus) if any(r.mpdu.startswith(mpdu) for r in heard)]
    return intact, heard, receiver


@pytest.fixture(scope="module")
def clean_evm_db(shared_wire):
    return evm_db(exchange(reset(shared_wire), {})[1])


def evm_db(heard):
    return np.mean([reception.evm_db for reception in heard[1:]])


@pytest.mark.parametrize("fault", [*FAULTS, "all"])
def test_dense_frames_arrive_despite(wire, clean_evm_db, fault):
    keys = FAULTS.get(fault) or {k: v for each in FAULTS.values() for k, v in each.items()}
    intact, heard, _ = exchange(wire, keys, correct_iq="iq_gain_db" in keys)
    assert intact == list(range(FRAMES))
    assert evm_db(heard) < clean_evm_db + 2
    assert heard[-1].clock_ppm == pytest.approx(keys.get("ppm", 0), abs=1)
    assert abs(heard[-1].carrier_offset_hz) == pytest.approx(-keys.get("carrier_hz", 0), abs=30)


def test_iq_imbalance_does_harm_unless_it_is_corrected(wire, clean_evm_db):
    assert evm_db(exchange(wire, IMBALANCE)[1]) > clean_evm_db + 10


def test_an_overflow_costs_only_the_frames_that_it_touches(wire):
    intact, heard, receiver = exchange(wire, {"overflow_every_s": 0.005, "overflow_samples": 700})
    gaps = [(125_000 + 125_700 * n, 125_700 * (n + 1)) for n in range(receiver.counters.gaps)]
    assert receiver.counters.lost_samples == 700 * len(gaps) > 0
    first = next(r.position for r in heard if r.ok) - intact[0] * (heard[0].length + 6000)
    starts = [first + index * (heard[0].length + 6000) for index in range(FRAMES)]
    untouched = [
        index
        for index, start in enumerate(starts)
        if not any(start - 200 < stop and begin < start + heard[0].length for begin, stop in gaps)
    ]
    assert set(untouched) <= set(intact) < set(range(FRAMES))


def test_the_wiring_switches_with_the_mains(wire):
    wire.set(wiring="cyclic:2", mains_hz=60)
    period = round(BAND.sample_rate / 60)
    tone = np.tile(0.02 * np.exp(0.5j * np.pi * np.arange(3 * period)), (2, 1)).astype("F")
    with open_radio(wire, transmit=False) as listener:
        listen([listener], 1)
        with open_radio(wire, name="sender", receive=False) as sender:
            writer = threading.Thread(target=sender.write, args=(tone,))
            writer.start()
            (chunks,) = listen([listener], listener.position + 2 * period + 2 * listener.lead)
            listen([listener], listener.position + 2 * period)
            writer.join()
    heard = joined(chunks)[0, -period:]
    levels = abs(heard[: period // 400 * 400].reshape(400, -1)).mean(axis=1)
    conducting = abs(levels - np.median(levels)) > np.ptp(levels) / 2
    assert 0.2 < conducting.mean() < 0.4
    assert np.count_nonzero(conducting != np.roll(conducting, 1)) == 4
