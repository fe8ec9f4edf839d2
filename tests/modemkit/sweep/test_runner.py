"""The local processes. tests/ghn/sweep/ has the journal and a cluster."""

import multiprocessing
import sys

import pytest
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.sweep.runner import run_points
from support.points import Square


@pytest.fixture(autouse=True)
def without_dask(monkeypatch):
    for name in ("dask", "distributed"):
        monkeypatch.setitem(sys.modules, name, None)


def test_results_come_in_order_and_leaving_ends_the_workers_in_mid_point():
    before = set(multiprocessing.active_children())
    endless = [Square(-1, letter * 100_000) for letter in "abcde"]  # more than a pipe holds
    results = run_points([*map(Square, (3, 1, 3, 2)), *endless], workers=2)
    assert [next(results) for _ in range(4)] == [9, 1, 9, 4]
    results.close()
    assert set(multiprocessing.active_children()) <= before


def test_a_worker_that_dies_is_reported():
    with pytest.raises(InputError, match="worker process was ended"):
        list(run_points([Square(-2)]))
