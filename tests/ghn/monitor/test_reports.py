import json
from dataclasses import replace

import numpy as np
import pytest
import zmq
from gnuradio.ghn import GhnError
from gnuradio.ghn.monitor.subscriber import Subscriber
from gnuradio.ghn.receiver.reception import Counters
from gnuradio.ghn.reports import levels
from gnuradio.ghn.reports import publisher as publishing
from gnuradio.ghn.reports.report import Report
from support.monitor import ANY_PORT, BAND, reception

PARTS = Report(
    "pb25",
    BAND.spacing_hz,
    1.0,
    "a",
    {"frames": 1, "blocks": 2, "bad_blocks": 0, "good_octets": 3},
    arrays={"mask_dbm_hz": np.zeros(8)},
).pack()


def altered(**changes):
    return [json.dumps(json.loads(PARTS[0]) | changes).encode(), *PARTS[1:]]


def listing(**changes):
    return altered(arrays=[{"name": "mask_dbm_hz", "dtype": "<f4", "shape": [8]} | changes])


def noise(dbm_hz, count):
    rms = np.sqrt(10 ** (dbm_hz / 10 - 3) * BAND.sample_rate / 2)
    return (rms * np.random.default_rng(1).normal(size=(2, 2 * count))).view(complex)


@pytest.fixture
def subscriber(publisher, attach):
    subscriber = attach(Subscriber(publisher.address))
    yield subscriber
    subscriber.close()


def test_a_report_holds_the_frame_in_physical_units(publisher, subscriber):
    frame = reception(position=5000, bad_blocks=3)
    samples = np.hstack([noise(-120, 5000), noise(-70, frame.length), noise(-120, 30_000)])
    samples[1, 5000:25480] += 0.1 * np.exp(2j * np.pi * (300 - 512) / 1024 * np.arange(20480))
    publisher.offer([frame], Counters(frames=1), samples.shape[1], samples)
    (report,) = subscriber.take(30)
    arrays = report.arrays
    assert report.counters["good_octets"] == 7 * 540
    assert report.time_s == samples.shape[1] / 25e6
    assert (report.frame["type"], report.frame["fields"]["sid"]) == ("MSG", 7)
    assert np.median(arrays["spectrum_dbm_hz"][0]) == pytest.approx(-70, abs=0.3)
    assert arrays["spectrum_dbm_hz"][1].argmax() == 300
    assert arrays["noise_dbm_hz"][:, 200] == pytest.approx([-120, -110])
    assert arrays["channel"][0, 1, 200] == pytest.approx(0.01)
    assert arrays["snr_db"][:, 200] == pytest.approx([30, 20])
    assert np.isnan(arrays["evm_db"][1, 800])
    assert arrays["mask_dbm_hz"][[200, 292]].tolist() == [-55, -85]


def test_short_chunks_are_joined_for_the_spectrum(publisher, subscriber):
    publisher.interval_s = 1000
    samples = noise(-70, 20480)
    for end in range(256, 20481, 256):
        frames = [reception()] if end == 20480 else []
        publisher.offer(frames, Counters(), end, list(samples[:, end - 256 : end]))
    (report,) = subscriber.take(30)
    assert np.median(report.arrays["spectrum_dbm_hz"]) == pytest.approx(-70, abs=0.3)


def test_nothing_is_computed_for_nobody_or_before_it_is_due(publisher, attach, monkeypatch):
    calls = []
    monkeypatch.setattr(levels, "frame_arrays", lambda *_: calls.append(1) or {})
    publisher.offer([reception()], Counters(), 0)
    assert not calls
    subscriber = attach(Subscriber(publisher.address))
    publisher.interval_s = 1000
    for _ in range(50):
        publisher.offer([reception()], Counters(), 0)
    subscriber.close()
    assert len(calls) == 1


def test_a_monitor_that_reads_nothing_loses_reports_and_holds_nobody_up(publisher, subscriber):
    for count in range(300):  # 25 MB: more than the socket's buffers hold
        publisher.offer([reception()], Counters(frames=count), 0)
    heard = 0
    while reports := subscriber.take(0.2):
        heard += len(reports)
    assert 0 < heard < 300


def test_measurements_that_are_not_finite_become_null(publisher, subscriber):
    frame = replace(reception(), snr_db=np.nan, evm_db=(-np.inf,), header=None, payload=None)
    publisher.offer([frame], Counters(), 0)
    (report,) = subscriber.take(30)
    assert (report.frame["snr_db"], report.frame["evm_db"]) == (None, [None])


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ([b"\xff"], "JSON"),
        ([b"[" * 100_000], "JSON"),
        ([b"[]"], "not a ghn-report"),
        (altered(version=3), "version 3"),
        (altered(directions=[{"sid": 1}]), "did"),
        (altered(capture={"first": 0, "position": 0, "length": 1, "notches_hz": []}), "lacks"),
        (altered(time_s="now"), "time_s"),
        (altered(time_s=float("nan")), "time_s"),
        (altered(counters={}), "frames"),
        (altered(frame={"type": "MSG"}), "header"),
        (PARTS[:1], "lists 1 arrays"),
        (listing(shape=[9]), "mask_dbm_hz"),
        (listing(dtype="O"), "mask_dbm_hz"),
        (listing(name="snr_db", shape=[2, 4]), "only some"),
    ],
)
def test_a_bad_report_is_refused_with_its_cause(parts, cause):
    with pytest.raises(GhnError, match=cause):
        Report.unpack(parts)


def test_additions_within_a_version_are_passed_by():
    assert Report.unpack(altered(novelty=1)).band == "pb25"
    assert Report.unpack(listing(name="novelty")).arrays == {}


def test_bad_reports_are_counted_and_good_ones_still_come():
    with zmq.Context.instance().socket(zmq.XPUB) as socket:
        socket.bind(ANY_PORT)
        subscriber = Subscriber(socket.getsockopt_string(zmq.LAST_ENDPOINT))
        socket.recv()
        socket.send(b"rubbish")
        socket.send_multipart(PARTS)
        while not (reports := subscriber.take(1)):
            pass
        subscriber.close()
    assert (len(reports), subscriber.bad_reports) == (1, 1)


def test_an_address_that_cannot_be_used_is_named(publisher):
    with pytest.raises(GhnError, match="already in use"):
        publishing.Publisher(BAND, publisher.address)
    with pytest.raises(GhnError, match="cannot attach to 'nowhere'"):
        Subscriber("nowhere")
