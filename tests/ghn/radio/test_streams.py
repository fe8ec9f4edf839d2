"""The device threads, on a mock that behaves as drivers of real radios do."""

import numpy as np
import pytest
import SoapySDR
from gnuradio.ghn.errors import GhnError
from gnuradio.ghn.radio.soapy import device as soapy
from SoapySDR import SOAPY_SDR_END_BURST as END_BURST
from SoapySDR import SOAPY_SDR_HAS_TIME as HAS_TIME
from SoapySDR import SOAPY_SDR_OVERFLOW as OVERFLOW
from SoapySDR import SOAPY_SDR_STREAM_ERROR as STREAM_ERROR
from SoapySDR import SOAPY_SDR_TIME_ERROR as TIME_ERROR
from support.mock_device import NOW_NS, START_NS, result, wait_for

FAR = 25_000_000 * 1000  # a position that is in time however slow the machine
MS = 25_000


def at(sample):
    return START_NS + 40 * sample


def play(device, results):
    """Returns when the thread has read them all."""
    device.reads.extend(results)
    wait_for(lambda: not device.reads)
    idle = device.idle_reads
    wait_for(lambda: device.idle_reads > idle)


def spans(radio):
    return [(c.position, c.samples.shape[1], c.gap) for c in iter(lambda: radio.borrow(0), None)]


def burst(length=100):
    return np.full((2, length), 0.01, np.complex64)


def test_packets_are_joined_and_a_gap_parts_them(device, on_mock):
    radio = on_mock(transmit=False)
    script = [result(100, at(0)), result(50, at(101)), result(OVERFLOW), result(70, at(1000))]
    script += [result(30, at(1070)), result(20, at(2000))]  # a dropped packet, of which no word
    play(device, script)
    assert spans(radio) == [(0, 150, 0), (1000, 100, 850), (2000, 20, 900)]
    assert (radio.counters.overflows, radio.counters.lost_samples) == (2, 1750)


def test_the_ring_holds_a_quarter_second_and_measures_what_it_cannot(device, on_mock):
    radio = on_mock(transmit=False)
    play(device, [result(400 * MS, at(0))])
    assert not radio.waits
    assert radio.now - radio.position >= 400 * MS
    kept = spans(radio)
    assert {length for _, length, _ in kept} == {4 * MS}
    assert 250 * MS <= (held := radio.position) < 400 * MS
    play(device, [result(10)])
    assert spans(radio) == [(400 * MS, 10, 400 * MS - held)]


def test_borrowed_samples_stay_until_the_next_call_and_those_read_for_good(device, on_mock):
    device.getGain.side_effect = lambda _, channel: (0, 20)[channel]
    radio = on_mock(transmit=False)
    wanted = np.outer([1, 0.1], np.arange(500) / 1e6)
    play(device, [result(500, at(0))])
    read = radio.read()
    play(device, [result(500)])
    borrowed = radio.borrow(0, least=100)
    play(device, [result(7)] * 3 + [result(400 * MS)])
    assert read.samples == pytest.approx(wanted)
    assert borrowed.samples == pytest.approx(wanted)
    assert (read.samples.flags.owndata, borrowed.samples.flags.owndata) == (True, False)


def test_a_start_that_was_late_is_tried_again_further_ahead(device, on_mock):
    radio = on_mock(transmit=False)
    play(device, [result(STREAM_ERROR), result(9, NOW_NS + 200_000_000)])
    assert spans(radio) == [(0, 9, 0)]
    assert device.activateStream.call_args.args[2] == radio.time_ns(0) == NOW_NS + 200_000_000


def test_a_device_without_a_clock_still_receives_and_marks_its_overflows(device, on_mock):
    device.hasHardwareTime.return_value = False
    radio = on_mock()
    play(device, [result(100), result(OVERFLOW), result(100)])
    assert spans(radio) == [(0, 100, 0), (101, 100, 1)]
    with pytest.raises(GhnError, match="keeps no time"):
        radio.write(np.zeros((2, 10)), position=1000)


def test_the_failure_of_either_thread_comes_out_of_the_next_call(device, on_mock):
    radio = on_mock(transmit=False)
    device.reads.extend([result(100, at(0)), result(STREAM_ERROR)])
    assert radio.borrow(60, least=MS).end == 100
    with pytest.raises(GhnError, match="stopped receiving"):
        radio.borrow(60)
    radio.close()
    radio = on_mock()
    device.refusals.append(STREAM_ERROR)
    radio.submit(burst(), FAR)
    with pytest.raises(GhnError, match="stopped transmitting"):
        wait_for(lambda: radio.borrow(0))


def test_only_a_bursts_first_write_has_its_time_and_only_its_last_ends_it(device, on_mock):
    device.refusals.extend([SoapySDR.SOAPY_SDR_TIMEOUT, 0])
    ramp = np.tile(np.linspace(0, 0.5, 5000, dtype=np.complex64), (2, 1))
    radio = on_mock()
    radio.write(ramp, position=FAR)
    radio.write(ramp[:, :10])  # gets a time too, or UHD would skew the channels
    assert radio.pump(60)
    assert [flags for _, flags, _ in device.writes] == [
        HAS_TIME,
        0,
        END_BURST,
        HAS_TIME | END_BURST,
    ]
    assert (device.writes[0][2], device.writes[3][2]) == (at(FAR), at(FAR + 5000))
    sent = np.hstack([samples for samples, _, _ in device.writes[:3]])
    assert sent / sent[-1] == pytest.approx(ramp[1] / 0.5)


def test_a_submitted_burst_is_scaled_and_clipped_as_a_written_one(device, on_mock):
    samples = np.random.default_rng(0).normal(0, 0.4, (2, 60_000)).astype("f").view(np.complex64)
    radio, sent, clipped = on_mock(), [], []
    for send in (radio.write, radio.submit):
        send(samples[:, 3:], FAR)
        assert radio.pump(60)
        sent.append(np.hstack([part for part, _, _ in device.writes]))
        clipped.append(radio.counters.clipped_samples)
        device.writes.clear()
    assert np.array_equal(*sent)
    assert clipped[1] == 2 * clipped[0] > 0


def test_a_burst_that_is_already_late_stays_on_the_host_and_leaves_the_lead(device, on_mock):
    radio = on_mock()
    play(device, [result(10 * MS, at(0))])
    radio.submit(burst(), 9 * MS)
    radio.submit(burst(), FAR)
    assert radio.pump(60)
    assert [time_ns for _, _, time_ns in device.writes] == [at(FAR)]
    counters = radio.counters
    assert (counters.bursts, counters.late_bursts, counters.missed_bursts) == (2, 1, 1)
    assert radio.lead == 3 * MS


@pytest.mark.parametrize("with_time", [True, False])
@pytest.mark.parametrize("lead_s", [None, 0.002])
def test_a_late_burst_counts_once_and_raises_a_lead_that_is_free(
    device, on_mock, with_time, lead_s
):
    radio, leads = on_mock(lead_s=lead_s), []
    for index in range(1, 8):
        radio.submit(burst(), index * FAR)
        assert radio.pump(60)
        time_ns = at(index * FAR) if with_time else None
        device.reports.extend([result(TIME_ERROR, time_ns, mask) for mask in (1, 2)])
        wait_for(lambda: not device.reports and radio.counters.late_bursts >= index)  # noqa: B023
        leads.append(radio.lead / MS)
    radio.close()
    assert (radio.counters.late_bursts, radio.counters.missed_bursts) == (7, 0)
    wanted = [2] * 7 if lead_s else [4.5, 6.75, 10.1, 15.2, 22.8, 30, 30]
    assert leads == pytest.approx(wanted, rel=0.25)


def test_a_stream_with_a_time_keeps_to_it_after_an_underflow(device, on_mock):
    radio = on_mock()
    radio.write(burst(), FAR, end=False)
    assert radio.pump(60)
    device.reports.extend([result(SoapySDR.SOAPY_SDR_UNDERFLOW, None, mask) for mask in (1, 2)])
    wait_for(lambda: not device.reports and radio.counters.underflows)
    radio.write(burst(3 * MS), end=False)
    assert radio.pump(60)
    _, ending, (_, flags, time_ns), *_ = device.writes
    assert (ending[1], flags, radio.counters.underflows) == (END_BURST, HAS_TIME, 1)
    resent = sum(len(samples) for samples, _, _ in device.writes[2:])
    assert at(FAR + 100) < time_ns == at(FAR + 100 + 3 * MS - resent)


def test_both_channels_start_in_one_stream_at_a_time(device, on_mock):
    on_mock(transmit=False)
    device.setupStream.assert_called_once_with(soapy.RX, "CF32", [0, 1])
    device.activateStream.assert_called_once_with(soapy.RX, HAS_TIME, START_NS)
