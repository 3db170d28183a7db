"""What pandapower optimises, against runopp, and its other files against runpp."""

import copy
import json

import pandapower as pp
import pandas as pd
import pytest
from pandapower.control.util.auxiliary import create_q_capability_characteristics_object
from pandapower.converter.matpower import to_mpc
from pandapower.converter.pypower import to_ppc

from mogwo import solve
from mogwo.grid import load_network
from mogwo.powerflow import solve_case
from mogwo.support.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:::pandapower")

TIGHT = dict.fromkeys(("PDIPM_GRADTOL", "PDIPM_COMPTOL", "PDIPM_COSTTOL", "PDIPM_FEASTOL"), 1e-8)
WIDE = {"min_p_mw": -50, "max_p_mw": 50, "min_q_mvar": -50, "max_q_mvar": 50}


@pytest.fixture(scope="module")
def original():
    net = pp.create_empty_network(add_stdtypes=False)
    pp.create_buses(net, 3, 20, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_ext_grid(net, 0, vm_pu=0.96, **WIDE)
    for start in (0, 1):
        pp.create_line_from_parameters(
            net, start, start + 1, 2, 0.3, 0.35, 10, 0.4, max_loading_percent=100
        )
    pp.create_load(net, 2, 5, 1, controllable=False)
    pp.create_gen(net, 1, 1, 0.95, min_p_mw=0, max_p_mw=6, min_q_mvar=-1, max_q_mvar=1)
    pp.create_poly_cost(net, 0, "ext_grid", 10)
    pp.create_poly_cost(net, 0, "gen", 30)
    return net


@pytest.fixture
def net(original):
    return copy.deepcopy(original)


def flexible(create, net, key, p_band, q_band=(-0.5, 1), **cost):
    limits = dict(zip(WIDE, (*p_band, *q_band), strict=True))
    extra = {"max_e_mwh": 10} if key == "storage" else {}
    index = create(net, 2, p_mw=0.5, q_mvar=0.1, controllable=True, **limits, **extra)
    if cost:
        pp.create_poly_cost(net, index, key, **cost)
    return index


def current_limit(net):
    net.line.loc[0, "max_i_ka"] = 0.1


def no_loading_limits(net):
    current_limit(net)
    del net.line["max_loading_percent"]


def sgen_without_a_cost(net):
    flexible(pp.create_sgen, net, "sgen", (0, 2))


def controllable_load(net):
    flexible(pp.create_load, net, "load", (0.2, 3), (0.1, 1), cp1_eur_per_mw=-25)


def load_with_a_quadratic_cost(net):
    terms = {"cp0_eur": 2, "cp1_eur_per_mw": -25, "cp2_eur_per_mw2": -4}
    flexible(pp.create_load, net, "load", (0, 3), **terms)


def storage(net):
    flexible(pp.create_storage, net, "storage", (-1, 2), cp1_eur_per_mw=-5)


def piecewise_costs(net):
    pp.create_pwl_cost(net, flexible(pp.create_load, net, "load", (0, 2)), "load", [[0, 2, -20]])
    segments = [[0, 1, 5], [1, 3, 15]]
    pp.create_pwl_cost(net, flexible(pp.create_sgen, net, "sgen", (0, 3)), "sgen", segments)


def reactive_costs(net):
    net.poly_cost["cq2_eur_per_mvar2"] = [3.0, 1.0]
    flexible(pp.create_load, net, "load", (0, 1), cp1_eur_per_mw=-20, cq1_eur_per_mvar=-2)


def held_gen_with_scaling(net):
    net.gen["controllable"], net.gen["scaling"], net.gen["vm_pu"] = False, 0.5, 0.952


def capability_curve(net):
    current_limit(net)
    net["q_capability_curve_table"] = pd.DataFrame(
        {"id_q_capability_curve": 0, "p_mw": [0, 2], "q_min_mvar": -1, "q_max_mvar": [0.5, 0.1]}
    )
    net.gen["id_q_capability_characteristic"] = pd.array([0], dtype="Int64")
    net.gen["curve_style"] = "straightLineYValues"
    create_q_capability_characteristics_object(net)


def dc_line(net):
    current_limit(net)
    limits = {
        f"{m}_q_{end}_mvar": q for m, q in (("min", -1), ("max", 1)) for end in ("from", "to")
    }
    pp.create_dcline(net, 0, 2, 1, 2, 0.05, 0.96, 0.945, max_p_mw=1.5, **limits)
    pp.create_poly_cost(net, 0, "dcline", 3)


def second_ext_grid_in_the_island(net):
    index = pp.create_ext_grid(net, 2, 0.95, -0.3, **WIDE | {"min_p_mw": 0})
    pp.create_poly_cost(net, index, "ext_grid", 5, cp2_eur_per_mw2=1)


def second_island(net):
    first, second = pp.create_buses(net, 2, 20, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_line_from_parameters(net, first, second, 1, 0.3, 0.3, 0, 0.4, max_loading_percent=90)
    pp.create_load(net, second, 2, controllable=False)
    pp.create_poly_cost(net, pp.create_ext_grid(net, first, **WIDE), "ext_grid", 12)


def loss_of_runpp(net):
    pp.runpp(net, numba=False)
    return net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum()


@pytest.mark.parametrize(
    "change",
    [
        current_limit,
        no_loading_limits,
        sgen_without_a_cost,
        controllable_load,
        load_with_a_quadratic_cost,
        storage,
        piecewise_costs,
        reactive_costs,
        held_gen_with_scaling,
        capability_curve,
        dc_line,
        second_ext_grid_in_the_island,
        second_island,
    ],
)
def test_the_flow_is_that_of_runpp_and_the_optimum_that_of_runopp(net, change):
    change(net)
    network = load_network(net)
    assert solve_case(network).loss_mw == pytest.approx(loss_of_runpp(net), abs=1e-7)
    result = solve(network, "cost", evaluations=200, prove=False)
    pp.runopp(net, numba=False, **TIGHT)
    assert result.feasible
    assert result.F[0, 0] == pytest.approx(net.res_cost, rel=1e-5)


def test_a_convex_cost_of_a_load_is_taken_as_written(net):
    index = flexible(pp.create_load, net, "load", (0, 3))
    pp.create_pwl_cost(net, index, "load", [[0, 1, -20], [1, 3, -5]])
    result = solve(net, "cost", evaluations=200, prove=False)
    assert result.compromise["pg_2"] == pytest.approx(-1, abs=1e-4)
    assert "is taken as written" in result.notices[0]


def test_a_dc_line_without_positive_power_runs_backwards(net):
    pp.create_dcline(net, 2, 0, -1, 2, 0.05, 0.945, 0.96, max_p_mw=1.5)
    network = load_network(net)
    assert network.units.bus[network.dc_lines[0].sender] == 0
    assert solve_case(network).loss_mw == pytest.approx(loss_of_runpp(net), abs=1e-7)


def test_only_a_net_without_costs_has_its_loading_limited_unasked(net):
    no_loading_limits(net)
    assert load_network(net).ignored_limits == ("line loading",)
    net.poly_cost = net.poly_cost.iloc[:0]
    assert load_network(net).branches.rating_mva[0] == pytest.approx(0.1 * 20 * 3**0.5)


def test_advice_is_in_the_words_of_pandapower(net):
    net.poly_cost = net.poly_cost.iloc[:0]
    with pytest.raises(InputError, match="create_poly_cost"):
        solve(net, "cost")
    net.gen["min_p_mw"] = 7.0
    with pytest.raises(InputError, match="min_p_mw is above max_p_mw"):
        solve(net, "loss")


def test_exports_keep_their_iron_losses(net, tmp_path):
    low = pp.create_bus(net, 0.4)
    pp.create_transformer_from_parameters(net, 2, low, 0.63, 20, 0.4, 1, 6, 1.6, 0.3)
    pp.create_line_from_parameters(net, 0, 2, 1, 0.3, 0.3, 0, 0.4, in_service=False)
    to_mpc(net, str(tmp_path / "net.mat"), init="flat", mode="pf")
    for export in (tmp_path / "net.mat", to_ppc(net, init="flat", mode="pf")):
        network = load_network(export)
        assert network.notices == ()
        assert solve_case(network).loss_mw == pytest.approx(loss_of_runpp(net), abs=1e-7)
    pp.create_impedance(net, 0, 2, 0.1, 0.1, 1, xtf_pu=0.2)
    with pytest.raises(InputError, match=r"differ by direction or end \(branch_x_asym\)"):
        load_network(to_ppc(net, init="flat", mode="pf"))


def test_a_file_of_version_1_has_kilowatts_and_other_signs(net, tmp_path):
    def table(*rows):
        return {key: {str(i): row[key] for i, row in enumerate(rows)} for key in rows[0]}

    on = {"in_service": True, "name": None, "type": None, "sn_kva": None}
    line = {"length_km": 2, "r_ohm_per_km": 0.3, "x_ohm_per_km": 0.35, "c_nf_per_km": 10} | on
    line |= {"max_i_ka": 0.4, "df": 1, "parallel": 1}
    limits = {"min_p_kw": -6000, "max_p_kw": 0, "min_q_kvar": -1000, "max_q_kvar": 1000}
    cost = {"type": "p", "element": 0, "element_type": "gen", "c": [[-0.03, 0]]}
    saved = {
        "parameters": {"parameter": {"version": 1.5, "f_hz": 50, "sn_kva": 1000}},
        "bus": table(*[on | {"vn_kv": 20, "type": "b"}] * 3),
        "ext_grid": table({"bus": 0, "vm_pu": 0.96, "va_degree": 0} | on),
        "line": table(*({"from_bus": i, "to_bus": i + 1} | line for i in (0, 1))),
        "load": table({"bus": 2, "p_kw": 5500, "q_kvar": 1100, "scaling": 1} | on),
        "gen": table({"bus": 1, "p_kw": -1000, "vm_pu": 0.95, "scaling": 1} | limits | on),
        "sgen": table({"bus": 2, "p_kw": -500, "q_kvar": -100, "scaling": 1} | on),
        "polynomial_cost": table(cost),
    }
    (tmp_path / "old.json").write_text(json.dumps(saved))
    network = load_network(tmp_path / "old.json")
    assert solve_case(network).loss_mw == pytest.approx(loss_of_runpp(net), abs=1e-7)
    assert network.units.p_max_mw[1] == 6
    assert "keeps the signs of the costs" in network.notices[-1]
