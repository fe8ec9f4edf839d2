from dataclasses import replace

import numpy as np
import pytest
from gnuradio import ghn
from gnuradio.ghn.pmd.bmat import Bat
from gnuradio.ghn.pmd.constellation import points
from gnuradio.ghn.reports import coding, evm, levels
from support.monitor import BAND, received


@pytest.mark.parametrize("bits", range(1, 13))
def test_the_nearest_point_is_that_of_a_search(bits):
    noisy = np.random.default_rng(bits).normal(size=600).view(complex)
    searched = (abs(noisy[:, None] - points(bits)) ** 2).min(axis=1)
    assert evm.nearest_error(noisy, np.full(300, bits)) == pytest.approx(searched)


@pytest.mark.parametrize(
    "header",
    [
        ghn.MsgHeader(si=5, fec_rate=3),
        ghn.MsgHeader(mimo_ind=0, bat_id=16, blksz=0, extension=bytes(19)),
        ghn.MsgHeader(mimo_ind=0, bat_id=1, rep=3, gi_id=2),
        ghn.MapHeader(rep=2),
    ],
)
def test_the_decoded_data_gives_the_points_that_came_and_the_header_the_rate(header):
    transmitter = ghn.Transmitter(BAND)
    transmitter.tables.add(16, Bat(np.arange(1024) % 13))
    frame = received(transmitter, header, snr_db=70)
    used = evm.heard(frame.payload)
    sent = coding.first_symbol(frame)[used]
    known = ~np.isnan(sent)
    assert known.mean() > 0.98
    assert abs(sent - frame.payload.points[used])[known].max() < 0.01
    rate_bps = coding.phy_rate_bps(BAND, frame.header, int(frame.payload.bits.sum()))
    assert rate_bps == pytest.approx(transmitter.phy_rate_bps(frame.header))


def test_evm_is_the_true_noise_where_the_nearest_point_is_often_wrong():
    transmitter = ghn.Transmitter(BAND)
    transmitter.tables.add(16, Bat(np.where(np.arange(1024) % 2, 10, 2)))
    frame = received(transmitter, ghn.MsgHeader(mimo_ind=0, bat_id=16), snr_db=22)
    qpsk, dense = evm.EvmBySize().add(frame).records()
    assert (qpsk["bits"], dense["bits"], dense["against"]) == (2, 10, "decoded")
    assert [qpsk["evm_db"], dense["evm_db"]] == pytest.approx([-22, -22], abs=0.7)
    assert [qpsk["limit_db"], dense["limit_db"]] == pytest.approx([-1.2, -19.2], abs=0.3)

    undecoded = evm.EvmBySize().add(replace(frame, blocks_ok=~frame.blocks_ok)).records()
    assert undecoded[1]["against"] == "nearest" and undecoded[1]["evm_db"] < -26
    assert "*" in evm.evm_lines(undecoded)[2]


def test_only_the_points_of_good_blocks_are_known():
    frame = received(ghn.Transmitter(BAND), ghn.MsgHeader(blksz=0), snr_db=40)
    frame.blocks_ok[0] = False
    sent, sizes = coding.first_symbol(frame).T.ravel(), frame.payload.bits.T.ravel()
    assert (np.isnan(sent) == (sizes.cumsum() <= 2 * 960))[sizes > 0].all()


def test_subcarriers_that_the_sender_keeps_silent_have_no_value():
    deep = ghn.band_plan("pb25", deep_notches=True)
    frame = received(ghn.Transmitter(deep), ghn.MsgHeader(), snr_db=30)
    arrays, silent = levels.frame_arrays(BAND, frame), deep.amplitudes() == 0
    assert (BAND.supported & silent).any()
    for name in ("snr_db", "evm_db", "points", "channel"):
        assert (np.isnan(arrays[name]) == silent).all()
    assert np.nanmin(arrays["snr_db"]) > 15 and np.nanmin(abs(arrays["points"])) > 0.5
