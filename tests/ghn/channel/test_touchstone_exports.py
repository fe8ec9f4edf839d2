"""Touchstone files as simulators and cable testers write them."""

import numpy as np
import pytest
import skrf
from gnuradio.ghn.channel.touchstone import read_touchstone
from gnuradio.ghn.channel.touchstone_format import read_network
from gnuradio.ghn.errors import GhnError

HZ = np.linspace(1e6, 30e6, 59)


def words(values):
    return " ".join(f"{x:.12g}" for x in np.asarray(values, complex).ravel().view(float))


def written(path, s, comments=None):
    rows = (
        f"{hz} {words(matrix)}\n{comments(i) if comments else ''}"
        for i, (hz, matrix) in enumerate(zip(HZ, s, strict=True))
    )
    path.write_text("# Hz S RI R 100\n" + "".join(rows))
    return path


@pytest.mark.parametrize(
    "form",
    [
        lambda z: f"! Gamma ! 0 1 0 1 0 1 0 1\n! Port Impedance{words(z)}\n\n",
        lambda z: f"! Port Impedance {words(z[:2])}\n!   {words(z[2:])}\n! Gamma\n! 0 1\n",
        lambda z: f"! Port Impedance {words(np.diag(z))}\n",
    ],
)
def test_the_references_in_the_comments_of_hfss(tmp_path, form):
    rng = np.random.default_rng(0)
    s = rng.normal(size=(59, 4, 8)).view(complex) / 8
    ohm = rng.uniform(30, 300, (59, 4)) + 1j * rng.normal(0, 10, (59, 4))
    theirs = skrf.Network(f=HZ, f_unit="hz", s=s, z0=ohm, s_def="traveling")
    theirs.renormalize(100)
    ours = read_network(written(tmp_path / "a.s4p", s, lambda i: form(ohm[i])))
    np.testing.assert_allclose(ours.renormalised(100), theirs.s, atol=1e-6)
    with pytest.raises(GhnError, match="line 3 does not have a complex impedance for each port"):
        read_network(written(tmp_path / "a.s4p", s, lambda _: "! Port Impedance 50 0\n"))


@pytest.mark.parametrize(
    ("through", "near_end", "order"),
    [(0.9, 0.01, [0, 2, 1, 3]), (0.1, 0.01, [0, 2, 1, 3]), (0.01, 0.4, [0, 1, 2, 3])],
    ids=["short pairs", "long pairs", "two ports of one outlet"],
)
def test_the_through_paths_are_found(tmp_path, through, near_end, order):
    late = np.exp(-2j * np.pi * HZ * 300e-9)[:, None, None]
    far = through * late * [[1, 0.05], [0.02, 1]]
    near = near_end * np.exp(-2j * np.pi * HZ * 10e-9)[:, None, None] * [[0, 1], [1, 0]]
    s = np.block([[near, far.transpose(0, 2, 1)], [far, near]])[:, order][:, :, order]
    wiring = read_touchstone(written(tmp_path / "a.s4p", s))
    np.testing.assert_allclose(wiring.response, far, atol=1e-9)
    assert ("1,3,2,4" in wiring.name) == (order[1] == 2)
    assert "1,3" not in read_touchstone(tmp_path / "a.s4p", (1, 2, 3, 4)).name
