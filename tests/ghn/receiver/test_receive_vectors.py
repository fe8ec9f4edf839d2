import re

import numpy as np
import pytest
from gnuradio.ghn.receiver import stages
from gnuradio.ghn.receiver.receiver import Receiver
from support.reference_frames import IDEAL, VECTORS, WIRE, load_vector

NATIVE = [name for name in WIRE if not name.endswith(("real", "oversampled"))]

# BAT type 1 loads masked subcarriers, which are not sent: more than these frames' codes can bear.
TOO_ERASED = ["ideal-pb50-1ss", "ideal-tb100-2ss"]


def answers(receptions):
    return [(r.header_octets.hex(), r.mpdu.hex()) for r in receptions]


@pytest.mark.parametrize("name", [name for name in IDEAL + NATIVE if name not in TOO_ERASED])
def test_every_header_and_mpdu_comes_back(name, simd_path):
    vector = load_vector(name)
    receiver = Receiver(vector.band, len(vector.samples), vector.tables)
    receptions = receiver.push(vector.samples)
    assert answers(receptions) == [(frame["header"], frame["mpdu"]) for frame in vector.frames]
    assert all(reception.ok for reception in receptions)
    assert receiver.flush() == []
    assert receiver.counters.bad_headers == 0


@pytest.mark.parametrize("name", NATIVE)
def test_the_clock_error_is_the_one_that_was_simulated(name):
    vector = load_vector(name)
    ppm = float(re.search(r"clock (\S+) ppm", (VECTORS / f"{name}.sigmf-meta").read_text())[1])
    first = Receiver(vector.band, len(vector.samples), vector.tables).push(vector.samples)[0]
    assert first.clock_ppm == pytest.approx(ppm, abs=2 if "robust" in name else 0.2)
    assert abs(first.carrier_offset_hz) < (30 if "robust" in name else 5)


@pytest.mark.parametrize("name", NATIVE)
def test_the_stages_equal_the_whole(name):
    vector = load_vector(name)
    arguments = vector.band, len(vector.samples), vector.tables
    whole = Receiver(*arguments).push(vector.samples)
    frames = stages.Synchroniser(*arguments).push(vector.samples)
    for frame, want in zip(frames, whole, strict=True):
        assert (frame.reception.position, frame.reception.evm_db) == (want.position, want.evm_db)
        if frame.plan.blocks:
            soft = stages.equalise(frame.plan, frame.reception.estimate, frame.symbols)
            octets, ok = stages.decode(frame.plan, stages.deparse(frame.plan, soft))
            assert stages.descramble(frame.plan, octets).tobytes() == want.mpdu
            assert np.array_equal(ok, want.blocks_ok)


@pytest.mark.parametrize("name", ["wire-pb25-predefined", "wire-pb25-robust", "wire-pb25-tight"])
@pytest.mark.parametrize(("largest", "threads"), [(7, 1), (900, 2), (30000, 3)])
def test_results_depend_on_neither_chunks_nor_threads(name, largest, threads):
    vector = load_vector(name)
    want = Receiver(vector.band, 2, vector.tables).push(vector.samples)
    receiver = Receiver(vector.band, 2, vector.tables, threads=threads)
    cuts = np.cumsum(np.random.default_rng(1).integers(0, largest, vector.samples.shape[1]))
    chunks = np.split(vector.samples, cuts[cuts < vector.samples.shape[1]], axis=1)
    got = [reception for chunk in chunks for reception in receiver.push(chunk)]
    assert answers(got) == answers(want)
    for a, b in zip(got, want, strict=True):
        assert (a.position, a.snr_db, a.evm_db, a.clock_ppm) == (
            b.position,
            b.snr_db,
            b.evm_db,
            b.clock_ppm,
        )


@pytest.mark.parametrize("name", TOO_ERASED)
def test_soft_bits_are_right_where_sent_and_erased_where_masked(name):
    vector, words = load_vector(name), np.load(VECTORS / f"{name}.npz")["codewords"].ravel()
    (frame,) = stages.Synchroniser(vector.band).push(vector.samples)
    plan = frame.plan
    soft = stages.deparse(plan, stages.equalise(plan, frame.reception.estimate, frame.symbols))
    sent = np.resize(
        np.repeat(plan.band.supported, plan.format.loading.bits.sum(axis=0, dtype=int)), len(words)
    )
    assert frame.reception.header_octets.hex() == vector.frames[0]["header"]
    assert np.array_equal(np.sign(soft), (1 - 2 * words.astype(int)) * sent)
