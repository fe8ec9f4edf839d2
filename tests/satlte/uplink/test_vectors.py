"""Both ends against a separate transmitter."""

import numpy as np
import pytest
from gnuradio.satlte import ofdm
from gnuradio.satlte.coding.bits import to_bits
from gnuradio.satlte.coding.transport import SoftBuffer
from gnuradio.satlte.uplink import (
    prach,
    prach_receiver,
    pucch,
    pucch_receiver,
    pusch,
    pusch_receiver,
    sounding,
    tables,
)
from gnuradio.satlte.uplink.config import Control, Uplink
from gnuradio.satlte.uplink.grant import Grant
from support import lte

SHARED = "group_hopping sequence_hopping delta_ss cyclic_shift delta_pucch_shift n_rb_2 n_cs_1"


def settings(name):
    known = lte.facts(name)
    shared = {key: known[key] for key in SHARED.split()}
    shared |= {f"beta_{k}_index": v for k, v in known.get("beta_offset_index", {}).items()}
    own = dict(known.get("srs", {}))
    shared |= {f"srs_{k}": own.pop(k) for k in ("subframe_config", "bandwidth_config") if own}
    return Uplink(lte.cell(name), **shared), sounding.Sounding(**own) if own else None


def control_of(known):
    cqi = to_bits(known["cqi"], 4) if "cqi" in known else ()
    return Control(known.get("ack", ()), cqi, [known["ri"]] if "ri" in known else ())


def grant_of(known, sounds):
    place = (known[key] for key in ("rnti", "first_prb", "prbs", "mcs"))
    return Grant.of(*place, rv=known["rv"], dmrs_field=known["dmrs_field"], sounds=sounds)


def bursts(name):
    for known in lte.facts(name)["bursts"]:
        keys = ("root_sequence_index", "zero_correlation_zone", "restricted_set", "first_prb")
        config = prach.Prach(prach.FORMATS[known["format"]], *(known[key] for key in keys))
        length = config.format.subframes * lte.cell(name).subframe_samples
        yield known, config, lte.samples(name)[:, known["first_sample"] :][:, :length]


@pytest.mark.parametrize("name", lte.names("ideal-ul-*"))
def test_the_transmitter_equals_the_vector(name):
    uplink, sounder = settings(name)
    for tti, known, samples in lte.subframes(name):
        grid = sounding.transmit(uplink, tti, sounder) if sounder else uplink.empty_grid()
        if sent := known.get("pusch"):
            grant = grant_of(sent, bool(grid.any()))
            block = bytes.fromhex(sent["bytes"])
            grid += pusch.transmit(block, uplink, tti, grant, control_of(sent))
        for sent in known.get("pucch", ()):
            resource = pucch.Resource(sent["n_pucch"], sent["rnti"])
            grid += pucch.transmit(control_of(sent), uplink, tti, resource)
        assert lte.error_db(ofdm.modulate(grid, uplink.cell, uplink=True), samples) < -60, tti


@pytest.mark.parametrize("name", lte.names("*-ul-*"))
def test_the_receiver_returns_the_contents(name):
    uplink, sounder = settings(name)
    for tti, known, samples in lte.subframes(name):
        grid = ofdm.demodulate(samples, uplink.cell, uplink=True)
        if comb := known.get("srs_subcarriers"):
            found = sounding.receive(grid, uplink, tti, sounder)
            assert (found.first_prb, len(found.snr_db)) == (comb["first"] // 12, comb["count"] // 6)
            assert found.measurement.present and found.snr_db.min() > 40
        if sent := known.get("pusch"):
            if not sent["rv"]:
                buffer = SoftBuffer(sent["tbs"])
            control, grant = control_of(sent), grant_of(sent, bool(comb))
            got = pusch_receiver.receive(grid, uplink, tti, grant, control.sizes, buffer)
            assert got[:2] == (bytes.fromhex(sent["bytes"]), control), tti
        for sent in known.get("pucch", ()):
            control, resource = control_of(sent), pucch.Resource(sent["n_pucch"], sent["rnti"])
            got = pucch_receiver.receive(grid, uplink, tti, resource, control.sizes)
            assert got.control == control, tti


@pytest.mark.parametrize("name", lte.names("ideal-prach-*"))
def test_preambles_equal_the_vector(name):
    for known, config, samples in bursts(name):
        ours = prach.transmit(known["preamble"], lte.cell(name), config)
        ours = np.pad(ours, ((0, 0), (0, samples.shape[1] - ours.shape[1])))
        assert lte.error_db(ours, samples * np.linalg.norm(ours) / np.linalg.norm(samples)) < -60


@pytest.mark.parametrize("name", lte.names("*-prach-*"))
def test_preambles_are_found_with_their_delays(name):
    cell = lte.cell(name)
    for known, config, samples in bursts(name):
        (found,) = prach_receiver.detect(samples, cell, config)
        assert found.preamble == known["preamble"]
        assert abs(found.delay_s - known.get("delay_samples", 0) / cell.sample_rate_hz) < 0.3e-6
        assert abs(found.frequency_hz) < 150
        if "delay_samples" in known:
            assert found.snr_db == pytest.approx(lte.facts(name)["snr_db"], abs=1.5)


def test_the_tables_equal_those_of_the_text():
    known = lte.facts("tables")
    assert list(tables.ROOTS) == known["prach_roots"]
    assert all(tables.PHASES[n].tolist() == known[f"phi_{n}"] for n in (12, 24))
    for restricted, key in enumerate(("prach_n_cs", "prach_n_cs_restricted")):
        for zone, n_cs in enumerate(known[key]):
            config = prach.Prach(zero_correlation_zone=zone, restricted=restricted)
            assert config.n_cs == n_cs
            assert len(set(prach.preambles(config))) == 64
