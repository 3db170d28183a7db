import pandapower as pp
import pytest

from mogwo import InputError, check


@pytest.fixture
def net():
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 3, 20, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_ext_grid(net, buses[0])
    pp.create_lines(net, buses[:2], buses[1:], 2, "NA2XS2Y 1x240 RM/25 12/20 kV")
    pp.create_gen(net, buses[1], 1, 1.002, min_p_mw=0, max_p_mw=3, min_q_mvar=-5, max_q_mvar=5)
    limits = {"min_p_mw": 0, "max_p_mw": 4, "min_q_mvar": 0, "max_q_mvar": 1}
    pp.create_load(net, buses[2], 2, 0.5, controllable=True, **limits)
    return net


def test_a_front_without_the_controllable_loads_takes_them_from_the_case(net, caplog):
    (replay,) = check(net, {"pg_1": 1, "vg_1": 1.002})
    pp.runpp(net, numba=False)
    assert replay.objectives["loss"] == pytest.approx(net.res_line.pl_mw.sum(), abs=1e-7)
    assert "pg_2, qg_2 stay as in the case" in caplog.text


def test_a_load_that_has_one_column_needs_the_other(net):
    with pytest.raises(InputError, match="no value for the control qg_2"):
        check(net, {"pg_1": 1, "vg_1": 1.002, "pg_2": -2})
