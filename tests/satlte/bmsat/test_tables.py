"""M.2047 Tables 1.2 and 1.3."""

import pytest
from gnuradio.satlte import InputError
from gnuradio.satlte.bmsat.cqi_periods import CqiSchedule
from gnuradio.satlte.bmsat.quality import quality_class

TABLE_1_2 = [
    *[(0, 1, 2), (2, 6, 5), (7, 16, 10), (17, 36, 20), (37, 76, 40), (77, 156, 80)],
    *[(157, 316, 160), (318, 349, 32), (350, 413, 64), (414, 541, 128)],
    *[(542, 641, 256), (642, 741, 512), (742, 841, 1024), (842, 941, 2048)],
]


@pytest.mark.parametrize(("first", "last", "period"), TABLE_1_2)
def test_every_cqi_index(first, last, period):
    for index in range(first, last + 1):
        schedule = CqiSchedule.from_index(index)
        assert (schedule, schedule.index) == (CqiSchedule(period, index - first), index)
    with pytest.raises(InputError, match="offset"):
        CqiSchedule(period, last + 1 - first)


@pytest.mark.parametrize("index", [-1, 317, 942, 1023])
def test_reserved_cqi_indices_are_refused(index):
    with pytest.raises(InputError, match="index"):
        CqiSchedule.from_index(index)


def test_reports_keep_their_period_where_the_frame_number_wraps():
    schedule = CqiSchedule.from_index(849)
    due = [tti for tti in range(13000) if schedule.due(tti % 10240)]
    assert due == list(range(7, 13000, 2048))
    assert [schedule.latest(tti) for tti in (7, 2054, 2055)] == [7, 7, 2055]


def test_the_quality_classes():
    classes = [quality_class(qci) for qci in range(1, 9)]
    assert [c.delay_budget_ms(240) for c in classes] == [340, 390, 780, 580, 780, 580, 780, 780]
    assert [c.priority for c in classes] == [2, 3, 4, 1, 5, 6, 7, 8]
    assert [c.guaranteed_rate for c in classes] == [True] * 3 + [False] * 5
    assert [c.loss for c in classes] == [1e-2, 1e-3, 1e-6, 1e-6, 1e-6, 1e-3, 1e-6, 1e-6]
    with pytest.raises(InputError, match="1 to 8"):
        quality_class(9)
