import numpy as np
import pmt
import pytest
from gnuradio.modemkit.blocks import pdu
from gnuradio.modemkit.errors import InputError


@pytest.mark.parametrize("dtype", [np.uint8, np.float32, np.complex64])
@pytest.mark.parametrize("size", [0, 1, 1001])
def test_vectors_equal_those_of_pmt(dtype, size):
    array = np.random.default_rng(0).integers(256, size=2 * size).astype(dtype)[::2]
    assert pmt.to_python(pdu.to_vector(array)).tolist() == array.tolist()
    assert pdu.from_vector(pmt.to_pmt(array)).tolist() == array.tolist()


def test_metadata_survives_the_round_trip():
    meta = {"count": 3, "level": -1.5, "name": "MSG", "good": True, "fields": {"sid": 2}}
    message = pdu.make_pdu(meta, b"abc")
    assert pmt.to_python(pmt.car(message)) == meta
    assert pdu.read_pdu(message) == (meta, b"abc")


def test_a_field_too_wide_for_an_integer_becomes_octets():
    assert pmt.to_python(pdu.encode(1 << 90)).tobytes() == (1 << 90).to_bytes(12, "little")


@pytest.mark.parametrize(
    "message",
    [
        pmt.PMT_NIL,
        pmt.intern("hello"),
        pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(3, 0)),
        pmt.cons(pmt.from_long(1), pmt.make_u8vector(3, 0)),
        pmt.cons(pmt.list1(pmt.from_long(1)), pmt.make_u8vector(3, 0)),
    ],
)
def test_other_messages_are_refused(message):
    with pytest.raises(InputError):
        pdu.read_pdu(message)
