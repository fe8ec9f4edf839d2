import pytest
from gnuradio.satlte import InputError, sizes
from support.lte import facts


def test_the_tables():
    tables = facts("tables")
    assert [[sizes.block_size(i, n) for n in range(1, 111)] for i in range(27)] == tables["tbs"]
    assert [*sizes.FORMAT_1C_SIZES] == tables["tbs_format_1c"]
    for name, look_up in ("dl", sizes.downlink_mcs), ("ul", sizes.uplink_mcs):
        ours = [[mcs.modulation.bits, mcs.i_tbs] for mcs in map(look_up, range(29))]
        assert ours == tables[f"{name}_mcs_qm_itbs"]


def test_cqi_has_the_efficiencies_of_its_table():
    printed = [0.1523, 0.2344, 0.3770, 0.6016, 0.8770, 1.1758, 1.4766, 1.9141, 2.4063, 2.7305]
    printed += [3.3223, 3.9023, 4.5234, 5.1152, 5.5547]
    assert [sizes.CQI[n].efficiency for n in range(1, 16)] == pytest.approx(printed, abs=1e-4)


@pytest.mark.parametrize(("mcs", "prbs"), [(-1, 6), (29, 6), (0, 0), (0, 111)])
def test_nothing_outside_the_tables(mcs, prbs):
    with pytest.raises(InputError):
        sizes.downlink_mcs(mcs).block_size(prbs)
