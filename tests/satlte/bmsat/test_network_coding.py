import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.bmsat.network_coding import Pair

PAIR = Pair(70, 71, 99)


def test_each_terminal_takes_its_own_block_out_of_the_xor():
    first, second = bytes.fromhex("f0aa55"), bytes.fromhex("3c")
    rnti, block = PAIR.relay(first, second, 4)
    assert (rnti, block.hex()) == (99, "ccaa5500")
    assert PAIR.recover(rnti, block, first).hex() == "3c000000"
    assert PAIR.recover(rnti, block, second).hex() == "f0aa5500"


def test_a_lost_uplink_does_not_spoil_the_other():
    assert PAIR.relay(b"a", None, 2) == (71, b"a\0")
    assert PAIR.relay(None, b"b", 2) == (70, b"b\0")
    assert PAIR.recover(70, b"b\0", b"a") == b"b\0"
    assert PAIR.relay(None, None, 2) is None


def test_no_block_is_cut_short():
    with pytest.raises(InputError, match="does not fit"):
        PAIR.relay(b"abc", b"d", 2)
