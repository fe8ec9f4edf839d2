"""The manual's list of predefined tables is that of the code."""

import re

import numpy as np
from gnuradio import ghn
from gnuradio.ghn.pmd.loading import predefined_bat, predefined_loading

from docs.pages import PAGES


def test_each_predefined_id_is_what_the_manual_says():
    rows = re.findall(r"^\| ([BQ])PSK \| (\w+) the notches.*?\|(.*)", PAGES["blocks.md"], re.M)
    band = ghn.band_plan("pb25")
    assert len({row[:2] for row in rows}) == 4
    for size, where, ids in rows:
        bits = {"B": 1, "Q": 2}[size] * {"in": band.permitted, "outside": band.supported}[where]
        bat_id, *bmat_ids = map(int, re.findall(r"\d+", ids))
        assert np.array_equal(predefined_bat(band, bat_id), bits)
        for bmat_id, ports in zip(bmat_ids, [(1, 0), (0, 1), (1, 1)], strict=True):
            loading = predefined_loading(band, bmat_id)
            assert np.array_equal(loading.bits, np.outer(ports, bits))
            assert np.array_equal(loading.matrices[500] != 0, np.diag(ports))
