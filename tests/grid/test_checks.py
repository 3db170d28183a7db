import numpy as np
import pytest
from grid.samples import THREE_BUSES, load_text
from pypower.api import case9

from mogwo.grid import checks, load_network
from mogwo.grid.checks import check_for_optimisation
from mogwo.support.errors import InputError

ADD_BUS_40 = "mpc.bus(4, :) = mpc.bus(3, :); mpc.bus(4, BUS_I) = 40;"


@pytest.fixture
def changed(tmp_path):
    return lambda statements: load_text(tmp_path, f"{THREE_BUSES}define_constants\n{statements}")


@pytest.mark.parametrize(
    ("statements", "finding"),
    [
        ("mpc.branch(2, T_BUS) = 36", "no bus 36, as named by branch 2 from bus 20 to 36"),
        ("mpc.gen(2, GEN_BUS) = 2", "no bus 2, as named by unit 2 at bus 2"),
        ("mpc.bus(4, :) = mpc.bus(3, :)", "repeated: 35"),
        ("mpc.bus(3, BUS_I) = 3.5", "BUS_I is not a whole number in bus row 3 (3.5)"),
        ("mpc.bus(3, BUS_TYPE) = 5", "type is unknown at bus 35 (5)"),
        ("mpc.branch(3, BR_X) = 0", "impedance is zero at branch 3 from bus 10 to 35"),
        ("mpc.branch(1, T_BUS) = 10", "same bus at branch 1"),
        ("mpc.branch(3, TAP) = -1", "ratio is not positive at branch 3"),
        ("mpc.gen(:, GEN_STATUS) = 0", "No unit is in service"),
        ("mpc.gen(2, VG) = 0", "Vg is not positive at unit 2 at bus 20"),
        ("mpc.bus(3, PD) = NaN", "Pd is not finite at bus 35"),
        ("mpc.gen(2, QMAX) = NaN", "Qmax is NaN at unit 2 at bus 20"),
        ("mpc.baseMVA = 0", "baseMVA is 0"),
    ],
)
def test_faults_that_stop_a_power_flow(changed, statements, finding):
    with pytest.raises(InputError) as error:
        changed(statements)
    assert "case.m: " in str(error.value)
    assert finding in str(error.value)


@pytest.mark.parametrize(
    ("statements", "finding"),
    [
        ("mpc.gen(2, PMIN) = 90", "Pmin is above Pmax at unit 2 at bus 20 (90 and 80)"),
        ("mpc.bus(3, VMIN) = 1.2", "Vmin is above Vmax at bus 35"),
        ("mpc.gen(1, QMIN) = Inf; mpc.gen(1, QMAX) = Inf", "leave no value at unit 1"),
        ("mpc.bus(3, [VMIN VMAX]) = 0", "Vmax is not positive at bus 35"),
        ("mpc.branch(1, RATE_A) = -5", "rateA is negative at branch 1"),
        ("mpc.bus(3, PD) = 200", "demand of 240 MW is beyond the 230 MW"),
    ],
)
def test_faults_that_stop_only_an_optimisation(changed, statements, finding):
    network = changed(statements)
    with pytest.raises(InputError) as error:
        check_for_optimisation(network, "case.m")
    assert finding in str(error.value)


def test_all_findings_come_at_once(changed):
    with pytest.raises(InputError, match=r"(?s)2 things to mend.*Qd.*impedance.*Note: .*no supply"):
        changed(ADD_BUS_40 + "mpc.branch(3, BR_X) = 0; mpc.bus(2, QD) = Inf")


def test_elements_out_of_service_are_not_judged(changed):
    network = changed("mpc.branch(3, [BR_X BR_STATUS]) = 0; mpc.gen(2, [GEN_STATUS PMIN]) = [0 99]")
    check_for_optimisation(network, "case.m")
    assert (len(network.branches), len(network.energised().branches)) == (3, 2)


@pytest.mark.parametrize(
    ("statements", "notice", "kinds"),
    [
        ("mpc.gen(1, GEN_STATUS) = 0", "so bus 20 is the reference", [1, 3, 1]),
        (ADD_BUS_40 + "mpc.bus(4, [PD QD]) = 0", "any load or unit: bus 40", [3, 2, 1, 4]),
        ("mpc.bus(3, BUS_TYPE) = NONE", "no supply, and is left out: bus 35 (60 MW)", [3, 2, 4]),
        (ADD_BUS_40, "load of 60 MW has no supply, and is left out: bus 40", [3, 2, 1, 4]),
        ("mpc.bus(1, BUS_TYPE) = PV", "no reference bus, so bus 10 is taken", [3, 2, 1]),
        ("mpc.bus(2, BUS_TYPE) = REF", "each keep their angle", [3, 3, 1]),
        ("mpc.bus(2, BUS_TYPE) = REF; mpc.gen(2, GEN_STATUS) = 0", "it is a load bus", [3, 1, 1]),
        ("mpc.dcline = [10 35 1]", "DC lines (dcline) are ignored", [3, 2, 1]),
        ("mpc.gencost(1, 8) = 3", "gencost row 1 has more numbers than n", [3, 2, 1]),
        ("mpc.gencost(1, 4:8) = 0", "gencost row 1 is zero, as n is 0", [3, 2, 1]),
        ("mpc.branch(2, [BR_R BR_X]) = 1e-12", "near zero at branch 2", [3, 2, 1]),
        ("mpc.gizmo = 1; mpc.areas = [1 10]", "not known, and are ignored: gizmo.", [3, 2, 1]),
        ("mpc.gencost(2, :) = []", "gencost has 1 rows for 2 units", [3, 2, 1]),
        ("mpc.gencost(1, NCOST) = 9", "gencost row 1 is not used", [3, 2, 1]),
        ("mpc.gencost(2, 7) = -1", "order of rising MW", [3, 2, 1]),
        ("mpc.gen(1, [PC1 PC2]) = 100", "capability curve is not used at unit 1", [3, 2, 1]),
        ("mpc.bus_name = {'a'}", "bus_name is not used", [3, 2, 1]),
    ],
)
def test_choices_and_ignored_data_are_told(changed, statements, notice, kinds):
    network = changed(statements)
    (told,) = network.notices
    assert notice in told
    assert network.buses.kind.tolist() == kinds


def test_the_number_of_buses_is_limited(changed, monkeypatch):
    monkeypatch.setattr(checks, "MOST_BUSES", 3)
    with pytest.raises(InputError, match="4 buses are more than the limit of 3"):
        changed(ADD_BUS_40)


def test_a_pypower_dict_is_copied():
    case = case9()
    network = load_network(case)
    case["bus"][:] = 0
    assert network.buses.load_mw.sum() == 315


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("grid.dat", "ends in one of .m, .mat, .json"),
        (np.eye(2), "ndarray is not a network"),
        (case9() | {"gen": [[1, 2], [3]]}, "gen is not a matrix"),
        (case9() | {"branch": None}, "branch is not a matrix"),
    ],
)
def test_other_sources_are_refused(source, reason):
    with pytest.raises(InputError, match=reason):
        load_network(source)
