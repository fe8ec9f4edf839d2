"""Both ends against the recordings of a separate transmitter."""

import numpy as np
import pytest
from gnuradio.satlte import ofdm
from gnuradio.satlte.downlink import regions
from gnuradio.satlte.downlink.allocation import physical_blocks
from gnuradio.satlte.downlink.dci import format_of
from gnuradio.satlte.downlink.indicators import Phich
from gnuradio.satlte.downlink.pbch import PbchReader
from gnuradio.satlte.downlink.receiver import Receiver
from gnuradio.satlte.downlink.transmitter import Grant, subframe_grid
from gnuradio.satlte.downlink.user import SI_RNTI, User
from support import lte

IDEAL = lte.names("ideal-dl-*")


def users_of(name, p_a_change_db=0):
    known = lte.facts(name)
    settings = known["transmission_mode"], known["p_a_db"] + p_a_change_db, known["p_b"]
    return {rnti: User(rnti, *settings) for rnti in [*known["rntis"], SI_RNTI]}


def dcis_of(known):
    """(RNTI, format, facts, transport blocks) for each DCI of a subframe."""
    for sent in known.get("pdsch", []):
        data = [bytes.fromhex(block["bytes"]) for block in sent["blocks"]]
        yield sent["rnti"], sent["dci"]["format"], sent["dci"], data
    if dci := known.get("dci0"):
        yield dci["rnti"], "0", dci, []


@pytest.mark.parametrize("name", IDEAL)
def test_the_transmitter_equals_the_vector(name):
    cell = lte.cell(name)
    users = users_of(name, -3 if cell.ports == 4 else 0)  # it lacks the 3 dB of TS 36.213 5.2
    for tti, known, samples in lte.subframes(name):
        grants = []
        for rnti, form, sent, data in dcis_of(known):
            dci = format_of(form, cell, users[rnti]).unpack(lte.bits(sent["bits"]))
            grants.append(Grant(users[rnti], dci, data, sent["cces"], sent["first_cce"]))
        phichs = [Phich(**phich) for phich in known.get("phich", [])]
        grid = subframe_grid(cell, tti, known["cfi"], grants, phichs)
        assert regions.cce_count(cell, known["cfi"]) == known["n_cce"]
        assert lte.error_db(ofdm.modulate(grid, cell), samples) < -60, tti


def check_subframe(subframe, known):
    assert subframe.cfi == known["cfi"]
    sent = {
        (rnti, form, d["first_cce"], d["cces"], d["bits"]) for rnti, form, d, _ in dcis_of(known)
    }
    assert sent == {
        (found.user.rnti, found.dci.format, *found.place, "".join(map(str, found.bits)))
        for found in subframe.dcis
    }
    for phich in known.get("phich", []):
        assert (subframe.phich(phich["group"], phich["sequence"]) > 0) == phich["ack"]
    if sent := known.get("dci0"):
        (dci,) = (found.dci for found in subframe.dcis if found.dci.format == "0")
        fields = dci.blocks[0], len(dci.blocks), dci.mcs, dci.ndi, dci.dmrs_field
        assert fields == tuple(map(sent.get, ("first_prb", "prbs", "mcs", "ndi", "dmrs_field")))
    for sent in known.get("pdsch", []):
        blocks = [block for block in subframe.blocks if block.found.user.rnti == sent["rnti"]]
        dci = blocks[0].found.dci
        slots = physical_blocks(dci.blocks, subframe.cell.prbs, dci.gap)
        assert [list(slot) for slot in slots] == sent["prbs"]
        assert dci.harq_process == sent["dci"].get("harq_process", 0)
        assert [(b.data and b.data.hex(), b.codeword.rv) for b in blocks] == [
            (block["bytes"], block["rv"]) for block in sent["blocks"]
        ]


def check_recording(name, subframes, **corrections):
    cell, mibs = lte.cell(name), {mib["sfn"]: mib["mib"] for mib in lte.facts(name)["mibs"]}
    receiver = Receiver(cell, users_of(name).values())
    reader = PbchReader(cell.cell_id, cell.extended_prefix)
    for tti, known, samples in subframes:
        subframe = receiver.receive(samples, tti, **corrections)
        check_subframe(subframe, known)
        if tti % 10 == 0:
            mib = reader.read(subframe.grid)
            assert (mib.cell, mib.sfn, mib.pack().hex()) == (cell, tti // 10, mibs[tti // 10])


@pytest.mark.parametrize("name", IDEAL)
def test_the_receiver_returns_all_that_the_vector_holds(name, simd_path):
    ports = lte.cell(name).ports
    two_layers = lte.facts(name)["transmission_mode"] > 2
    mixing = np.array([[1, 0.6j, -0.7, 0.5 - 0.5j], [0.3, -1, 0, 0]])[: 1 + two_layers, :ports]
    check_recording(name, [(*both, mixing @ samples) for *both, samples in lte.subframes(name)])


@pytest.mark.parametrize("name", lte.names("air-dl-*"))
def test_echoes_noise_and_a_residual_offset(name):
    facts, length = lte.facts(name), lte.cell(name).subframe_samples
    samples = lte.samples(name)[:, facts["first_sample"] :]
    subframes = [
        (10 * known["sfn"] + known["subframe"], known, samples[:, n * length :])
        for n, known in enumerate(facts["subframes"])
    ]
    check_recording(name, subframes, offset_hz=facts["carrier_offset_hz"] - 300, advance=2)
