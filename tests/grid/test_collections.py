"""The cases of MATPOWER and PGLib, against PYPOWER's power flow of independently read data."""

import re

import numpy as np
import pytest
from grid.samples import MATPOWER, PGLIB
from pypower.api import ppoption, runpf

from mogwo.grid import load_network
from mogwo.powerflow import solve_case
from mogwo.support.errors import InputError

CASES = sorted((MATPOWER / "data").glob("case*.m"))
SEPARATE_GRIDS = {"case16ci": 3, "case70da": 2, "case_SyntheticUSA": 3}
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


@pytest.mark.filterwarnings("ignore:::pypower")
@pytest.mark.parametrize("path", slow_if_large(CASES, 250_000))
def test_matpower_cases_give_the_flow_of_pypower(path):
    case = plainly_read(path)
    if count := SEPARATE_GRIDS.get(path.stem):
        assert (case["bus"][:, 1] == 3).sum() == count
        with pytest.raises(InputError, match=rf"(?s){count} reference buses.*island has no path"):
            load_network(path)
        return
    flow = solve_case(load_network(path))
    # With its reactance of 6e-10 p.u., rounding alone keeps case16am's mismatch above 1e-8.
    mismatch_pu = 1e-7 if path.stem == "case16am" else 1e-8
    solved, success = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=mismatch_pu))
    assert success and flow.converged
    bus = solved["bus"][solved["bus"][:, 1] != 4]
    assert flow.bus_numbers.tolist() == bus[:, 0].tolist()
    assert abs(flow.voltage - bus[:, 7] * np.exp(1j * np.radians(bus[:, 8]))).max() < 1e-6


def test_at_least_70_matpower_cases_are_expected_to_load():
    assert len(CASES) - len(SEPARATE_GRIDS) >= 70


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
