import copy
import inspect
import json
import random
import sys
from dataclasses import replace

import numpy as np
import pandapower as pp
import pandapower.networks
import pytest
from grid.samples import assert_same
from hypothesis import given, settings
from hypothesis import strategies as st
from pandapower.control import ContinuousTapControl

from mogwo.grid import load_network
from mogwo.grid.network import PiecewiseLinearCost, PolynomialCost
from mogwo.powerflow import solve_case
from mogwo.support.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:::pandapower")

EXAMPLES = sorted(
    name
    for name, function in inspect.getmembers(pandapower.networks, inspect.isfunction)
    if function.__module__.startswith("pandapower.networks")
    and name not in ("sorted_from_json", "create_dickert_lv_feeders")  # these are helpers
)
QUICK_EXAMPLES = ("example_simple", "example_multivoltage")


@pytest.fixture(scope="module")
def original():
    net = pp.create_empty_network(sn_mva=10)
    for index, kv in ((7, 110), (3, 20), (40, 20), (12, 20)):
        pp.create_bus(net, kv, index=index, name=f"B{index}", min_vm_pu=0.95, max_vm_pu=1.05)
    pp.create_ext_grid(net, 7, vm_pu=1.02, va_degree=10, controllable=True, max_p_mw=50)
    pp.create_transformer(net, 7, 3, "25 MVA 110/20 kV", tap_pos=2, max_loading_percent=80)
    for start, end in ((3, 40), (40, 12)):
        pp.create_line(net, start, end, 2, "NA2XS2Y 1x240 RM/25 12/20 kV", max_loading_percent=50)
    pp.create_load(net, 12, 8, 2, scaling=0.5)
    pp.create_gen(net, 40, 2, vm_pu=1.0, min_p_mw=1, max_p_mw=4, controllable=True, type="gas")
    pp.create_sgen(net, 12, 1, 0.5, controllable=True, min_p_mw=0, max_p_mw=1, type="PV")
    pp.create_sgen(net, 3, 0.3, 0.4, max_q_mvar=0.1, controllable=False)
    pp.create_shunt(net, 12, q_mvar=-0.5, vn_kv=25, step=1, max_step=4)
    pp.create_poly_cost(net, 0, "gen", 20, cp0_eur=5, cp2_eur_per_mw2=0.1)
    pp.create_pwl_cost(net, 0, "ext_grid", [[2, 10, 30], [10, 50, 40]])
    pp.create_poly_cost(net, 0, "sgen", 0)
    return net


@pytest.fixture
def net(original):
    return copy.deepcopy(original)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("nets") / "net.json"


def assert_agrees_with_runpp(network, net):
    flow = solve_case(network)
    pp.runpp(net, numba=False)
    own = np.isin(flow.bus_numbers, net.bus.index)
    theirs = net.res_bus.loc[flow.bus_numbers[own]]
    voltage = (theirs.vm_pu * np.exp(1j * np.radians(theirs.va_degree))).to_numpy()
    assert flow.converged
    assert abs(flow.voltage[own] - voltage).max() < 1e-6
    return flow


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=() if n in QUICK_EXAMPLES else pytest.mark.slow) for n in EXAMPLES],
)
def test_example_nets_agree_with_runpp(path, name):
    random.seed(1)  # the Kerber nets draw their cables
    net = getattr(pandapower.networks, name)()
    pp.to_json(net, str(path))
    if name == "case11_iwamoto":
        with pytest.raises(pp.LoadflowNotConverged):
            pp.runpp(net, numba=False)
        assert not solve_case(load_network(path)).converged
    else:
        assert_agrees_with_runpp(load_network(path), net)


def test_data_carry_over_in_the_users_numbers(net, original):
    network = load_network(net)
    buses, units, branches = network.buses, network.units, network.branches
    assert pp.toolbox.nets_equal(net, original)
    assert network.notices == ()
    assert buses.number.tolist() == [7, 3, 40, 12]
    assert buses.name.tolist() == ["B7", "B3", "B40", "B12"]
    assert buses.load_mw == pytest.approx([0, -0.3, 0, 4])
    assert buses.vm_min_pu.tolist() == [0.95] * 4
    assert units.bus.tolist() == [7, 40, 12]
    assert units.p_min_mw.tolist() == [-np.inf, 1, 0]
    assert units.p_max_mw.tolist() == [50, 4, 1]
    assert units.fuel.tolist() == ["", "gas", "solar"]
    assert units.cost.tolist() == [
        PiecewiseLinearCost(((2, 60), (10, 300), (50, 1900))),
        PolynomialCost((5, 20, 0.1)),
        PolynomialCost((0, 0, 0)),
    ]
    line_mva = 0.5 * 0.421 * 20 * np.sqrt(3)
    assert branches.rating_mva == pytest.approx([line_mva, line_mva, 20])
    assert branches.is_transformer.tolist() == [False, False, True]
    assert branches.g_pu[2] * network.base_mva == pytest.approx(0.014, rel=1e-3)
    flow = assert_agrees_with_runpp(network, net)
    assert flow.loss_mw == pytest.approx(net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum())


@pytest.mark.parametrize("side", ["hv", "lv"])
def test_a_tap_changer_moves_as_in_pandapower(net, side):
    net.trafo["tap_side"] = side
    net.trafo["vn_lv_kv"] = 20.5
    network = load_network(net)
    (tap,) = network.tap_changers
    assert network.branches.ratio[tap.row] == tap.present
    assert tap.upper == pytest.approx(tap.lower + 18 * tap.step)
    ratio = network.branches.ratio.copy()
    ratio[tap.row], net.trafo["tap_pos"] = tap.lower + 8 * tap.step, -1
    assert_agrees_with_runpp(replace(network, branches=replace(network.branches, ratio=ratio)), net)


def test_a_stepped_shunt_moves_as_in_pandapower(net):
    network = load_network(net)
    (shunt,) = network.stepped_shunts
    assert (shunt.row, shunt.lower, shunt.step) == (3, 0, pytest.approx(0.5 * (20 / 25) ** 2))
    mvar = network.buses.shunt_mvar.copy()
    mvar[shunt.row] += shunt.upper - shunt.present
    net.shunt["step"] = 4
    assert_agrees_with_runpp(replace(network, buses=replace(network.buses, shunt_mvar=mvar)), net)


def test_what_is_chosen_or_held_is_told(net):
    net.trafo["tap_step_degree"] = 5.0
    net.gen["controllable"] = False
    net.gen["scaling"] = 0.5
    net.poly_cost.loc[1, "et"] = "load"
    net.line["max_loading_percent"] = np.nan
    net.bus.loc[3, ["min_vm_pu", "max_vm_pu"]] = np.nan
    pp.create_shunt(net, 12, q_mvar=1, max_step=2)
    net.trafo["vn_lv_kv"] = 20.5
    pp.create_switch(net, 12, pp.create_bus(net, 20, index=50, max_vm_pu=1.03), "b", in_ka=0.4)
    pp.create_load(net, pp.create_bus(net, 20, index=60), 1)
    network = load_network(net)
    notices = "\n".join(network.notices)
    for part in (
        "its position: trafo 0.",
        "voltage is held: gen 0.",
        "as in runopp: gen 0.",
        "pass its limit by as much: trafo 0.",
        "taken as zero: sgen 0.",
        "not dispatched is ignored: load 0.",
        "100 is taken at line 0, 1.",
        "0.9 to 1.1 p.u. is taken at bus 3, 60.",
        "its step: shunt 1.",
        "join bus 50 to 12.",
        "A load of 1 MW has no supply, and is left out: bus 60 (1 MW).",
    ):
        assert part in notices
    assert network.ignored_limits == (
        "switch currents",
        "loading_percent where a winding is rated above its bus",
    )
    assert network.buses.vm_max_pu.tolist() == [1.05, 1.1, 1.0, 1.03, 1.1]
    assert network.units.p_min_mw[1] == network.units.p_max_mw[1] == 2
    assert_agrees_with_runpp(network, net)


def test_a_line_with_no_reactance_is_read(net):
    net.line.loc[1, "x_ohm_per_km"] = 0
    assert solve_case(load_network(net)).converged


def setting(key, column, value):
    return lambda net: net[key].__setitem__(column, value)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda net: pp.create_svc(net, 12, 1, -10, 1, 90), "svc is not modelled: svc 0"),
        (lambda net: pp.create_impedance(net, 3, 12, 0.1, 0.1, 1, xtf_pu=0.2), "impedance 0"),
        (setting("load", "const_z_p_percent", 30.0), "depend on the voltage .*: load 0"),
        (setting("load", "p_mw", np.nan), "p_mw is not a finite number at load 0"),
        (lambda net: net.update(f_hz="50"), "f_hz is '50'. Give a positive number"),
        (setting("load", "bus", 5), "bus names no bus at load 0"),
        (setting("ext_grid", "in_service", False), "no slack"),
    ],
)
def test_refusals_name_the_element(net, change, reason):
    change(net)
    with pytest.raises(InputError, match=reason):
        load_network(net)


def test_a_file_gives_the_network_of_its_net(net, path):
    ContinuousTapControl(net, 0, 1.0)
    pp.to_json(net, str(path))
    network, expected = load_network(path), load_network(net)
    assert_same(network, expected)
    assert network.tap_changers == expected.tap_changers
    assert network.notices == ("Controllers are not run: controller 0.",)


def test_a_file_of_an_older_version_is_brought_up_to_date():
    folder = pandapower.pp_dir + "/networks/power_system_test_case_jsons"
    assert_agrees_with_runpp(load_network(f"{folder}/case14.json"), pandapower.networks.case14())


def test_modules_that_a_file_names_are_not_imported(original, path, tmp_path, monkeypatch):
    (tmp_path / "own_controller.py").write_text("class Own: pass")
    monkeypatch.syspath_prepend(tmp_path)
    own = {"_module": "own_controller", "_class": "Own", "_object": "{}"}
    saved = json.loads(pp.to_json(original))
    load = json.loads(saved["_object"]["load"]["_object"])
    load["data"][0][load["columns"].index("name")] = own
    saved["_object"]["load"]["_object"] = json.dumps(load)
    saved["_object"]["extra"] = own
    path.write_text(json.dumps(saved))
    assert len(load_network(path).buses) == 4
    assert "own_controller" not in sys.modules


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('{\n"bus": }', "line 2: is not valid JSON"),
        ('{"bus": {"1": {}}}', "not a pandapower net"),
        ("[]", "not a pandapower net"),
        ("[" * 100_000, "nests too deeply"),
    ],
    ids=range(4),
)
def test_other_json_is_refused(path, text, reason):
    path.write_text(text)
    with pytest.raises(InputError, match=reason):
        load_network(path)


def test_the_missing_extra_is_named(original, path, monkeypatch):
    pp.to_json(original, str(path))
    monkeypatch.setitem(sys.modules, "pandapower", None)
    with pytest.raises(InputError, match=r"pip install 'mogwo\[pandapower\]'"):
        load_network(path)


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.data())
def test_mangled_files_give_a_network_or_a_refusal(original, path, data):
    saved = json.loads(pp.to_json(original))
    key = data.draw(st.sampled_from(["bus", "line", "trafo", "gen", "shunt", "load", "pwl_cost"]))
    table = json.loads(saved["_object"][key]["_object"])
    cells = data.draw(st.sampled_from([table["index"], table["columns"], *table["data"]]))
    scraps = st.sampled_from([None, -1, 0, 1.5, 1e300, 10**9, "x", True, [], {}])
    cells[data.draw(st.integers(0, len(cells) - 1))] = data.draw(scraps)
    saved["_object"][key]["_object"] = json.dumps(table)
    path.write_text(json.dumps(saved))
    try:
        network = load_network(path)
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert np.isfinite(network.energised().branches.x_pu).all()
