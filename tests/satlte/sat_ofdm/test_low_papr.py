"""The low-PAPR downlink, against M.2047 2.4.6.6."""

import numpy as np
import pytest
from gnuradio.satlte import Cell, InputError, ofdm
from gnuradio.satlte.channel.fading import propagation
from gnuradio.satlte.channel.noise import Noise
from gnuradio.satlte.downlink import pdsch, pilots, transmitter
from gnuradio.satlte.downlink.dci import Dci
from gnuradio.satlte.downlink.pbch import PbchReader
from gnuradio.satlte.downlink.receiver import Receiver
from gnuradio.satlte.downlink.transmitter import Grant
from gnuradio.satlte.downlink.user import User
from gnuradio.satlte.sat_ofdm import low_papr

SPARE = low_papr.flags([1, 3, 9], paging=[4])
ONE, OTHER = User(70, enhanced=True), User(71, p_a_db=-1.77, p_b=2, enhanced=True)


def grant(cell, user, dci):
    words, random = pdsch.plan(cell, 1, 1, user, dci).codewords, np.random.default_rng(user.rnti)
    return Grant(user, dci, [random.bytes(word.size_bits // 8) for word in words], cces=2)


def test_the_mib_says_which_subframes():
    assert SPARE == 0b1010_0001_00
    mib = PbchReader(1).read(low_papr.subframe_grid(Cell(), 0, 1, spare=SPARE))
    assert [tti for tti in range(10, 20) if low_papr.is_spread(mib.spare, tti)] == [11, 13, 19]


def test_only_the_data_of_flagged_subframes_are_spread():
    cell = Cell(prbs=15, ports=2)
    grants = [grant(cell, ONE, Dci("1A", range(9), 9))]
    plain = transmitter.subframe_grid(cell, 1, 2, grants)
    wanted = plain.copy()
    for symbol, taken in list(enumerate(pilots.reserved(cell)))[2:]:
        wanted[:, symbol, ~taken] = np.fft.fft(plain[:, symbol, ~taken], norm="ortho")
    np.testing.assert_allclose(
        low_papr.subframe_grid(cell, 1, 2, grants, spare=SPARE), wanted, atol=1e-5
    )
    assert np.array_equal(low_papr.subframe_grid(cell, 1, 2, grants, spare=0), plain)


@pytest.mark.parametrize(
    ("ports", "extended", "name"),
    [(1, False, "1A"), (2, False, "1A"), (2, True, "1A"), (2, False, "2A")],
)
def test_two_terminals_share_a_subframe_through_fading(ports, extended, name):
    cell, mode = Cell(7, 15, ports, extended), 3 if name == "2A" else 1
    users = [User(**vars(user) | {"transmission_mode": mode}) for user in (ONE, OTHER)]
    grants = [
        grant(cell, user, Dci(name, blocks, 14, mcs2=12, rv2=0))
        for user, blocks in zip(users, (range(8), range(8, 15)), strict=True)
    ]
    sent = ofdm.modulate(low_papr.subframe_grid(cell, 3, 2, grants, spare=SPARE), cell)
    heard = Noise(20).push(propagation("EVA70", cell.sample_rate_hz, ports, 2).burst(sent))
    got = low_papr.LowPaprReceiver(cell, users, SPARE).receive(heard, 3, advance=4)
    assert {block.data for block in got.blocks} == {data for g in grants for data in g.data}
    plan = got.plan(next(found for found in got.dcis if found.user == users[0]))
    symbols, weights = got.equalise(plan)
    assert 0.6 < np.mean(weights * np.abs(symbols - plan.encode(grants[0].data)) ** 2) < 1.4


def test_a_normal_terminal_gets_its_uplink_grant_as_in_an_mbsfn_subframe():
    cell, normal = Cell(prbs=25), User(99)
    grants = [grant(cell, ONE, Dci("1A", range(25), 9)), Grant(normal, Dci("0", (3, 4)), cces=2)]
    sent = ofdm.modulate(low_papr.subframe_grid(cell, 1, 2, grants, spare=SPARE), cell)
    (found,) = Receiver(cell, [normal]).receive(Noise(20).push(sent), 1, mbsfn_control=2).dcis
    assert found.dci.blocks == (3, 4)


def send(cfi, user, dci):
    return low_papr.subframe_grid(Cell(), 1, cfi, [grant(Cell(), user, dci)], spare=SPARE)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: low_papr.flags([5]), "MBSFN"),
        (lambda: low_papr.flags([9]), "paging"),
        (lambda: send(2, ONE, Dci("1A", [0])), "CFI"),
        (lambda: send(1, User(70), Dci("1A", [0])), "normal mode"),
        (lambda: send(1, ONE, Dci("1", [0, 2])), "neighbouring"),
        (lambda: low_papr.LowPaprReceiver(Cell(ports=4), [], 0), "1 or 2 ports"),
    ],
)
def test_what_the_clause_forbids_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
