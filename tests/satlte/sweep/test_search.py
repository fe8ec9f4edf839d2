"""The search for a threshold, and the lines of the table, on curves that are known."""

import pytest
from gnuradio.satlte.sweep.points import Point, find_threshold
from gnuradio.satlte.sweep.report import Report
from gnuradio.satlte.sweep.study import Figures, Threshold, cases_of, load_study, study_names


def decade_in_4_db(snr_db, count, random):
    return round(count * min(10 ** (-snr_db / 4), 1)), count


@pytest.mark.parametrize("near_db", [-12.5, 7.7, 25])
def test_a_threshold_is_found_from_either_side(near_db):
    snr_db, curve = find_threshold(Threshold("", decade_in_4_db, 0.01, near_db, 0), 100_000)
    assert snr_db == pytest.approx(8, abs=0.01)
    assert curve[0][0] <= 8 <= curve[1][0] == pytest.approx(curve[0][0] + 1)


def test_a_floor_above_the_target_gives_no_threshold():
    case = Threshold("", lambda snr_db, count, random: (count // 5, count), 0.1, 0, 0)
    assert find_threshold(case, 100) == (None, [(30, 20, 100)])


def test_margins_gains_and_changes():
    report, point = Report(), Point("", "", 5)

    def remark(case, **result):
        (line,) = report.lines(case, point, {"curve": [], **result})
        return line.remark

    def threshold(name, **options):
        return Threshold(name, decade_in_4_db, 0.1, 0, 5, **options)

    assert remark(threshold("a", required_db=3), snr_db=1) == "margin +2.00"
    assert remark(threshold("b", against="a"), snr_db=1.5) == "gain -0.50"
    assert report.missed == 0
    assert remark(threshold("c", required_db=3), snr_db=3.1) == "margin -0.10"
    assert remark(threshold("d", required_db=3), snr_db=None) == "not crossed"
    assert report.missed == 2
    assert remark(Figures("e", dict, 5), figures={"dB": 9}) == ""
    assert remark(Figures("f", dict, 5, "e"), figures={"dB": 7}) == "change -2"


@pytest.mark.parametrize("study", study_names())
def test_each_case_has_its_own_name_and_follows_its_reference(study):
    names = [*cases_of(study)]
    assert load_study(study).__doc__ and len(names) == len(load_study(study).CASES)
    for n, case in enumerate(cases_of(study).values()):
        assert case.against in (None, *names[:n])
