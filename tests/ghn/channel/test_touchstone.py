import re

import numpy as np
import pytest
import skrf
from gnuradio.ghn.bandplan import BAND_PLANS
from gnuradio.ghn.channel.touchstone import load_wiring, write_touchstone
from gnuradio.ghn.channel.touchstone_format import read_network
from gnuradio.ghn.channel.wiring import REFERENCE_FILES, Wiring
from gnuradio.ghn.errors import GhnError
from hypothesis import given
from hypothesis import strategies as st

TWO_PORT = "# MHz S RI R 100\n1 0 0 .5 .1 .2 0 0 0\n2 0 0 .4 .2 .2 0 0 0\n"


@pytest.fixture(scope="module")
def middle():
    network = skrf.Network()
    network.read_touchstone(str(REFERENCE_FILES["middle"]))
    return network


def written(tmp_path, text, name="a.s2p", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return tmp_path / name


def test_reference_wiring_is_s31_to_s42(middle):
    wiring = load_wiring("middle")
    assert np.allclose(wiring.frequencies_hz, middle.f)
    assert np.allclose(wiring.response, middle.s[:, 2:, :2])


@pytest.mark.parametrize(
    ("form", "unit", "ohm"),
    [("ri", "hz", 50), ("ma", "ghz", 75), ("db", "khz", [50, 75, 100, 120])],
)
def test_what_scikit_rf_writes_gives_the_same_wiring(tmp_path, middle, form, unit, ohm):
    network = middle[::64]
    network.renormalize(ohm)
    network.renumber([0, 1, 2, 3], [0, 2, 1, 3])
    network.frequency.unit = unit
    if isinstance(ohm, list):  # scikit-rf writes only version 1, which has one impedance
        network.z0 = 50
    text = network.write_touchstone("a", form=form, return_string=True)
    if isinstance(ohm, list):
        keywords = "[Number of Ports] 4\n[Reference] 50 100\n75 120\n[Network Data]\n"
        text = "[Version] 2.0\n" + re.sub(r"(?m)^#.*\n", lambda line: line[0] + keywords, text)
    for name, variant, encoding in (
        ("a.s4p", text, "utf-8"),
        ("A.S4P", text.upper().replace("\n", " ! é\r\n\r\n"), "utf-16"),
        ("a.txt", text.replace(".", ",").replace(" ", "\t"), "utf-8-sig"),
    ):
        wiring = load_wiring(written(tmp_path, variant, name, encoding), (1, 3, 2, 4))
        assert np.allclose(wiring.frequencies_hz, network.f)
        assert np.allclose(wiring.response, middle.s[::64, 2:, :2])


@pytest.mark.parametrize(
    "text",
    [
        TWO_PORT,
        "#ri r 100 MHZ\n2 0 0 .4 .2\n .2 0 0 0\n1 0 0 .5 .1 .2 0 0 0\n1 0 0 .5 .1 .2 0 0 0",
        TWO_PORT + "! noise\n1 2.0 .5 30 .2\n2 2.1 .5 31 .2\n",
        "[Version] 2.1\n# MHz S RI\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Reference]\n"
        "100\n100\n[Begin Information]\nby us\n[End Information]\n[Network Data]\n"
        "1 0 0 .2 0 .5 .1 0 0\n2 0 0 .2 0 .4 .2 0 0\n[End]\n",
        "[Version] 2.0\n# MHz S RI\n[Number of Ports] 2\n[Matrix Format] Upper\n[Network Data]\n"
        "1 0 0 .5 .1 0 0\n2 0 0 .4 .2 0 0\n",
    ],
)
def test_two_ports_give_s21(tmp_path, text):
    wiring = load_wiring(written(tmp_path, text))
    assert wiring.response.tolist() == [[[0.5 + 0.1j]], [[0.4 + 0.2j]]]


@pytest.mark.parametrize(
    "text",
    [
        "# Hz Z RI R 50\n1 2 0 2 0 2 0 2 0\n",
        "[Version] 2.0\n# Hz Z RI R 50\n[Number of Ports] 2\n[Network Data]\n1" + " 100 0" * 4,
        "# Hz Y RI R 50\n1 .5 0 -.5 0 -.5 0 .5 0\n",
    ],
)
def test_a_resistor_as_z_or_y(tmp_path, text):
    s = read_network(written(tmp_path, text)).renormalised(100)
    assert s[0, 1, 0] == pytest.approx(2 / 3)  # 100 ohm, across the line or in series


@pytest.mark.parametrize(
    ("grid", "limit_db"),
    [(np.arange(1, 2048, 8), -25), (np.unique(np.geomspace(1, 2047, 801).astype(int)), -35)],
)
def test_sparse_and_logarithmic_grids(middle, grid, limit_db):
    whole, band = load_wiring("middle"), BAND_PLANS["pb25"]
    sparse = Wiring(whole.frequencies_hz[grid], whole.response[grid])
    error = (sparse.on(band) - whole.on(band))[band.supported]
    assert 20 * np.log10(np.linalg.norm(error) / np.linalg.norm(whole.on(band)[75:])) < limit_db


@pytest.mark.parametrize(("ports", "name"), [(2, "a.s4p"), (1, "a.s2p")])
def test_what_we_write_is_read_by_scikit_rf_and_by_us(tmp_path, ports, name):
    whole = load_wiring("far").with_ports(ports, ports)
    wiring = Wiring(whole.frequencies_hz[::50], whole.response[::50])
    write_touchstone(tmp_path / name, wiring, "two\n1 2 3 lines")
    network = skrf.Network()
    network.read_touchstone(str(tmp_path / name))
    assert np.allclose(network.s[:, ports:, :ports], wiring.response, atol=0)
    assert np.allclose(load_wiring(tmp_path / name).response, wiring.response, atol=0)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (TWO_PORT[:-6], "a.s2p", "line 3 does not have the 8 values"),
        (TWO_PORT, "a.s4p", "another number of ports"),
        (TWO_PORT.replace(".4", "x"), "a.s2p", "line 3: 'x' is not a number"),
        (TWO_PORT.replace(".4", "nan"), "a.s2p", "frequency 2 is not usable"),
        (TWO_PORT.replace("RI", "XY"), "a.s2p", "option line has 'xy'"),
        (TWO_PORT.replace("100", "0"), "a.s2p", "reference impedance"),
        ("[Number of Frequencies] 3\n" + TWO_PORT, "a.s2p", "states 3 frequencies and holds 2"),
        ("f,h\n1,2\n", "a.s2p", "not a Touchstone file"),
        ("", "a.s2p", "no Touchstone data"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, text, name, message):
    with pytest.raises(GhnError, match=message):
        load_wiring(written(tmp_path, text, name))


@given(st.integers(0, len(TWO_PORT)), st.integers(0, 4), st.text("0-.,e#![]\n r", max_size=4))
def test_any_damage_is_read_or_refused(tmp_path_factory, at, cut, text):
    path = written(tmp_path_factory.getbasetemp(), TWO_PORT[:at] + text + TWO_PORT[at + cut :])
    try:
        assert np.isfinite(load_wiring(path).response).all()
    except GhnError as error:
        assert str(path) in str(error)


def test_wiring_by_name():
    assert [load_wiring(name).name for name in ("home:4", "pairs:30m")] == ["home:4", "pairs:30"]
    with pytest.raises(GhnError, match="no file midle, and wiring by name is near"):
        load_wiring("midle")
    with pytest.raises(GhnError, match="port order"):
        load_wiring("near", (1, 2, 2, 5))
