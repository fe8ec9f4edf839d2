"""What the vectors do not hold."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from gnuradio.satlte import Cell, InputError, ofdm
from gnuradio.satlte.cell import PHICH_NG
from gnuradio.satlte.channel.noise import Noise
from gnuradio.satlte.downlink import indicators, pdsch, pilots, regions
from gnuradio.satlte.downlink.dci import Dci
from gnuradio.satlte.downlink.indicators import Phich
from gnuradio.satlte.downlink.pbch import Mib, PbchReader
from gnuradio.satlte.downlink.pmch import Pmch, PmchReader
from gnuradio.satlte.downlink.receiver import Receiver
from gnuradio.satlte.downlink.transmitter import Grant, subframe_grid
from gnuradio.satlte.downlink.user import P_RNTI, SI_RNTI, User

CAPTURES = Path(__file__).parents[4] / "shared/recordings/lte"
USER = User(4660)


def heard(grid, noise):
    """At one antenna."""
    mixed = np.tensordot(np.exp(1j * np.arange(len(grid))), grid, 1).astype(np.complex64)
    return noise.push(mixed.reshape(1, -1)).reshape(1, *mixed.shape)


def grant_of(cell, tti, user, dci, seed=0):
    words = sorted(pdsch.plan(cell, tti, 3, user, dci).codewords, key=lambda word: word.block)
    random = np.random.default_rng(seed)
    return Grant(user, dci, [random.bytes(word.size_bits // 8) for word in words])


@pytest.mark.parametrize(
    ("ports", "user", "dci"),
    [
        (1, User(9, p_a_db=-6, p_b=3), Dci("1", range(12), 20)),
        (2, User(9, p_a_db=3, p_b=0), Dci("1A", range(5, 12), 20, gap=2)),
        (4, User(9, p_a_db=-3, p_b=2), Dci("1", [1, 9, 10], 15, allocation_type=1)),
        (2, User(9, 3), Dci("2A", range(6), 0, rv=1, mcs2=12, rv2=0)),
        (2, User(9, 4), Dci("2", range(6), 12, precoding=3)),
        (2, User(9, 5), Dci("1D", range(6), 12, precoding=2)),
        (2, User(9, 6), Dci("1B", range(6), 12, precoding=3)),
        (1, User(9, enhanced=True, group_limit=1), Dci("1", [3, 7], 9, 2, harq_process=300)),
        (1, User(9, buffer_bits=9000), Dci("1", range(30), 9, rv=3)),
        (2, User(P_RNTI), Dci("1C", range(8), 6, gap=2)),
        (1, User(3, random_access=True), Dci("1A", range(8), 6, tpc=1, gap=1)),
    ],
)
def test_each_kind_of_assignment(ports, user, dci):
    cell = Cell(77, 50, ports)
    grant = grant_of(cell, 10, user, dci)
    grid = heard(subframe_grid(cell, 10, 3, [grant]), Noise(35))
    assert [block.data for block in Receiver(cell, [user]).read(grid, 10).blocks] == grant.data


def test_swapped_blocks_change_codewords():
    cell, user = Cell(1, 6, 2), User(9, 3)
    grant = grant_of(cell, 1, user, Dci("2A", range(6), 3, mcs2=12, rv2=0, swap=1))
    blocks = Receiver(cell, [user]).read(subframe_grid(cell, 1, 3, [grant]), 1).blocks
    assert [block.data for block in blocks] == grant.data[::-1]


@pytest.mark.parametrize(
    ("ports", "p_a_db", "p_b", "rho_a", "rho_b"),
    [(1, 0, 2, 1, 3 / 5), (2, -3, 0, 1 / 2, 5 / 8), (2, -6, 3, 1 / 4, 1 / 8), (4, -3, 2, 1, 3 / 4)],
)
def test_the_power_of_an_element_on_a_port(ports, p_a_db, p_b, rho_a, rho_b):
    """TS 36.213 5.2."""
    cell = Cell(0, 6, ports)
    grant = grant_of(cell, 1, User(9, 1, p_a_db, p_b), Dci("1A", range(6)))
    powers = abs(subframe_grid(cell, 1, 3, [grant])[0]) ** 2 * ~pilots.reserved(cell)
    assert powers[[5, 7, 8]].max(axis=1) == pytest.approx([rho_a, rho_b, (rho_a, rho_b)[ports > 2]])


@pytest.mark.parametrize("ports", [1, 2, 4])
def test_every_phich_of_every_setting(ports):
    random = np.random.default_rng(0)
    for prefix, ng, extended, mbsfn in product((False, True), PHICH_NG, *[(False, True)] * 2):
        cell = Cell(int(random.integers(504)), 15, ports, prefix, ng, extended)
        cfi = regions.lawful_cfis(cell, mbsfn)[-1]
        used = np.r_[
            regions.pcfich_elements(cell),
            regions.phich_elements(cell, mbsfn).ravel(),
            regions.pdcch_elements(cell, cfi, mbsfn),
        ]
        assert len(set(used)) == len(used) and not pilots.reserved(cell).take(used).any()
        resources = product(range(indicators.phich_groups(cell)), range(4 if prefix else 8))
        sent = [Phich(*resource, random.random() < 0.5) for resource in resources]
        grid = heard(subframe_grid(cell, 2, cfi, phichs=sent, mbsfn=mbsfn), Noise(25))
        subframe = Receiver(cell).read(grid, 2, mbsfn)
        assert subframe.cfi == cfi
        assert [subframe.phich(*phich[:2]) > 0 for phich in sent] == [phich.ack for phich in sent]


def deliveries(user, snr_db, sendings, cell=Cell(1, 25)):  # noqa: B008
    """For each (tti, DCI, seed of its data): whether it was right, its count, and `repeat`."""
    receiver, noise, results = Receiver(cell, [user]), Noise(snr_db), []
    for tti, dci, seed in sendings:
        sized = dci._replace(mcs=sendings[0][1].mcs) if dci.mcs > 28 else dci
        grant = grant_of(cell, tti, user, sized, seed)._replace(dci=dci)
        (block,) = receiver.read(heard(subframe_grid(cell, tti, 3, [grant]), noise), tti).blocks
        assert block.data in (None, *grant.data)
        results.append((block.data is not None, block.transmissions, block.repeat))
    return results


def test_harq_combines_until_the_ndi_changes():
    first = Dci("1A", range(10), 15)
    again, other = first._replace(rv=2, mcs=30), first._replace(ndi=1)
    results = deliveries(USER, 6, [(1, first, 0), (9, again, 0), (17, again, 0), (26, other, 1)])
    assert results == [(False, 1, False), (True, 2, False), (True, 3, True), (False, 1, False)]


def test_an_old_block_is_not_taken_for_a_new_one_with_its_ndi():
    first = Dci("1A", range(10), 15)
    sendings = [(1, first, 0), (9, first._replace(rv=2), 0), (17, first, 1)]
    assert deliveries(USER, 6, sendings)[2] == (False, 1, False)


def test_the_enhanced_ndi_says_new_or_repeat():
    first = Dci("1A", range(10), 15, harq_process=400)
    sendings = [(1, first, 0), (2, first, 1), (3, first._replace(rv=2, ndi=1), 1)]
    results = deliveries(User(9, enhanced=True), 6, sendings)
    assert results == [(False, 1, False), (False, 1, False), (True, 2, False)]


def test_system_information_is_combined_with_the_versions_that_format_1c_implies():
    dci = Dci("1C", range(2), 13, gap=1)
    sendings = [
        (25, dci._replace(rv=2), 0),
        (45, dci._replace(rv=3), 0),
        (65, dci._replace(rv=1), 0),
    ]
    assert [ok for ok, *_ in deliveries(User(SI_RNTI), 2, sendings)][:2] == [False, True]
    assert deliveries(User(SI_RNTI), 20, [(32, dci._replace(rv=3, mcs=2), 0)])[0][0]


def test_a_dci_without_its_pdsch_gives_no_block():
    cell = Cell(1, 15)
    grid = subframe_grid(cell, 1, 3, [Grant(USER, Dci("1A", range(4), 3))])
    for received in grid, heard(grid, Noise(20)):
        assert [block.data for block in Receiver(cell, [USER]).read(received, 1).blocks] == [None]


def test_a_pdsch_that_is_not_supported_is_reported():
    cell, user = Cell(1, 15, 2), User(9, 4)
    grid = subframe_grid(cell, 1, 3, [Grant(user, Dci("2", range(4), 3, precoding=5))])
    subframe = Receiver(cell, [user]).read(grid, 1)
    assert not subframe.blocks and "own report" in subframe.refused[0]


def test_the_mib_comes_from_more_frames_than_a_period_has():
    cell, noise, reader = Cell(123, 50, 2), Noise(-14), PbchReader(123)
    grids = {sfn: heard(subframe_grid(cell, 10 * sfn, 1, spare=5), noise) for sfn in range(97, 112)}
    assert [reader.read(grid) for grid in grids.values()][-1] == Mib(cell, 111, 5)
    reader.forget()
    assert not any(reader.read(grids[sfn]) for sfn in range(108, 112))


@pytest.mark.parametrize(("cell", "control"), [(Cell(5, 15, 2), 1), (Cell(5, 15, 1, True), 2)])
def test_pmch_behind_its_control_symbols(cell, control):
    pmch, dci = Pmch(200, 12, control), Dci("0", (1, 2))
    data = np.random.default_rng(0).bytes(pmch.plan(cell, 3).codewords[0].size_bits // 8)
    grid = subframe_grid(cell, 3, control, [Grant(USER, dci, cces=2)], mbsfn=True)
    pmch.place(grid, cell, 3, data)
    samples = Noise(15).push(ofdm.modulate(grid, cell, mbsfn_control=control).sum(axis=0)[None])
    subframe = Receiver(cell, [USER]).receive(samples, 3, mbsfn_control=control)
    assert [found.dci for found in subframe.dcis] == [dci]
    assert PmchReader(cell, pmch).read(subframe.grid, 3) == data


@pytest.mark.skipif(not CAPTURES.exists(), reason="other people's recordings are not in ../shared")
def test_a_recording_of_pmch():
    name = "pmch_100prbs_MCS2_SR0.bin"
    known = json.loads((CAPTURES / "answers.json").read_text())[name]["pmch"]
    cell, pmch = Cell(known["cell_id"], 100), Pmch(known["mbsfn_area"], known["mcs"], known["cfi"])
    samples = np.fromfile(CAPTURES / name, np.complex64)[None]
    grid = ofdm.demodulate(samples, cell, fft_size=1536, mbsfn_control=known["cfi"])
    assert PmchReader(cell, pmch).read(grid, known["subframe"]).hex() == known["bytes"]


@pytest.mark.parametrize(
    ("cfi", "grants", "cause"),
    [
        (4, [], "CFI"),
        (1, [Grant(USER, Dci("1A", [0]))], "do not fit"),
        (3, [Grant(USER, Dci("1A", [0]), [b"abc"])], "2 bytes, not 3"),
        (3, [Grant(User(n), Dci("1A", [0]), [b"ab"], 1) for n in (8, 9)], "resource block 0"),
    ],
)
def test_a_subframe_that_cannot_be_is_refused(cfi, grants, cause):
    with pytest.raises(InputError, match=cause):
        subframe_grid(Cell(), 1, cfi, grants)
