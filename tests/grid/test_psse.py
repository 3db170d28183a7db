"""PSS/E and IEEE common format files, against the same grids written out for PYPOWER."""

import re
import sys

import numpy as np
import pytest
from grid.samples import assert_same
from hypothesis import given, settings
from hypothesis import strategies as st
from pypower.api import ppoption, runpf

from mogwo import solve
from mogwo.grid import load_network
from mogwo.grid.loading import is_case_file
from mogwo.grid.network import Adjustable
from mogwo.powerflow import solve_case
from mogwo.support.errors import InputError

RAW = """\
0, 100.0, 33, 0, 0, 50.0 / a test grid
Four buses,
and a transformer of three windings
1,'NORTH', 220.0,3,1,1,1,1.02,0.0,1.1,0.9,1.1,0.9
2,'TOWN',  110.0,1,1,1,1,1.0, 0.0,1.06,0.94,1.1,0.9
3,'MILL',   20.0,2,1,1,1,1.0, 0.0,1.1,0.9,1.1,0.9
4,'PORT',  110.0,1,1,1,1,1.0, 0.0,1.1,0.9,1.1,0.9
0 / END OF BUS DATA, BEGIN LOAD DATA
2,'1',1,1,1,50.0,10.0,0,0,0,0,1,1
2,'2',0,1,1,99.0,10.0,0,0,0,0,1,1
4,'1',1,1,1,30.0,5.0,0,0,7.0,-3.0,1,1
0 / END OF LOAD DATA, BEGIN FIXED SHUNT DATA
0 / END OF FIXED SHUNT DATA, BEGIN GENERATOR DATA
1,'1',0,0,0,0,1.02,0,100,0,1,0,0,1,1,100,200,0,1,1
3,'1',20,0,30,-30,1.01,0,100,0,1,0,0,1,1,100,40,5,1,1
0 / END OF GENERATOR DATA, BEGIN BRANCH DATA
2,4,'1',0.01,0.1,0.02,100,110,120,0,0,0,-0.05,1,1,0,1,1
0 / END OF BRANCH DATA, BEGIN TRANSFORMER DATA
1,4,0,'1',2,2,1,0,0,2,'T',1,1,1
0.002,0.1,50
224.4,0,2,60,0,0,1,4,242,198,1.05,0.95,21,0,0,0,0
110,0
1,2,3,'1',1,2,1,0,-0.01,2,'T3',1,1,1
0.002,0.12,100,0.004,0.2,100,0.002,0.08,50,1.0,0.0
0.98,0,0,150,0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0
1.0,0,0,100,0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0
1.0,0,0,50,0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0
0 / END OF TRANSFORMER DATA, BEGIN AREA DATA
0 / END OF AREA DATA, BEGIN TWO-TERMINAL DC DATA
0 / END OF TWO-TERMINAL DC DATA, BEGIN VSC DC LINE DATA
0 / END OF VSC DC LINE DATA, BEGIN IMPEDANCE CORRECTION DATA
0 / END OF IMPEDANCE CORRECTION DATA, BEGIN MULTI-TERMINAL DC DATA
0 / END OF MULTI-TERMINAL DC DATA, BEGIN MULTI-SECTION LINE DATA
0 / END OF MULTI-SECTION LINE DATA, BEGIN ZONE DATA
0 / END OF ZONE DATA, BEGIN INTER-AREA TRANSFER DATA
0 / END OF INTER-AREA TRANSFER DATA, BEGIN OWNER DATA
0 / END OF OWNER DATA, BEGIN FACTS DEVICE DATA
0 / END OF FACTS DEVICE DATA, BEGIN SWITCHED SHUNT DATA
2,1,0,1,1.05,0.95,0,100,'',10,4,5.0
0 / END OF SWITCHED SHUNT DATA, BEGIN GNE DATA
0 / END OF GNE DATA
Q
"""
RAW_35 = """\
@!IC, SBASE, REV
0, 100.0, 35, 0, 0, 50.0


GENERAL, THRSHZ=0.0001
0 / END OF SYSTEM-WIDE DATA, BEGIN BUS DATA
1,'A',110.0,3,1,1,1,1.0,0.0
2,'B',110.0,1,1,1,1,1.0,0.0
3,'C',110.0,1,1,1,1,1.0,0.0
0
3,'1',1,1,1,50.0,10.0,0,0,0,0,1,1,0,10.0,2.0,1
0
0
1,'1',0,0,90,-90,1.0,0,0,100,0,1,0,0,1,1,100,200,0,0,1,1
0
1,2,'1',0.02,0.1,0,'',80,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,1,1,0,1,1
0
2,3,'1',0.0001,50,60,70,0,0,0,0,0,0,0,0,0,1,1,1,2,'breaker'
0
Q
"""
COMMON_FORMAT = """\
 01/02/26 TEST GRID            100.0 2026 W Three buses
BUS DATA FOLLOWS                             3 ITEMS
   1 North     HV  1  1  3 1.020    0.0      0.0      0.0      0.0     0.0   110.0  1.020     0.0     0.0   0.0    0.0        0
   2 Mühle     HV  1  1  2 1.010    0.0     40.0     10.0     30.0     0.0   110.0  1.010    50.0   -40.0   0.0    0.0        0
   3 Town      HV  1  1  0 1.000    0.0     60.0     20.0      0.0     0.0   110.0  0.0       0.0     0.0   0.0    0.05       0
-999
BRANCH DATA FOLLOWS                          3 ITEMS
   1    2  1  1 1 0  0.01000   0.10000     0.0200     0     0     0    0 0  0.0       0.0 0.0    0.0     0.0    0.0   0.0
   2    3  1  1 1 0  0.02000   0.20000     0.0400     0     0     0    0 0  0.0       0.0 0.0    0.0     0.0    0.0   0.0
   1    3  1  1 1 1  0.0       0.10000     0.0        0     0     0    0 0  0.980     0.0 0.0    0.0     0.0    0.0   0.0
-999
END OF DATA
"""  # noqa: E501


@pytest.fixture
def load(tmp_path):
    def loaded(text, name="grid.raw"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return load_network(tmp_path / name)

    return loaded


def assert_flow(network, buses, units, branches):
    """Rows are (type, Pd, Qd, Gs, Bs), (bus, Pg, Qg, Vg) and (from, to, r, x, b, ratio, shift)."""
    case = {
        "version": "2",
        "baseMVA": 100.0,
        "bus": [[i, *row, 1, 1, 0, 110, 1, 1.1, 0.9] for i, row in enumerate(buses, 1)],
        "gen": [[*row[:3], 99, -99, row[3], 100, 1, *[0] * 13] for row in units],
        "branch": [[*row[:5], 0, 0, 0, *row[5:], 1, -360, 360] for row in branches],
    }
    case |= {key: np.array(case[key], dtype=float) for key in ("bus", "gen", "branch")}
    solved, success = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-10))
    flow, bus = solve_case(network), solved["bus"]
    assert success and flow.converged
    assert flow.voltage == pytest.approx(bus[:, 7] * np.exp(1j * np.radians(bus[:, 8])), abs=1e-8)


# On 100 MVA the windings' z are 0.002 + 0.12j, 0.004 + 0.2j and 0.004 + 0.16j. Bus 5 is the star.
BUSES = [(3, 0, 0, 0, -1), (1, 50, 10, 0, 10), (2, 0, 0, 0, 0), (1, 30, 5, 7, -8), (1, 0, 0, 0, 0)]
UNITS = [(1, 0, 0, 1.02), (3, 20, 0, 1.01)]
BRANCHES = [
    (2, 4, 0.01, 0.1, 0.02, 0, 0),
    (1, 4, 0.004, 0.2, 0, 1.02, 2),
    (1, 5, 0.001, 0.04, 0, 0.98, 0),
    (2, 5, 0.001, 0.08, 0, 1, 0),
    (3, 5, 0.003, 0.12, 0, 1, 0),
]


def test_a_raw_file_gives_the_flow_of_its_grid(load):
    network = load(RAW)
    assert_flow(network, BUSES, UNITS, BRANCHES)
    assert network.buses.name.tolist() == ["NORTH", "TOWN", "MILL", "PORT", "T3"]
    assert network.buses.vm_min_pu[1] == 0.94
    assert network.branches.rating_mva.tolist() == [100, 60, 150, 100, 50]
    assert network.branches.emergency_rating_mva[0] == 120
    assert network.units.q_max_mvar.tolist() == [np.inf, 30]
    (tap,) = network.tap_changers
    assert (tap.row, tap.lower, tap.upper, tap.step) == pytest.approx((1, 0.9, 1.1, 0.01))
    assert network.stepped_shunts == (Adjustable(1, 0, 20, 5, 10),)


def test_a_winding_may_be_out_of_service(load):
    network = load(RAW.replace("'T3',1,", "'T3',2,"))
    assert_flow(network, BUSES, UNITS, [*BRANCHES[:3], BRANCHES[4]])


@pytest.mark.parametrize(
    ("old", "new", "q_mvar"),
    [("20,0,30,-30", "20,0,4,4", 4), ("100,40,5,1,1", "100,40,5,1,1,0,1,0,1,0,1,3,-0.8", -15)],
)
def test_a_machine_without_a_range_of_q_holds_no_voltage(load, old, new, q_mvar):
    buses = [*BUSES[:2], (1, 0, 0, 0, 0), *BUSES[3:]]
    assert_flow(load(RAW.replace(old, new)), buses, [UNITS[0], (3, 20, q_mvar, 1)], BRANCHES)


def test_a_dc_line_carries_its_schedule(load):
    line = "'DC',1,0,10,200,0,0,0,'I',0,20,1\n1,2,25,5,0,5,220\n4,2,25,15,0,5,110\n"
    network = load(RAW.replace("0 / END OF TWO-T", line + "0 / END OF TWO-T"))
    assert_flow(network, [*BUSES[:3], (1, 20, 5, 7, -8), BUSES[4]], UNITS, BRANCHES)
    assert "reactive power that their converters draw is ignored" in network.notices[-1]


def test_revision_35_has_switches_and_generation_among_its_loads(load):
    buses = [(3, 0, 0, 0, 0), (1, 0, 0, 0, 0), (1, 40, 8, 0, 0)]
    branches = [(1, 2, 0.02, 0.1, 0, 0, 0), (2, 3, 0, 1e-4, 0, 0, 0)]
    assert_flow(load(RAW_35), buses, [(1, 0, 0, 1)], branches)


@pytest.mark.parametrize(
    "text",
    [
        re.sub("(?m)^0 /.*", "0", RAW),
        re.sub(", BEGIN.*", "", RAW),
        RAW.replace("2,4,'1'", "2,-4,'1'"),
        RAW.replace("\n", "\r\n").removesuffix("Q\r\n"),
    ],
    ids=range(4),
)
def test_forms_of_the_same_raw_file(load, text):
    assert_same(load(text), load(RAW))


@pytest.mark.parametrize(
    ("old", "new", "notice"),
    [
        ("0 / END OF FACTS", "'F',2,0,1,0,0,1.0,50\n0 / END OF FACTS", "FACTS .* is ignored"),
        ("50.0,10.0,0,0", "50.0,10.0,1,0", "constant current .* at bus 2"),
        ("1.01,0,100", "1.01,2,100", "remote bus.* unit 2 at bus 3"),
        ("0.01,0.1,0.02", "0,0,0", "near zero at branch 1"),
        ("10,4,5.0", "10,4,5.0,1,7.0", "Held at its value: bus 2"),
    ],
)
def test_what_is_not_modelled_is_told(load, old, new, notice):
    assert re.search(notice, "\n".join(load(RAW.replace(old, new)).notices))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "is no PSS/E raw file"),
        (RAW.replace(", 33,", ", 30,"), "is of revision 30 in line 1. Only 32 to 35"),
        ("1" + RAW[1:], "only changes to another case"),
        (RAW[: RAW.index("1,2,3,'1'")], "cut short in its transformer data"),
        (RAW.replace("50.0,10.0", "5x.0,10.0"), 'line 9: .*"5x.0"'),
        (RAW.replace("4,'1',1,1,1,30", "9,'1',1,1,1,30"), "unknown bus 9"),
        (RAW.replace("1.01,0,100", "-1,0,100"), "VS is not positive at unit 2"),
    ],
    ids=range(7),
)
def test_refusals(load, text, reason):
    with pytest.raises(InputError, match=f"grid.raw: .*{reason}"):
        load(text)


def test_the_common_format_is_known_by_its_content(load, tmp_path):
    buses = [(3, 0, 0, 0, 0), (2, 40, 10, 0, 0), (1, 60, 20, 0, 5)]
    branches = [
        (1, 2, 0.01, 0.1, 0.02, 0, 0),
        (2, 3, 0.02, 0.2, 0.04, 0, 0),
        (1, 3, 0, 0.1, 0, 0.98, 0),
    ]
    assert_flow(
        load(COMMON_FORMAT, "grid.txt"), buses, [(1, 0, 0, 1.02), (2, 30, 0, 1.01)], branches
    )
    (tmp_path / "units.txt").write_text("unit p_min p_max\n1 0 10\n")
    assert not is_case_file(tmp_path / "units.txt")
    with pytest.raises(InputError, match="line 5 is out of the format's fixed columns"):
        load(COMMON_FORMAT.replace("Town", "Township"), "grid.txt")
    with pytest.raises(InputError, match="cut short"):
        load(COMMON_FORMAT[: COMMON_FORMAT.index("   1    3")], "grid.txt")


def test_a_file_without_costs_has_other_objectives_until_a_table_gives_them(load, tmp_path):
    load(RAW)
    result = solve(tmp_path / "grid.raw", evaluations=500, refine=False)
    assert result.feasible
    assert result.problem.objective_names == ["loss", "voltage_deviation"]
    with pytest.raises(InputError, match="unit_table"):
        solve(tmp_path / "grid.raw", "cost")
    (tmp_path / "units.csv").write_text("unit,cost_0,cost_1,cost_2\n1,0,20,0\n3,0,10,0\n")
    (tmp_path / "grid.toml").write_text('format = 1\ncase = "grid.raw"\nunit_table = "units.csv"')
    priced = solve(tmp_path / "grid.toml", "cost", evaluations=500, prove=False)
    assert priced.compromise["pg_3"] == pytest.approx(40, abs=1e-3)


SCRAPS = [
    "",
    "0",
    "-",
    "1e308",
    "99999999999999999999",
    ",",
    "'",
    "/",
    "\n",
    "\n0\n",
    "x",
    "é",
    "3",
]


@pytest.mark.parametrize(
    ("seed", "name"), [(RAW, "grid.raw"), (COMMON_FORMAT, "grid.cdf")], ids="rc"
)
@settings(max_examples=100)
@given(data=st.data())
def test_mangled_files_give_a_network_or_a_refusal(load, seed, name, data):
    start = data.draw(st.sampled_from(range(min(len(seed), 1100))))
    rest = seed[start + data.draw(st.integers(0, 4)) :]
    try:
        network = load(seed[:start] + data.draw(st.sampled_from(SCRAPS)) + rest, name)
    except InputError as error:
        assert name in str(error)
    else:
        assert np.isfinite(network.energised().branches.x_pu).all()


def test_the_missing_extra_is_named(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "powerio", None)
    with pytest.raises(InputError, match=r"pip install 'mogwo\[psse\]'"):
        load(RAW)


@pytest.mark.parametrize(
    ("flags", "of_transformers", "of_lines"),
    [("0, 0", False, False), ("0, 1", False, True), ("1, -1", True, False), ("1, 1", True, True)],
)
def test_the_header_says_which_ratings_limit_current(tmp_path, flags, of_transformers, of_lines):
    (tmp_path / "g.raw").write_text(RAW.replace("33, 0, 0,", f"33, {flags},", 1))
    branches = load_network(tmp_path / "g.raw").branches
    assert branches.rates_current.tolist() == [of_lines, *[of_transformers] * 4]


def test_a_loads_distributed_generation_is_not_scaled_with_it(load):
    assert load(RAW_35).buses.load_mva_at(0.5)[2] == 15 + 3j
