"""MAC PDUs, the random access response and buffer reports, against bytes from the figures."""

from contextlib import suppress

import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.mac import buffer_report as reports
from gnuradio.satlte.mac.buffer_report import Demand, Report, Reporter
from gnuradio.satlte.mac.fields import MalformedError
from gnuradio.satlte.mac.pdu import Down, Element, Up, needed, pack, room, unpack
from gnuradio.satlte.mac.response import Answer, Response
from hypothesis import given
from hypothesis import strategies as st

SDU = Element(3, b"\xaa\xbb")


@pytest.mark.parametrize(
    ("elements", "uplink", "expected"),
    [
        ([SDU], True, "03 aabb"),
        ([SDU], True, "3f 03 aabb"),  # one or two bytes of padding lead
        ([SDU], True, "3f 3f 03 aabb"),
        ([SDU], True, "23 02 1f aabb 00"),
        ([Element(Up.BUFFER_SHORT, b"\x45"), SDU], True, "3d 03 45 aabb"),
        ([Element(Down.TIMING_ADVANCE, b"\x1f"), SDU, SDU], False, "3d 2302 03 1f aabb aabb"),
        ([Element(1, bytes(300)), SDU], False, "21 812c 03" + "00" * 300 + "aabb"),
        ([], False, "1f 0000"),
    ],
)
def test_a_pdu_is_laid_out_as_in_6_1_2(elements, uplink, expected):
    data = bytes.fromhex(expected)
    assert pack(elements[::-1] if elements[:1] and elements[0].lcid > 10 else elements,
                len(data), uplink=uplink) == data  # fmt: skip
    assert unpack(data, uplink=uplink) == elements


@given(
    st.lists(st.builds(Element, st.integers(0, 10), st.binary(max_size=200)), max_size=4),
    st.integers(0, 6),
)
def test_any_sdus_come_back_and_fill_the_room_exactly(sdus, spare):
    size = needed(sdus) + spare
    if size:
        assert unpack(pack(sdus, size, uplink=True), uplink=True) == sdus
    if (left := room(sdus, size)) >= 0:
        assert needed([*sdus, Element(1, bytes(left))]) == size


def test_what_does_not_fit_or_has_no_meaning_is_refused():
    with pytest.raises(InputError, match="need 3 bytes"):
        pack([SDU], 2, uplink=True)
    with pytest.raises(InputError, match="LCID 29 with 2 bytes"):
        pack([Element(Up.BUFFER_SHORT, b"ab")], 9, uplink=True)
    with pytest.raises(MalformedError, match="reserved LCID 23"):
        unpack(b"\x17\x00", uplink=False)
    with pytest.raises(MalformedError, match="cut short"):
        unpack(bytes.fromhex("23 05 03 aabb"), uplink=True)


def test_a_response_is_laid_out_as_in_6_1_5():
    answer = Answer(preamble=5, advance=1282, rnti=0x1234, allocation=0x155, mcs=9, power=3, late=1)
    grant = 0b0_0101010101_1001_011_1_0
    data = bytes.fromhex(f"89 45 {1282:03x}{grant:05x} 1234")
    assert Response((answer,), 240).pack() == data
    assert Response.unpack(data + b"\0\0") == Response((answer,), 240)
    with pytest.raises(MalformedError, match="not the first"):
        Response.unpack(bytes.fromhex("c5 09") + bytes(6))


@given(st.binary(max_size=24), st.booleans())
def test_any_bytes_are_parsed_or_called_malformed(data, uplink):
    with suppress(MalformedError):
        elements = unpack(data, uplink=uplink)
        assert unpack(pack(elements, len(data), uplink=uplink), uplink=uplink) == elements
        for element in elements:
            if uplink and element.lcid in reports.LCIDS:
                assert len(Report.of(element).groups) == 4
    with suppress(MalformedError):
        response = Response.unpack(data)
        assert Response.unpack(response.pack()) == response


def test_the_levels_are_those_of_table_6_1_3_1_1():
    sizes = (0, 1, 10, 11, 1132, 1133, 150_000, 150_001, 10**9)
    assert [reports.level(size) for size in sizes] == [0, 1, 1, 2, 31, 32, 62, 63, 63]
    for index in range(1, 63):  # the table is a geometric series, rounded up
        assert 0 <= reports.LEVELS[index] - 10 * 15_000 ** ((index - 1) / 61) + 1e-6 < 1


@pytest.mark.parametrize(
    ("added", "lcids"), [(False, (0b11100, 0b11101, 0b11110)), (True, (0b10111, 0b11000, 0b11001))]
)
def test_each_kind_of_report_has_three_forms(added, lcids):
    one, two = Report((0, 0, 49, 0), added), Report((0, 10, 0, 1326), added)
    assert two.element(room=1) == (lcids[0], bytes([0b01_000001]))
    assert one.element() == (lcids[1], bytes([0b10_001011]))
    assert two.element() == (lcids[2], (0b000000_000001_000000_100000).to_bytes(3))
    assert [Report.of(report.element()) for report in (one, two)] == [one, two]


def test_the_second_kind_counts_each_byte_once():
    reporter, demand = Reporter(added=True, period_ms=10, refresh_ms=1000), Demand()
    for step in range(1, 41):  # 100 bytes join at each step, and none leaves
        if reporter.due(10 * step, 100 * step, 100 * step):
            demand.reported(step, Report.of(reporter.report(10 * step, 100 * step, 100 * step)))
    assert 4000 <= demand.bytes < 4020
    assert not reporter.due(900, 4000, 4000) and reporter.due(1400, 4000, 4000)
    assert Report.of(reporter.report(1400, 4000, 4000)) == Report((4677, 0, 0, 0))


@pytest.mark.parametrize(("subtracts", "left"), [(False, 603), (True, 203)])
def test_a_total_includes_the_bytes_whose_grants_are_on_their_way(subtracts, left):
    demand = Demand(subtracts)
    demand.granted(90, 100)
    demand.granted(500, 400)
    demand.reported(100, Report((603, 0, 0, 0)))
    demand.reported(50, Report((9999, 0, 0, 0)))  # overtaken
    assert demand.bytes == left
