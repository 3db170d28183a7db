import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from grid.samples import MATPOWER, PGLIB, THREE_BUSES, assert_same, load_text
from hypothesis import given, settings
from hypothesis import strategies as st

from mogwo.grid import load_network
from mogwo.grid.matpower import case_text, read_m
from mogwo.grid.matrices import from_matrices, to_matrices
from mogwo.grid.network import PiecewiseLinearCost, PolynomialCost
from mogwo.support.errors import InputError

BODY = THREE_BUSES.partition("\n")[2]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cases")


def test_codes_are_decoded(folder):
    network = load_text(folder, THREE_BUSES)
    branches = network.branches
    assert network.buses.number.tolist() == [10, 20, 35]
    assert network.buses.load_mw.tolist() == [0, 40, 60]
    assert branches.rating_mva.tolist() == [90, np.inf, 70]
    assert branches.ratio.tolist() == [1, 1, 0.98]
    assert branches.is_transformer.tolist() == [False, False, True]
    assert branches.angle_min_deg.tolist() == [-np.inf, -30, -np.inf]
    assert network.units.cost.tolist() == [
        PolynomialCost((5, 20, 0.01)),
        PiecewiseLinearCost(((0, 0), (80, 2400))),
    ]
    assert network.notices == ()


@pytest.mark.parametrize(
    "text",
    [
        THREE_BUSES.replace("mpc", "grid"),
        THREE_BUSES.replace("mpc = three", "[mpc] = three()") + "end\n",
        THREE_BUSES.replace("three", "my-case 2"),
        THREE_BUSES.replace(";", ""),
        THREE_BUSES.replace("\n", "\r\n"),
        "\ufeff% Zürich\n" + THREE_BUSES + "mpc.notes.by = {'me', 2};",
        "clear all; clc\n" + BODY,
        BODY.replace("mpc", "grid"),
        BODY.replace("mpc.", ""),
    ],
    ids=range(9),
)
def test_forms_of_the_same_case(folder, text):
    assert_same(load_text(folder, text), load_text(folder, THREE_BUSES))


def test_version_1_has_flows_where_version_2_has_angle_limits(folder):
    head = "function [baseMVA, bus, gen, branch, areas, gencost] = three\n"
    network = load_text(folder, head + BODY.replace("mpc.", ""))
    assert np.isinf(network.branches.angle_max_deg).all()
    assert network.units.cost[0] == PolynomialCost((5, 20, 0.01))


def test_a_switch_in_the_file_is_followed(folder):
    text = THREE_BUSES + "if fixed\n mpc.gen(mpc.gen(:, 1) == 20, 9) = 30;\nend"
    for fixed, p_max_mw in ((0, 80), (1, 30)):
        network = load_text(folder, text.replace("\n", f"\nfixed = {fixed};\n", 1))
        assert network.units.p_max_mw.tolist() == [150, p_max_mw]


def commented(first, second):
    return THREE_BUSES.replace("150 10;", f"150 10; % {first}").replace(
        " 80  0;", f" 160/2  0; % {second}"
    )


@pytest.mark.parametrize(
    ("text", "fuels"),
    [
        (commented("COW", "NG"), ["coal", "gas"]),
        (commented("PEL", "SYNC"), ["oil", "condenser"]),
        (commented("slack", "PV"), ["", ""]),
        (commented("COW", "NG") + "mpc.gen(:, 9) = 200;", ["coal", "gas"]),
        (commented("COW", "NG") + "mpc.gen = mpc.gen([2 1], :);", ["", ""]),
        (commented("COW", "NG") + "mpc.genfuel = {'nuclear'; 'Peat'};", ["nuclear", "peat"]),
    ],
    ids=range(6),
)
def test_fuels(folder, text, fuels):
    assert load_text(folder, text).units.fuel.tolist() == fuels


def test_fuels_of_pglib():
    fuels = load_network(PGLIB / "pglib_opf_case14_ieee.m").units.fuel
    assert fuels.tolist() == ["gas", "gas", "condenser", "condenser", "condenser"]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "It has no baseMVA, bus, gen, branch"),
        (THREE_BUSES.replace("function mpc", "function ppc"), "returns 'ppc', which is not a case"),
        (BODY.replace("mpc", "a") + "b = a;", "several cases: a, b"),
        (THREE_BUSES + "mpc.baseMVA = '100';", "baseMVA is not one number"),
        (THREE_BUSES + "mpc.gen = {'1' '2'};", "gen is not a matrix"),
        (THREE_BUSES + "mpc.bus(:, 13) = [];", "bus has 12 columns"),
        (THREE_BUSES + "mpc = loadcase('case9');", "line 22: the case 'case9' is not in the"),
    ],
    ids=range(7),
)
def test_files_that_hold_no_case(folder, text, reason):
    with pytest.raises(InputError, match=reason):
        load_text(folder, text)


def test_reading_imports_nothing_heavy():
    code = (
        "import sys; from mogwo.grid import load_network; load_network(sys.argv[1]);"
        "print({'pandas', 'pandapower', 'scipy.io', 'numba'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, MATPOWER / "data" / "case_ieee30.m"]
    assert subprocess.check_output(command, text=True).strip() == "set()"


FINITE = st.floats(allow_nan=False, allow_infinity=False)
NAMES = st.text(
    st.characters(exclude_categories=["Cc", "Cs", "Zl", "Zp"], exclude_characters="\ufeff")
)
COSTS = st.one_of(
    st.none(),
    st.lists(FINITE, min_size=1, max_size=4).map(tuple).map(PolynomialCost),
    st.lists(
        st.tuples(st.floats(-1e9, 1e9), FINITE), min_size=2, max_size=4, unique_by=lambda p: p[0]
    )
    .map(sorted)
    .map(tuple)
    .map(PiecewiseLinearCost),
)


@st.composite
def networks(draw):
    def matrix(rows, columns, whole):
        numbers = st.lists(st.floats(), min_size=rows * columns, max_size=rows * columns)
        values = np.reshape(draw(numbers), (rows, columns))
        values[:, whole] = draw(st.integers(0, 2**53))
        return values

    count = draw(st.integers(1, 2))
    case = {
        "baseMVA": draw(FINITE),
        "bus": matrix(count, 13, [0, 1]),
        "gen": matrix(count, 10, [0, 7]),
        "branch": matrix(draw(st.integers(0, 2)), 13, [0, 1, 10]),
        "bus_name": [draw(NAMES) for _ in range(count)],
        "genfuel": [draw(st.sampled_from(["coal", "peat", ""])) for _ in range(count)],
    }
    network = from_matrices(case, draw(st.text()))
    costs = np.array([draw(COSTS) for _ in range(count)], dtype=object)
    return replace(network, units=replace(network.units, cost=costs))


@settings(derandomize=True, deadline=None, max_examples=100)
@given(networks(), st.text() | st.just("{\nmpc = 1\n}"))
def test_write_then_read_is_exact(folder, network, comment):
    path = folder / "written.m"
    path.write_text(case_text(network, comment), encoding="utf-8")
    assert_same(read_m(path), network)


@pytest.mark.parametrize("name", ["case30pwl", "case33bw", "case_ACTIVSg200", "case89pegase"])
def test_real_cases_survive_writing(folder, name):
    network = load_network(MATPOWER / "data" / f"{name}.m")
    assert_same(load_text(folder, case_text(network)), network)
    assert_same(load_network(to_matrices(network)), network)


SEED = commented("COW", "NG") + (
    "mpc.bus_name = {'a'; 'b'; 'c'};\ndefine_constants;\n"
    "if 1\n mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / 1e3;\nend\n"
)
SCRAPS = [*"[]{}();,:'\"%=.-+*/^~\n 019e\x00é", "", "...", "NaN", "Inf", "1e308", "end", "\n%{\n"]
EDITS = st.tuples(st.sampled_from(range(len(SEED))), st.integers(0, 3), st.sampled_from(SCRAPS))


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=5000, max_examples=500)
@given(st.lists(EDITS, min_size=1, max_size=3))
def test_mangled_cases_give_a_network_or_a_refusal(folder, edits):
    text = SEED
    for start, length, scrap in edits:
        text = text[:start] + scrap + text[start + length :]
    try:
        network = load_text(folder, text)
    except InputError as error:
        assert str(error).startswith(str(folder / "case.m"))
    else:
        assert np.isfinite(network.energised().buses.load_mw).all()
