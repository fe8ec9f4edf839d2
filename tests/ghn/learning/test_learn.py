"""`ghn learn` on the frames of a separate transmitter, and on those of random profiles."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.channel.wire import Wire
from gnuradio.ghn.channel.wiring import Wiring
from gnuradio.ghn.pcs.codec import pack_header
from gnuradio.ghn.pcs.header import AckHeader, MsgHeader
from gnuradio.ghn.pmd.fill import DEFAULT_SEEDS, seed_pool
from gnuradio.ghn.profiles import Profile, read_profile
from gnuradio.ghn.transmitter import Transmitter
from support.foreign import random_profile, record, write
from support.phy_simulation import through
from support.reference_frames import VECTORS

PB25 = band_plan("pb25")


def decoded(ghn, recording):
    result = ghn("decode --profile learnt --json", recording)
    assert result.status == 0, result.err
    return [(line["header"], line["mpdu"]) for line in map(json.loads, result.out.splitlines())]


@pytest.mark.parametrize("name", ["foreign-pb25", "foreign-pb50-scope", "foreign-tb50"])
def test_the_foreign_vectors_decode_exactly(ghn, name):
    answer = json.loads((VECTORS / f"{name}.json").read_text())
    result = ghn("learn --json --out learnt", VECTORS / name)
    profile, values = read_profile("learnt"), json.loads(result.out)["values"]
    assert profile.band == answer["band"]
    for key, value in answer["constants"].items():
        assert (getattr(profile, key), values[key]["sureness"]) == (value, "sure")
    assert values["map_gi_id"]["sureness"] == "not settled"
    assert decoded(ghn, VECTORS / name) == [(f["header"], f["mpdu"]) for f in answer["frames"]]


@pytest.mark.parametrize(
    ("seed", "name", "ports", "real"),
    [(1, "pb25", 1, True), (2, "pb25", 2, False), (3, "tb50", 1, False), (4, "pb50", 2, False)],
)
def test_a_random_profile_is_learnt(ghn, seed, name, ports, real):
    rng = np.random.default_rng(seed)
    sent = record("capture", rng, profile := random_profile(rng, name), ports, real)
    assert ghn("learn capture --out learnt").status == 0
    assert decoded(ghn, "capture") == [(pack_header(h).hex(), mpdu.hex()) for h, mpdu in sent]
    learnt = read_profile("learnt")
    assert learnt.preamble_seed == profile.preamble_seed
    assert learnt.preamble_gain == pytest.approx(profile.preamble_gain, rel=0.03)
    assert np.array_equal(*(band_plan(name, profile=p).supported for p in (profile, learnt)))


@pytest.mark.parametrize("values", [{"preamble_seed": 77}, {"duration_step_ns": 500}])
def test_decode_says_to_try_it(ghn, values):
    transmitter = Transmitter(band_plan("pb25", profile=Profile(**values)))
    write("capture", PB25, through(PB25, [transmitter.send(MsgHeader(), bytes(1000))]))
    result = ghn("decode capture")
    assert result.status == 1 and "ghn learn" in result.err


def test_acks_alone_leave_the_duration_open(ghn):
    transmitter = Transmitter(band_plan("pb25", profile=Profile(hcs_preset=0x1234)))
    write("capture", PB25, through(PB25, [transmitter.send(AckHeader())] * 2))
    values = json.loads(ghn("learn capture --json").out)["values"]
    assert (values["hcs_preset"]["value"], values["hcs_preset"]["sureness"]) == (0x1234, "likely")
    assert values["duration_step_ns"]["sureness"] == values["ofb_id"]["sureness"] == "not settled"


def test_it_names_the_fill_seed_that_the_master_chose(ghn):
    seeds = (seed_pool(0, 5)[3], DEFAULT_SEEDS[1])
    frame = Transmitter(PB25, fill_seeds=seeds).send(MsgHeader(dod=5), bytes(1000))
    write("capture", PB25, through(PB25, [frame]))
    assert f"--fill-seeds {seeds[0]:#x}," in ghn("learn capture").out


@pytest.mark.parametrize(
    ("size", "period", "signs"), [(1024, 128, "+++++++--"), (512, 96, "+" * 6)]
)
def test_frames_that_do_not_decode_are_measured(ghn, size, period, signs):
    """OFDM of no standard, in a cycle of 6 ms."""
    rng, cycle, guard = np.random.default_rng(0), 150_000, 3 * size // 32
    tones = np.fft.fftshift(np.arange(size)) * 25e6 / size
    on = (tones > 2e6) & (tones < 24e6) & ~((tones > 9e6) & (tones < 10e6))
    line = np.zeros(4 * cycle, complex)
    for start, symbols in [(n * cycle + 9000, 20) for n in range(4)] + [(77_777, 30)]:
        short = np.fft.ifft(1j ** rng.integers(4, size=period)) * np.sqrt(period)
        bodies = np.fft.ifft(on * 1j ** rng.integers(4, size=(symbols, size))) * np.sqrt(size)
        parts = [short * int(f"{sign}1") for sign in signs]
        frame = np.concatenate([*parts, np.hstack([bodies[:, -guard:], bodies]).ravel()])
        line[start : start + len(frame)] = frame
    samples = 1e-2 * line[None].astype(np.complex64)
    write("capture", PB25, Wire(PB25, Wiring.ideal().with_ports(1, 1), -115.0).push(samples))
    result = ghn("learn capture --out learnt --json")
    assert result.status == 1 and "learnt.png" in result.err
    assert Path("learnt.png").exists() and not Path("learnt").exists()
    found = json.loads(result.out)["measured"]
    assert found["spacing_hz"] == 25e6 / size
    assert found["preamble_period_s"] == pytest.approx(period / 25e6)
    assert found["preamble_sections"] == [signs.count(s) for s in "+-" if s in signs]
    assert found["guards_32nds"] == {"3": 5}
    assert any(np.allclose(span, (9e6, 10e6), atol=15e4) for span in found["silent_hz"])
    lengths = (len(signs) * period + np.array([20, 30, 20, 20, 20]) * (size + guard)) / 25e6
    assert found["frame_lengths_s"] == pytest.approx(lengths, abs=8e-6)
    assert found["cycle_s"] == pytest.approx(6e-3, abs=2e-6)


@pytest.mark.parametrize("level", [0, 1])
def test_silence_and_noise_have_no_frames(ghn, level):
    noise = np.random.default_rng(0).normal(size=(1, 100_000)).astype(np.float32)
    write("capture", PB25, level * noise.view(np.complex64))
    result = ghn("learn capture --out learnt")
    assert result.status == 1 and "no frame start" in result.err
