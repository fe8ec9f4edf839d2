"""M.2047 1.1.3.2."""

import numpy as np
import pytest
from gnuradio.satlte import InputError, sizes
from gnuradio.satlte.bmsat import virtual_harq
from gnuradio.satlte.bmsat.virtual_harq import Rate, choose, rates
from gnuradio.satlte.coding import transport
from gnuradio.satlte.modulation import Modulation


def block_of(rate, prbs):
    return np.random.default_rng(rate.mcs).bytes(rate.size_bits(prbs) // 8)


def soft_of(bits):
    return (40 - 80 * bits.astype(np.int16)).astype(np.int16)


@pytest.mark.parametrize("uplink", [False, True])
def test_all_68_rates_carry_a_block(uplink):
    assert len(set(rates(uplink))) == 68
    for rate in rates(uplink):
        block = block_of(rate, 6)
        bits = virtual_harq.encode(block, rate, 758, layers=2)
        assert len(bits) == 758 * rate.modulation.bits
        assert virtual_harq.decode(soft_of(bits), rate, 6, layers=2) == block


def test_the_versions_are_lte_s_own_one_after_another():
    rate = Rate(12, 4)
    block = block_of(rate, 25)
    assert 8 * len(block) == 1192  # I_TBS 11 on 6 blocks
    repeats = [transport.encode(block, 3000, 4, version) for version in (0, 2, 3, 1)]
    assert np.array_equal(virtual_harq.encode(block, rate, 3000), np.concatenate(repeats))


def test_the_later_versions_make_up_for_a_lost_first():
    rate = Rate(7, 4)
    block = block_of(rate, 8)
    soft = soft_of(virtual_harq.encode(block, rate, 960))
    soft[:480] = 0
    assert virtual_harq.decode(soft, rate, 8) == block


@pytest.mark.parametrize("uplink", [False, True])
@pytest.mark.parametrize("cqi", range(1, 16))
def test_the_choice_is_the_highest_rate_below_the_cqi(cqi, uplink):
    chosen, reported = choose(cqi, 25, 3000, uplink), sizes.CQI[cqi]
    allowed = [r for r in rates(uplink) if cqi > 6 or r.modulation is Modulation.QPSK]
    below = [r.size_bits(25) for r in allowed if r.size_bits(25) + 24 <= 3000 * reported.efficiency]
    assert chosen in allowed
    assert chosen.size_bits(25) == max(below)


def test_the_ends_of_the_range():
    assert choose(0, 25, 3000) == Rate(0, 4)
    assert choose(15, 25, 3000, apsk=True) == Rate(16, apsk=True)
    assert Rate(16, apsk=True).modulation is Modulation.APSK16
    assert Rate(9, apsk=True).modulation is Modulation.QPSK


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Rate(17), "MCS"),
        (lambda: Rate(0, 5), "versions"),
        (lambda: choose(16, 6, 720), "CQI"),
        (lambda: Rate(0).size_bits(0), "resource blocks"),
        (lambda: virtual_harq.encode(b"ab", Rate(0, 4), 3), "cannot carry"),
    ],
)
def test_bad_settings_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
