"""The benchmarks count what they should. How fast they run is not judged here."""

import numpy as np
import pytest
from gnuradio import ghn
from gnuradio.ghn.bench import flowgraphs

BAND = ghn.band_plan("pb25")


def test_the_transmitter_and_the_stages_count_every_sample():
    length = ghn.Transmitter(BAND).plan(ghn.MsgHeader(fec_rate=2), 5400).length
    timing = flowgraphs.time_transmitter(BAND, ghn.MsgHeader(fec_rate=2), 5400, frames=5)
    assert (timing.frames, timing.samples) == (5, 5 * (length + 2))
    timing = flowgraphs.time_stages(BAND, frames=5, mpdu_octets=5400)
    assert timing.good_frames == 5
    assert timing.samples == pytest.approx(5 * length, rel=0.1)


@pytest.mark.parametrize("pace", [0, 1])
def test_the_receiver_counts_every_frame(pace):
    samples = np.pad(ghn.Transmitter(BAND).send(ghn.MsgHeader(), bytes(4000)), ((0, 0), (500, 500)))
    timing = flowgraphs.time_receiver(BAND, samples, 20, pace=pace, sent=[bytes(4000)])
    assert (timing.frames, timing.good_frames, timing.samples) == (20, 20, 20 * samples.shape[1])
    assert len(timing.latencies_s) == 20 and len(timing.resident_octets) == 2
    if pace:
        assert timing.samples_per_s <= BAND.sample_rate


def test_a_frame_that_is_missed_or_carries_other_bytes_is_not_good():
    sent = [bytes([number]) * 540 for number in range(4)]
    carried = [sent[0], sent[1], sent[2][:-1] + b"x", sent[3]]
    frames = [ghn.Transmitter(BAND).send(ghn.MsgHeader(), mpdu) for mpdu in carried]
    frames[1][:, : 3 * BAND.subcarriers] = 0
    samples = np.pad(np.hstack(frames), ((0, 0), (500, 500)))
    timing = flowgraphs.time_receiver(BAND, samples, 3, sent=sent)
    assert (timing.frames, timing.good_frames) == (12, 6)


def test_the_peer_really_receives_what_it_is_timed_on():
    sent, received = flowgraphs.time_ofdm_tx(64), flowgraphs.time_ofdm_rx(64)
    assert sent.samples == received.samples
    assert received.good_frames > 0.8 * received.frames
