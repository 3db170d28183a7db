"""The cases of MATPOWER and PGLib, against PYPOWER's power flow of independently read data."""

import re

import numpy as np
import pytest
from grid.samples import MATPOWER, PGLIB
from pypower.api import ppoption, runpf

from mogwo.grid import load_network
from mogwo.powerflow import solve_case

CASES = sorted((MATPOWER / "data").glob("case*.m"))
PGLIB_CASES = [
    path for path in sorted(PGLIB.rglob("*.m")) if int(re.search(r"\d+", path.name)[0]) <= 10_000
]


def slow_if_large(paths, quick_bytes):
    marks = {True: pytest.mark.slow, False: ()}
    return [pytest.param(p, id=p.stem, marks=marks[p.stat().st_size > quick_bytes]) for p in paths]


def plainly_read(path):
    """Collect the matrices, and repeat in numpy the conversions that these files spell out."""

    def number(text):
        top, _, bottom = text.partition("/")
        return float(top) / (np.sqrt(3) if bottom == "sqrt(3)" else float(bottom or 1))

    text = re.sub("%.*", "", path.read_text(encoding="latin-1"))
    case = {"version": "2", "baseMVA": number(re.search(r"mpc.baseMVA = (.*);", text)[1])}
    for key in ("bus", "gen", "branch"):
        rows = re.split("[;\n]", re.search(rf"mpc.{key} = \[(.*?)\]", text, re.DOTALL)[1])
        case[key] = np.array([list(map(number, row.split())) for row in rows if row.strip()])
    bus = case["bus"]
    if "/ (Vbase^2 / Sbase)" in text:
        case["branch"][:, 2:4] /= bus[0, 9] ** 2 / case["baseMVA"]
    if "[PD, QD]) / 1e3" in text:
        bus[:, 2:4] /= 1000
    if "pf = 0.85" in text:
        bus[:, 2:4] = bus[:, 2:3] * [0.85, np.sqrt(1 - 0.85**2)]
    return case


def with_dc_terminals(case, path):
    """Add the two units that MATPOWER makes of each lossless DC line."""
    rows = re.search(r"mpc.dcline = \[(.*?)\]", path.read_text("latin-1"), re.DOTALL)[1]
    lines = np.loadtxt(rows.replace(";", "").splitlines())
    ends = np.zeros((2 * len(lines), case["gen"].shape[1]))
    ends[:, 0], ends[:, 5], ends[:, 7] = lines[:, :2].T.ravel(), lines[:, 7:9].T.ravel(), 1
    ends[:, 1] = [*-lines[:, 3], *lines[:, 3]]
    bus = case["bus"]
    bus[np.isin(bus[:, 0], ends[:, 0]) & (bus[:, 1] == 1), 1] = 2
    # In MATPOWER the last unit of a bus sets its voltage. PYPOWER's sort may put any last.
    for end in ends:
        case["gen"][case["gen"][:, 0] == end[0], 5] = end[5]
    case["gen"] = np.vstack([case["gen"], ends])


@pytest.mark.filterwarnings("ignore:::pypower")
@pytest.mark.parametrize("path", slow_if_large(CASES, 250_000))
def test_matpower_cases_give_the_flow_of_pypower(path):
    case = plainly_read(path)
    if path.stem == "case_SyntheticUSA":
        with_dc_terminals(case, path)
    flow = solve_case(load_network(path))
    # With its reactance of 6e-10 p.u., rounding alone keeps case16am's mismatch above 1e-8.
    mismatch_pu = 1e-7 if path.stem == "case16am" else 1e-8
    solved, success = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=mismatch_pu))
    assert success and flow.converged
    bus = solved["bus"][solved["bus"][:, 1] != 4]
    assert flow.bus_numbers.tolist() == bus[:, 0].tolist()
    assert abs(flow.voltage - bus[:, 7] * np.exp(1j * np.radians(bus[:, 8]))).max() < 1e-6


def test_case16ci_has_the_loss_that_matpower_gives():
    flow = solve_case(load_network(MATPOWER / "data" / "case16ci.m"))
    assert flow.loss_mw == pytest.approx(0.312777, abs=5e-7)


def test_case33bw_has_its_published_loss():
    flow = solve_case(load_network(MATPOWER / "data" / "case33bw.m"))
    assert flow.loss_mw == pytest.approx(0.2027, abs=5e-5)


@pytest.mark.parametrize("path", slow_if_large(PGLIB_CASES, 100_000))
def test_pglib_cases_load(path):
    network, case = load_network(path), plainly_read(path)
    np.testing.assert_array_equal(network.buses.load_mw, case["bus"][:, 2])
    np.testing.assert_array_equal(network.units.p_max_mw, case["gen"][:, 8])
    np.testing.assert_array_equal(network.branches.x_pu, case["branch"][:, 3])
    assert all(network.units.cost)
