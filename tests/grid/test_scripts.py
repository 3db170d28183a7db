"""Files that do more than state a case: they load one, or end by solving it."""

import numpy as np
import pytest
from grid.samples import THREE_BUSES, assert_same, load_text
from scipy.io import savemat

from mogwo.grid import load_network
from mogwo.grid.matlab import run
from mogwo.grid.matrices import to_matrices
from mogwo.support.errors import InputError

BODY = THREE_BUSES.partition("\n")[2]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "three.m").write_text(THREE_BUSES.replace("150 10;", "150 10; % NG"))
    return tmp_path


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("repmat([1 2], 2, 1)", [[1, 2], [1, 2]]),
        ("repmat(3, [1 2])", [[3, 3]]),
        ("repmat([1; 2], 2)", [[1, 1], [2, 2], [1, 1], [2, 2]]),
        ("sparse(1, 2)", [[0, 0]]),
        ("sparse([1 2 2], [3; 1; 1], [5 1 2], 2, 4)", [[0, 0, 5, 0], [3, 0, 0, 0]]),
        ("full(sparse([1 2], [1 2], 7))", [[7, 0], [0, 7]]),
        ("[tand(45) sind(30) cosd(60) acosd(0.5) atand(1) asind(1)]", [[1, 0.5, 0.5, 60, 45, 90]]),
    ],
)
def test_functions(text, expected):
    np.testing.assert_allclose(run(f"x = {text};", "case.m").variables["x"], expected)


@pytest.mark.parametrize(
    "ending",
    [
        "runopf(mpc)",
        "results = runopf(mpc);\n",
        "[results, success] = runpf(mpc, mpoption('verbose', 0, 'out.all', 0));",
        "other = mpc; other.bus(2, 3) = 0; runopf(mpc);",
    ],
)
def test_a_script_may_end_in_a_solver(folder, ending):
    network = load_text(folder, BODY + ending)
    assert_same(network, load_text(folder, THREE_BUSES))
    assert network.notices == ()


@pytest.mark.parametrize(
    ("options", "limits_current"),
    [
        ("o = mpoption('opf.flow_lim', 'I');", True),
        ("o = mpoption('OPF_FLOW_LIM', 2);", True),
        ("o = mpoption('verbose', 0); o.opf.flow_lim = 'i';", True),
        ("o = mpoption('opf.flow_lim', 'I'); o = mpoption(o, 'opf.flow_lim', 'S');", False),
    ],
)
def test_a_script_may_make_its_ratings_limit_current(folder, options, limits_current):
    network = load_text(folder, BODY + options + "runopf(mpc, o);")
    assert (set(network.branches.rates_current), network.notices) == ({limits_current}, ())


def test_what_follows_a_solver_and_its_options_are_named(folder):
    ending = "o = mpoption('opf.flow_lim', 'P');\nr = runopf(mpc, o);\nfor i = 1:2, plot(r); end"
    assert load_text(folder, BODY + ending).notices == (
        "The case is that which runopf gets in line 22. The rest is not read.",
        "The options of runopf are ignored: opf.flow_lim.",
    )


@pytest.mark.parametrize(
    "call",
    ["loadcase('three')", "loadcase('three.m')", "three", "three()", "loadcase(three)"],
)
def test_a_case_beside_the_file_is_loaded(folder, call):
    network = load_text(folder, f"function mpc = more\nmpc = {call};\nmpc.bus(2, 3) = 45;")
    assert network.buses.load_mw.tolist() == [0, 45, 60]
    assert network.units.fuel.tolist() == ["gas", ""]


def test_a_solver_may_name_a_binary_case(folder):
    three = load_network(folder / "three.m")
    case = {key: value for key, value in to_matrices(three).items() if key != "genfuel"}
    savemat(folder / "saved.mat", {"mpc": case})
    assert load_text(folder, "runopf('saved')").buses.load_mw.tolist() == [0, 40, 60]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("mpc = loadcase('case');", "line 1: more than the limit of 8 files"),
        ("mpc = loadcase('../three');", "is not in the folder of this file"),
        ("mpc = loadcase(3);", "a case should stand here"),
        (THREE_BUSES + "mpc = runpf(mpc);\nmpc.bus(2, 3) = 0;", "line 22: .*'runpf'"),
        ("x = sparse(3, 1, 1, 2, 2);", "lies outside its size"),
        ("x = repmat(1:1000, 1e3, 1e3);", "limit of 10,000,000 entries"),
    ],
    ids=range(6),
)
def test_refusals(folder, text, reason):
    with pytest.raises(InputError, match=reason):
        load_text(folder, text)


def test_user_constraints_are_an_ignored_limit(folder):
    as_saved = "ijs = [1 5 1];\nmpc.A = sparse(ijs(:, 1), ijs(:, 2), ijs(:, 3), 1, 10);\nmpc.u = 1;"
    network = load_text(folder, THREE_BUSES + as_saved)
    assert network.notices == ("User constraints (A, u) are ignored.",)
    assert network.ignored_limits == ("user constraints",)
