"""The Radio class on ghnwire."""

import time

import numpy as np
import pytest
from gnuradio.ghn.bandplan import band_plan
from gnuradio.ghn.channel.touchstone import load_wiring
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.radio.front_end import RadioCounters
from gnuradio.ghn.radio.radio import Radio, RadioSettings
from support.radios import (
    BAND,
    db,
    joined,
    listen,
    multitone,
    onset,
    open_radio,
    power_db,
    spectrum_of,
)

N = BAND.subcarriers


def echo_of(radio, burst, at=100_000):
    radio.write(burst, at)
    return joined(listen([radio], at + burst.shape[1] + 40_000)[0])[:, at:]


@pytest.mark.parametrize(
    ("keys", "settings"),
    [
        ({}, {}),
        ({"mtu": 1001}, {}),
        ({"rates": "20e6:30.72e6:61.44e6"}, {}),
        ({"rates": "7e6"}, {"clock_scale": 0.25}),
    ],
)
def test_a_burst_arrives_as_the_wiring_shapes_it_and_in_root_watts(wire, keys, settings):
    wire.set(noise_dbm_hz=-200)
    burst, sent = multitone(60)
    with open_radio(wire, echo=1, settings=settings, **keys) as radio:
        got = spectrum_of(echo_of(radio, burst)[:, 50 * N : 51 * N])
        assert radio.counters == RadioCounters()
    wanted = np.einsum("krt,tk->rk", load_wiring("middle").on(BAND), sent)
    assert power_db(np.abs(got) - np.abs(wanted)) - power_db(wanted) < -40


def test_the_lowest_rate_that_is_enough_is_chosen(wire):
    with open_radio(wire, rates="20e6:61.44e6:30.72e6") as radio:
        assert (radio.tuning.rate_hz, radio.tuning.centre_hz) == (30.72e6, 12.5e6)


def test_a_slow_host_is_never_late_and_bursts_keep_their_place(wire):
    wire.set(wiring="ideal")
    burst, _ = multitone(1)
    with open_radio(wire, echo=1) as radio:
        chunks, places = [], []
        for _ in range(6):
            chunks += listen([radio], radio.position + 1)[0]
            time.sleep(0.03)  # twenty chunks, were the wire not waiting
            places.append(radio.position + radio.lead)
            radio.write(burst, places[-1])
        heard = joined(chunks + listen([radio], places[-1] + 10 * N)[0])
        assert radio.counters.late_bursts == 0
    delays = {onset(heard[:, at : at + 4 * N]) for at in places}
    assert len(delays) == 1
    assert 0 <= delays.pop() - N // 8 < 16


def test_bursts_may_touch_even_when_resampled(wire):
    burst, _ = multitone(2)
    with open_radio(wire, rates="30.72e6") as radio:
        for index in range(40):
            radio.write(burst[:, :2001], 100_000 + 2001 * index)
        listen([radio], 300_000)
        assert radio.counters.late_bursts == 0


def test_a_late_burst_is_dropped_and_counted(wire):
    burst, _ = multitone(100)
    with open_radio(wire, echo=1) as radio:
        listen([radio], 100_000)
        radio.write(burst, 50_000)
        heard = joined(listen([radio], 400_000)[0])[:, 200_000:]
        assert radio.counters.late_bursts == 1
    assert power_db(heard) == pytest.approx(-150 + db(BAND.sample_rate), abs=0.5)  # noise alone


def test_more_than_the_device_holds_goes_out_during_reads(wire):
    wire.set(wiring="ideal")
    burst, _ = multitone(1500)
    with open_radio(wire, echo=1) as radio:
        heard = echo_of(radio, burst)
    periods = heard[:, N : 1500 * N].reshape(2, -1, N)
    assert power_db(periods - periods[:, :1]) - power_db(periods) < -45


@pytest.mark.parametrize("rates", ["", "30.72e6"])
def test_positions_stay_true_across_overflows(wire, rates):
    wire.set(wiring="ideal")
    burst, _ = multitone(600)
    keys = {"overflow_every_s": 0.005, "overflow_samples": 12_345, "rates": rates}
    with open_radio(wire, echo=1, **keys) as radio:
        radio.write(burst, 0)
        (chunks,) = listen([radio], 500_000)
        counters = radio.counters
    gaps = [chunk.gap for chunk in chunks if chunk.gap]
    assert counters.overflows == len(gaps) == 3
    assert counters.lost_samples == sum(gaps)
    assert gaps == pytest.approx([12_345 * 25e6 / float(rates or 25e6)] * 3, abs=200)
    heard = joined(chunks)
    assert power_db(heard[:, 450 * N : 451 * N] - heard[:, 50 * N : 51 * N]) < -55


def test_two_clocks_differ_by_their_errors(wire):
    wire.set(wiring="ideal")
    burst, _ = multitone(1)
    with open_radio(wire, ppm=15) as listener:
        listen([listener], 1)
        with open_radio(wire, ppm=-15, receive=False) as sender:
            sender.write(np.hstack([burst, np.zeros((2, 1_000_000 - N)), burst]))
            heard = joined(listen([listener], 1_300_000)[0])
    loud = np.flatnonzero(np.abs(heard[0]) > 0.1)
    first, second = loud[0], loud[loud > loud[0] + 2 * N][0]
    assert second - first == pytest.approx(1_000_030, abs=2)


def test_three_devices_hear_each_other_and_not_themselves(wire):
    wire.set(wiring="ideal")
    with (
        open_radio(wire, name="a") as a,
        open_radio(wire, name="b", loss_db=20) as b,
        open_radio(wire, name="c", ports=1) as c,
    ):
        listen([a, b, c], 1)
        c.write(multitone(20, ports=1)[0], c.position + c.lead)
        chunks = listen([a, b, c], max(a.position, b.position, c.position) + 200_000)
    energy = [db(sum((np.abs(x.samples) ** 2).sum(axis=1) for x in got)) for got in chunks]
    sent = db(20 * N * np.sum(BAND.amplitudes() ** 2))
    assert energy[0][0] == pytest.approx(sent, abs=0.1)
    assert energy[1][0] == pytest.approx(sent - 20, abs=0.1)
    assert max(energy[0][1], energy[2][0]) < sent - 30


@pytest.mark.parametrize("rates", ["", "30.72e6"])
def test_the_end_of_a_burst_arrives_though_its_sender_closes_at_once(wire, rates):
    wire.set(wiring="ideal")
    burst, _ = multitone(3)
    with open_radio(wire, transmit=False) as listener:
        chunks = listen([listener], 1)[0]
        with open_radio(wire, receive=False, name="sender", rates=rates) as sender:
            # Asking the time holds the wire, or the listener's reads could overtake the burst.
            sender.device.getHardwareTime()
            start = listener.position + 2 * listener.lead
            sender.enqueue(burst, listener.time_ns(start), end=True)
            sender.pump(0)
            chunks += listen([listener], start)[0]
        heard = joined(chunks + listen([listener], 300_000)[0])
    assert np.sum(np.abs(heard) ** 2) == pytest.approx(np.sum(np.abs(burst) ** 2), rel=0.01)


def test_a_cut_wire_carries_nothing_until_it_is_mended(wire):
    burst, _ = multitone(10)
    with open_radio(wire, echo=1) as radio:
        levels = []
        for cut in (False, True, False):
            wire.set(cut=cut)
            levels.append(power_db(echo_of(radio, burst, radio.position + radio.lead)[:, : 10 * N]))
    assert levels[0] == pytest.approx(levels[2], abs=0.1)
    assert levels[1] < levels[0] - 25


def test_impulses_strike_as_often_as_asked(wire):
    wire.set(impulses_per_s=1000, impulse_us=5, impulse_volts=0.05)
    with open_radio(wire) as radio:
        heard = joined(listen([radio], 2_500_000)[0])[:, :2_500_000]
    struck = (np.abs(heard) ** 2).max(axis=0).reshape(-1, 500).max(axis=1) > 2e-6
    assert 55 < np.count_nonzero(np.diff(struck.astype(int)) == 1) < 150  # 100 on average


def test_clipping_is_counted_as_theory_has_it(wire):
    random = np.random.default_rng(1)
    rms = np.sqrt(np.sum(BAND.amplitudes() ** 2) / 4)
    noise = (rms * random.standard_normal((2, 200_000))).view(complex)
    with open_radio(wire, receive=False, settings={"backoff_db": 3.0103}) as radio:
        radio.write(noise)
        # I and Q each pass two deviations 4.55 % of the time.
        assert radio.counters.clipped_samples / noise.size == pytest.approx(0.0889, abs=0.003)


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ("ports=1", "one transmit channel.*--ports 1"),
        ("rates=10e6", "10 MS/s and pb25 needs 25.*--clock-scale 0.4"),
        ("pmm=3", "no key 'pmm'.*ppm"),
        ("ppm=fast", "ppm must be a number"),
        ("bits=40", "bits must be from 2 to 22"),
        ("wiring=nowhere.s4p", "no file nowhere.s4p"),
    ],
)
def test_a_device_that_does_not_fit_gets_advice(wire, keys, advice):
    with pytest.raises(GhnError, match=advice):
        Radio(BAND, RadioSettings(f"{wire.device()},{keys}"))


@pytest.mark.parametrize(
    ("device", "advice"),
    [
        ("", "names no driver"),
        ("serial=12", "names no driver"),
        ("driver=absent", "no driver 'absent'.*ghnwire"),
        ("driver=ghnwire,wire=inproc://x", "must be tcp://127.0.0.1"),
    ],
)
def test_a_missing_device_gets_advice(device, advice):
    with pytest.raises(GhnError, match=advice):
        Radio(BAND, RadioSettings(device))


def test_a_wire_carries_one_band_plan_at_a_time(wire):
    with open_radio(wire), pytest.raises(GhnError, match="in use for pb25"):
        open_radio(wire, band=band_plan("pb50"), name="other")
    with open_radio(wire, band=band_plan("pb50")) as radio:
        assert radio.tuning.rate_hz == 50e6
