"""DCI formats and resource allocation, against their clauses."""

from itertools import product

import numpy as np
import pytest
from gnuradio.satlte import Cell, InputError
from gnuradio.satlte.cell import FFT_SIZES
from gnuradio.satlte.downlink import allocation
from gnuradio.satlte.downlink.dci import Dci, Format
from gnuradio.satlte.downlink.user import FORMATS, SI_RNTI, User

PLAIN, ENHANCED, BROADCAST = User(100), User(100, enhanced=True), User(SI_RNTI)


def text(bits):
    return "".join(map(str, bits))


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("0", [21, 22, 25, 27, 27, 28]),
        ("1A", [21, 22, 25, 27, 27, 28]),
        ("3", [21, 22, 25, 27, 27, 28]),
        ("1", [19, 23, 27, 31, 33, 39]),
        ("1B", [22, 25, 27, 28, 29, 30]),
        ("1D", [22, 25, 27, 28, 29, 30]),
        ("1C", [8, 10, 12, 13, 14, 15]),
        ("2", [31, 34, 39, 43, 45, 51]),
        ("2A", [28, 31, 36, 41, 42, 48]),
        ("2B", [28, 31, 36, 41, 42, 48]),
    ],
)
def test_sizes_on_two_ports(name, sizes):
    assert [Format(name, Cell(0, prbs, 2), PLAIN).size for prbs in FFT_SIZES] == sizes


def test_sizes_on_four_ports_are_those_of_the_reference_channels():
    """TS 36.101 Table A.3.5.1-1."""
    assert [Format("2", Cell(0, prbs, 4), PLAIN).size for prbs in (25, 50)] == [42, 46]


@pytest.mark.parametrize(
    ("user", "dci", "fields"),
    [
        (
            ENHANCED,
            Dci("1A", range(2, 5), 7, ndi=2, rv=1, harq_process=511, tpc=3),
            "1 0 00001100110 00111 111111111 10 01 11",
        ),
        (
            ENHANCED,
            Dci("0", [3], 1, ndi=1, narrow_pusch=2, narrow_pucch=3),
            "0 0 00000000011 00001 01 00 000 0 10 11 000",
        ),
        (PLAIN, Dci("1A", range(2, 5), 7, gap=2), "1 1 1 0001100110 00111 000 0 00 00 0"),
        (BROADCAST, Dci("1A", range(2, 5), 7, gap=2), "1 1 00001100110 00111 000 1 00 00 0"),
        (BROADCAST, Dci("1C", range(4, 12), 9, gap=1), "0 0001100 01001"),
        (BROADCAST, Dci("1C", range(4, 12), 9, gap=2), "1 0001010 01001"),
        (PLAIN, Dci("0", [3], hopping=1, hop=2), "0 1 10 000000011 00000 0 00 000 0 00"),
        (User(9, group_limit=2), Dci("1", [2, 3, 48, 49]), "0 01" + "0" * 22 + "1" + "0" * 13),
        (PLAIN, Dci("3", commands=(1, 3, *[0] * 11)), "01 11" + "0" * 23),
    ],
)
def test_fields_at_10_mhz(user, dci, fields):
    form = Format(dci.format, Cell(0, 50), user)
    assert text(form.pack(dci)) == fields.replace(" ", "")
    assert form.unpack(form.pack(dci)) == dci._replace(blocks=tuple(dci.blocks))


@pytest.mark.parametrize("prbs", FFT_SIZES)
def test_any_bits_are_refused_or_pack_to_themselves(prbs):
    random, accepted = np.random.default_rng(prbs), set()
    users = PLAIN, BROADCAST, User(7, enhanced=True, group_limit=1)
    for name, user in product(set(FORMATS) - {"3"}, users):
        form = Format(name, Cell(0, prbs, 2), user)
        for bits in (random.random((25, form.size)) < 0.4).astype(np.uint8):
            bits[-4:] *= random.random() < 0.5  # or the padding would seldom be zero
            if dci := form.unpack(bits):
                accepted.add(name)
                assert text(form.pack(dci)) == text(bits), dci
    assert accepted == set(FORMATS) - {"3"}


@pytest.mark.parametrize(
    ("dci", "cause"),
    [
        (Dci("1A", [1, 3]), "neighbouring"),
        (Dci("1A", []), "neighbouring"),
        (Dci("1A", [50]), "0 to 49"),
        (Dci("1A", [1], harq_process=8), "harq_process"),
        (Dci("1A", range(30), gap=1), "distribute 30"),
        (Dci("1", [0, 1]), "groups of 3"),
        (Dci("1", [0, 3], allocation_type=1), "type 1"),
        (Dci("1", range(3), gap=1), "only localized"),
        (Dci("1C", range(4)), "only distributed"),
        (Dci("1C", range(2, 6), gap=1), "steps of 4"),
    ],
)
def test_what_a_format_cannot_say_is_refused(dci, cause):
    with pytest.raises(InputError, match=cause):
        Format(dci.format, Cell(0, 50), PLAIN).pack(dci)


@pytest.mark.parametrize("prbs", [15, 25, 50, 75, 100])
def test_type_1_follows_its_equations(prbs):
    """TS 36.213 7.1.6.2."""
    size = allocation.group_size(prbs)
    width = -(-prbs // size) - int(np.ceil(np.log2(size))) - 1
    for subset, shift, i in product(range(size), range(2), range(width)):
        last = (prbs - 1) // size % size
        more = size if subset < last else (prbs - 1) % size + 1 if subset == last else 0
        n = i + shift * ((prbs - 1) // size**2 * size + more - width)
        field = (2 * subset + shift << width) + (1 << width - 1 - i)
        block = n // size * size**2 + subset * size + n % size
        assert allocation.from_bitmap(field, prbs, size, 1) == ((block,), shift)


@pytest.mark.parametrize(
    ("prbs", "gap", "distance", "count"),
    [
        *((6, 1, 3, 6), (15, 1, 8, 14), (25, 1, 12, 24), (50, 1, 27, 46), (75, 1, 32, 64)),
        *((100, 1, 48, 96), (50, 2, 9, 36), (75, 2, 16, 64), (100, 2, 16, 96)),
    ],
)
def test_distributed_blocks_follow_their_equations(prbs, gap, distance, count):
    """TS 36.211 6.2.3.2."""
    assert allocation.virtual_blocks(prbs, gap) == count
    unit, size = count if gap == 1 else 2 * distance, allocation.group_size(prbs)
    rows = -(-unit // (4 * size)) * size
    nulls = 4 * rows - unit
    for block in range(count):
        base, n = block // unit * unit, block % unit
        first, second = 2 * rows * (n % 2) + n // 2 + base, rows * (n % 4) + n // 4 + base
        if nulls and n >= unit - nulls:
            even = first - rows + (0 if n % 2 else nulls // 2)
        else:
            even = second - (nulls // 2 if n % 4 >= 2 else 0)
        odd = (even + unit // 2) % unit + base
        slots = tuple((n if n < unit // 2 else n + distance - unit // 2,) for n in (even, odd))
        assert allocation.physical_blocks((block,), prbs, gap) == slots
