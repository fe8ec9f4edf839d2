"""Which frames are reported, and what blocks tell the monitor."""

from collections import Counter
from types import SimpleNamespace

import pytest
from gnuradio import blocks, ghn, gr
from gnuradio.ghn.dll.management import MANAGEMENT_CONNECTION
from gnuradio.ghn.monitor.subscriber import Subscriber
from gnuradio.ghn.receiver.reception import Counters
from gnuradio.ghn.reports import publisher as publishing
from support.flowgraphs import chain, collect, wait_for
from support.monitor import ANY_PORT, BAND, on_the_line, reception


def test_rare_data_frames_are_all_reported_among_many_others(publisher, attach, monkeypatch):
    subscriber, reports = attach(Subscriber(publisher.address)), []
    now_s = publishing.time.monotonic()
    monkeypatch.setattr(publishing, "time", SimpleNamespace(monotonic=lambda: now_s))
    monkeypatch.setattr(publisher._outlet, "send", reports.append)
    publisher.interval_s = 0.1
    status = reception(sid=2, connection_id=MANAGEMENT_CONNECTION)
    for step in range(200):
        now_s += 0.01
        publisher.offer([reception()] * (step % 20 == 7) + [status], Counters(), 0)
    subscriber.close()
    kinds = Counter(report.frame["kind"] for report in reports)
    assert kinds["data"] == 10 and 9 <= kinds["management"] <= 11


def test_both_directions_of_a_link_are_counted(publisher, attach):
    subscriber, transmitter = attach(Subscriber(publisher.address)), ghn.Transmitter(BAND)
    header = ghn.MsgHeader(sid=2, did=7, fec_rate=3)
    publisher.sent(transmitter, header, 3 * 540)
    publisher.offer([reception(bad_blocks=1, did=2)], Counters(), 0)
    (report,) = subscriber.take(30)
    subscriber.close()
    sent, came = report.directions
    assert (sent["sid"], sent["sent"], sent["blocks"]) == (2, True, 3)
    assert sent["phy_rate_bps"] == pytest.approx(transmitter.phy_rate_bps(header))
    assert (came["sid"], came["sent"], came["bad_blocks"], came["blocks"]) == (7, False, 1, 10)
    assert report.arrays["sent_bits"][:, 200].tolist() == [2, 2]


def test_a_chain_of_stages_reports_its_blocks():
    top, first = gr.top_block(), ghn.synchroniser(monitor=ANY_PORT)
    rest = ghn.equaliser(), ghn.stream_deparser(), ghn.fec_decoder(), ghn.descrambler()
    for port, row in enumerate(on_the_line(ghn.Transmitter(BAND), ghn.MsgHeader(), 30)):
        top.connect(blocks.vector_source_c(row.tolist(), True), (first, port))
    chain(top, first, *rest)
    pdus, subscriber, reports = collect(top, rest[-1]), Subscriber(first.publisher.address), []

    def decoded():
        reports.extend(r for r in subscriber.take() if r.frame and r.frame["blocks"])
        return reports and pdus

    top.start()
    try:
        wait_for(decoded)
    finally:
        top.stop()
        top.wait()
        subscriber.close()
    counters = reports[0].counters
    assert counters["blocks"] >= 10 and counters["good_octets"] == 540 * counters["blocks"]
    assert reports[0].frame["evm_by_size"][0]["against"] == "decoded"
    assert "monitor" not in pdus[0][0]
