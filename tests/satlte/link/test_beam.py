"""The link's own formats, its timing, and its choice of blocks."""

from contextlib import suppress

import pytest
from gnuradio.satlte import Cell, InputError
from gnuradio.satlte.link import down, up
from gnuradio.satlte.link.beam import Beam
from gnuradio.satlte.link.features import INTERFACES, Features
from gnuradio.satlte.link.messages import Request, feedback_bits, feedback_of
from gnuradio.satlte.mac import pdu
from gnuradio.satlte.mac.fields import MalformedError
from gnuradio.satlte.mac.harq import Feedback, Memory
from hypothesis import given, settings
from hypothesis import strategies as st

BMSAT = Beam(features=Features("bmsat"))


@settings(max_examples=30)
@given(st.data(), st.sampled_from(INTERFACES), st.integers(1000, 260_000))
def test_every_beam_survives_its_broadcast(data, interface, reference_us):
    choices = Features.choices(interface)
    features = Features(interface, **{k: data.draw(st.sampled_from(v)) for k, v in choices.items()})
    beam = Beam(Cell(), features, reference_us)
    assert Beam.unpack(beam.pack(), Cell()) == beam
    assert 10240 % beam.access_ms == beam.repeat_ms % beam.access_ms == 0
    assert beam.response_ms >= beam.lag_ms + beam.window_subframes


@given(st.binary(max_size=10), st.integers(0, 31))
def test_any_bytes_are_parsed_or_called_malformed(data, head):
    with suppress(MalformedError):
        beam = Beam.unpack(bytes([head]) + data, Cell())
        assert Beam.unpack(beam.pack(), Cell()) == beam
    with suppress(MalformedError):
        request = Request.of(pdu.Element(pdu.CCCH, data))
        assert request.element().payload == data[:6]
        assert request.admitted_as([request.answer(0)[0], pdu.Element(head, data)]) < 1 << 16


def test_only_its_own_request_admits_a_terminal():
    answer = Request(7, 3).answer(0x123)
    assert [Request(identity, 3).admitted_as(answer) for identity in (7, 8)] == [0x123, None]


def test_the_acknowledgement_is_ack_and_two_bits_of_memory():
    assert feedback_bits(Feedback(False, Memory.NOT_KEPT), 3) == (0, 1, 0)
    assert feedback_of((1, 0, 1)) == Feedback(True, Memory.FULL) and feedback_of(()) is None
    assert feedback_of(feedback_bits(Feedback(False, Memory.RESTART), 1)) == Feedback(False)


def test_a_geostationary_beam_has_the_timing_of_the_text():
    assert (Beam().lag_ms, Beam().repeat_ms, Beam().response_ms) == (481, 512, 540)
    assert Beam(reference_us=125_000).response_ms == 280
    assert BMSAT.cqi.index in range(542, 642)


def test_a_feature_of_the_other_interface_is_refused():
    with pytest.raises(InputError, match="harq on bmsat is off or virtual, not 512"):
        Features("bmsat", harq="512")


@pytest.mark.parametrize("beam", [Beam(), BMSAT])
def test_blocks_grow_longer_and_slower_as_a_terminal_weakens(beam):
    shapes = [up.choose(beam, full_db, 8000, 20) for full_db in range(24, -12, -2)]
    rates = [(shape.size - up.HEADER_BYTES) / shape.subframes for shape in shapes]
    assert rates == sorted(rates, reverse=True)
    assert shapes[0] == up.Shape(1, 4, 20) and shapes[-1].subframes >= 6
    assert up.choose(beam, 24, 16, 20).prbs == 1 and up.choose(beam, -12, 16, 2) is None


def test_only_virtual_harq_goes_below_ltes_lowest_rate():
    lte, virtual = (down.choose(beam, 1, -10) for beam in (Beam(), BMSAT))
    assert (lte.mcs, lte.versions) == (0, 1) and virtual.size_bits(6) < lte.size_bits(6)
    assert down.choose(Beam(), 1, 30).mcs == 16
