"""Tables of solutions as papers print them."""

import pandas as pd
import pytest
from oracle import CATALOGUE

from mogwo import InputError, check
from mogwo.problems import get_problem

UNITS6, IEEE30 = get_problem("units6"), get_problem("ieee30-carbon")
P = ["447.5038", "173.3182", "263.4628", "139.0653", "165.4734", "87.1348"]
POINT = pd.read_csv(CATALOGUE / "published/mohamed.csv").iloc[1]
SETTINGS = POINT[IEEE30.variables].to_dict()


def lines(form, values=P):
    return "".join(form.format(n=n, p=p) + "\n" for n, p in enumerate(values, 1))


@pytest.fixture
def checked(tmp_path):
    def run(text, problem=UNITS6):
        (tmp_path / "s.csv").write_text(text, encoding="utf-8")
        return check(problem, tmp_path / "s.csv", 0.001, prove=False)

    return run


FORMS = {
    "serial numbers": "S.No,Variable,Ours\n" + lines("{n},P{n},{p}"),
    "unit numbers": "Unit,Ours\n" + lines("{n},{p}"),
    "with limits and costs": "Unit No.,Pmin,Pmax,Ours,Cost ($/h)\n" + lines("{n},10,500,{p},99.5"),
    "with totals": "Generator,Ours\n" + lines("{n},{p}") + "Total,1275.96\nLoss,12.958\nCost,15450",
    "numbers along a row": "Unit,1,2,3,4,5,6\nOurs," + ",".join(P),
    "methods": "Method,1,2,3,4,5,6,Cost\nOurs," + ",".join(P) + ",15449.9\nAverage,1,2,3,4,5,6,7",
    "two blocks": "Unit,Ours,Unit,Ours\n"
    + "".join(f"{n + 1},{P[n]},{n + 4},{P[n + 3]}\n" for n in range(3)),
    "two blocks of names": "Variable,Ours,,Variable,Ours\n"
    + "".join(f"P{n + 1},{P[n]},,P{n + 4},{P[n + 3]}\n" for n in range(3)),
    "names last": "Ours,Unit\n" + lines("{p},{n}"),
    "remarks": "Variable,Ours,Remarks\n" + lines("P{n},{p},within limits"),
    "units and a mean": "Variable,Ours,Mean,Units\n" + lines("P_{{G{n}}},{p},100,MW"),
    "kilowatts": "Variable,Ours\n" + lines("P{n}/kW,{p}", [1000 * float(p) for p in P]),
    "equations": "Variable,Ours\n" + lines("P{n} = {p}"),
    "kilowatts in the corner": "Output (kW),Ours\n"
    + lines("P{n},{p}", [1000 * float(p) for p in P]),
    "a comment": "Variable,Ours\n#P1,500\n" + lines("P{n},{p}"),
    "spaces": "Table 4. Best solutions\nVariable Ours\n"
    + lines("P{n} (MW) {p}")
    + "Fuel cost ($/h) 15449.90\n",
    "spaces and units": "Output Ours\n" + lines("Unit {n} {p}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_dispatch(checked, form):
    (found,) = checked(FORMS[form])
    assert (found.name, found.feasible) == ("Ours", True)
    assert list(found.outputs.values()) == pytest.approx(list(map(float, P)), rel=1e-14)
    assert found.objectives["cost"] == pytest.approx(15449.90, abs=0.005)


def test_labels_of_several_rows_and_on_both_sides_of_the_names(checked):
    text = ",Case 1,,Case 2\nVariable,GWO,PSO,GWO\n,(MW),(MW),(kW)\n"
    found = checked(text + lines("P{n},{p},{p},1000"))
    assert [r.name for r in found] == ["Case 1 GWO (MW)", "Case 1 PSO (MW)", "Case 2 GWO (kW)"]
    assert [r.outputs["pg_1"] for r in found] == [447.5038, 447.5038, 1]
    assert [r.name for r in checked("A,Variable,B\n" + lines("{p},P{n},{p}"))] == ["A", "B"]


def test_a_tap_of_branch_10_17_is_no_power_of_ten(checked):
    problem = get_problem("ieee30", fixed=["pg", "vg"], compensators=[], taps={"branches": "10-17"})
    assert checked("Variable,Ours\nT10-17,1.02\n", problem)[0].name == "Ours"


def in_per_unit(form, others="{name},,{value}"):
    rows = [
        form.format(name=name, value=value / 100)
        if name.startswith("qc")
        else others.format(name=name, value=value)
        for name, value in SETTINGS.items()
    ]
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        "Variable,Unit,Ours\n" + in_per_unit("{name},p.u.,{value}"),
        "Variable,,Ours\n" + in_per_unit("{name},pu,{value}"),
        "Variable,Ours,Units\n" + in_per_unit("{name},{value},(p.u.)", "{name},{value},-"),
        "Variable,Ours\n"
        + in_per_unit("{name},{value}", "{name},{value}").replace("qc_10", "Shunts (p.u.)\nqc_10")
        + "loss,8.5\n",
        ",Variable,Ours\n"
        + in_per_unit(",{name},{value}", ",{name},{value}").replace(",qc_10", "Q (p.u.),qc_10"),
        "\n".join(
            map(
                ",".join,
                zip(
                    *(r.split(",") for r in in_per_unit("{name},p.u.,{value}").split()), strict=True
                ),
            )
        ),
    ],
)
def test_units_that_stand_apart_from_the_names_are_applied(checked, text):
    (found,) = checked(text, IEEE30)
    assert found.objectives == pytest.approx(check(IEEE30, SETTINGS)[0].objectives, rel=1e-12)
    assert found.claims.get("loss", 8.5) == 8.5


@pytest.mark.parametrize(
    ("line", "claims"),
    [
        ("Cost (k$/h),15.4499", {"cost": 15449.9}),
        ("Cost (×10³ $/h),15.4499", {"cost": 15449.9}),
        ("Cost (1000 $/h),15.4499", {"cost": 15449.9}),
        ("Cost (M$/h),0.0154499", {"cost": 15449.9}),
        ("Cost (million $/h),0.0154499", {"cost": 15449.9}),
        ("Loss (10^-3 MW),12958", {"loss": 12.958}),
        ("Loss (kW),12958", {"loss": 12.958}),
    ],
)
def test_a_claim_may_be_in_multiples(checked, line, claims):
    (found,) = checked("Variable,Ours\n" + lines("P{n},{p}") + line)
    assert found.claims == pytest.approx(claims)


def test_a_solution_may_be_called_by_a_parameter_or_a_rank(checked):
    rows = f"w=0.5,{','.join(P)}\nMedian,{','.join(P[::-1])}\n"
    assert [found.name for found in checked("name,P1,P2,P3,P4,P5,P6\n" + rows)] == [
        "w=0.5",
        "Median",
    ]


def test_a_row_for_each_bus(checked):
    problem = IEEE30.varied(fixed={k: v for k, v in SETTINGS.items() if k[0] in "tq"})
    text = "Unit,Bus,Pg (MW),Vg (p.u.),Qg (MVAr)\n" + "".join(
        f"{n},{bus},{POINT[f'pg_{bus}']},{POINT[f'vg_{bus}']},3.5\n"
        for n, bus in enumerate([1, 2, 5, 8, 11, 13], 1)
    )
    (found,) = checked(text + "Cost,847.2\n", problem)
    assert found.objectives["cost"] == pytest.approx(847.1716, abs=5e-5)
    assert found.claims == {"pg_1": POINT["pg_1"], "cost": 847.2}


@pytest.mark.parametrize(
    ("text", "problem", "words"),
    [
        ("Variable,Unit,A\n" + lines("P{n} (MW),kW,{p}"), UNITS6, "has two units"),
        ("Variable,Unit,A\n" + lines("P{n},p.u.,{p}"), UNITS6, "Give it in MW"),
        ("Variable,A,B\n" + lines("P{n},{p},1").replace("447.5038,1", "447,5,"), UNITS6, "comma"),
        ("Unit,1,2,3,4,5,6\n" + lines("{n}" + 6 * ",{p}"), UNITS6, "the rows or the columns"),
        ("Unit,Ours\n" + lines("{n},{p}"), IEEE30, "'Unit 3' is no control.*those of buses"),
        ("Variable,A,B\n" + lines("P{n},{p},{p}") + "Cost,15,449.90\n", UNITS6, "be one number"),
        ("Variable,A\n" + lines("P{n},{p}") + "Cost (×10^3),15.45\n", UNITS6, "power of ten"),
        ("Variable,Ours\n" + lines("P{n}@1,{p}"), UNITS6, "has no periods"),
    ],
)
def test_doubtful_tables_are_refused(checked, text, problem, words):
    with pytest.raises(InputError, match=words):
        checked(text, problem)


def test_named_units(checked, tmp_path):
    (tmp_path / "u.csv").write_text("unit,p_min,p_max,cost_1\nNord,0,9,1\nG2,0,9,2\nWest 1,0,9,3\n")
    problem = get_problem(tmp_path / "u.csv", demand=6)
    for text in ("Unit,Ours\nnord,1\nG2,2\nWest 1,3\n", "pg_Nord,P2,west 1\n1,2,3\n"):
        assert checked(text, problem)[0].objectives["cost"] == 14
