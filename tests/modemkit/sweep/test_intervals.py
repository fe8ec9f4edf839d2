import pytest
from gnuradio.modemkit.sweep import intervals
from scipy import stats


def test_intervals_equal_scipys():
    for hits in (0, 7, 50):
        expected = stats.binomtest(hits, 50).proportion_ci()
        assert intervals.of_share(hits, 50) == pytest.approx(tuple(expected))
    values = [3.0, 5.0, 10.0, 4.0]
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert intervals.of_mean(values) == pytest.approx(tuple(expected))


def test_a_crossing_is_interpolated_on_a_logarithmic_scale():
    curve = [(0, 0.1, 1000), (2, 0.001, 1000), (3, 0, 1000)]
    assert intervals.crossings(curve, 0.01) == pytest.approx([1])
    assert intervals.crossings(curve, 0.001 / 2**0.5) == pytest.approx([2.5])
    assert intervals.crossings(curve, 0.5) == []
