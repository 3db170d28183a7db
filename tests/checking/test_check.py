import re
from functools import partial

import pandas as pd
import pytest
from oracle import CATALOGUE

from mogwo import InputError, checking
from mogwo.problems import get_problem

TABLE = pd.read_csv(CATALOGUE / "published/mohamed.csv").drop(columns="problem")
check = partial(checking.check, prove=False)
CLEAN = check("ieee30-carbon", TABLE)


def as_in_papers(name):
    for pattern, form in [
        (r"pg_(\d+)", r"PG\1 (MW)"),
        (r"vg_(\d+)", r"V\1 (p.u.)"),
        (r"tap_(\d+)_(\d+)", r"T\1–\2"),
        (r"qc_(\d+)", r"QC\1"),
        ("cost", "Fuel cost ($/h)"),
    ]:
        name = re.sub(f"^{pattern}$", form, name)
    return name


SIDEWAYS = TABLE.set_index("name").rename(columns=as_in_papers).T.rename_axis("Variable")
BRANCH_ROWS = {"tap_6_9": "T11", "tap_6_10": "T12 (6-10)", "tap_4_12": "T15", "tap_28_27": "T 36"}


@pytest.mark.parametrize(
    "write",
    [
        lambda path: TABLE.to_csv(path),
        lambda path: TABLE.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-16"),
        lambda path: TABLE.rename(columns=str.upper).to_csv(path, index=False, sep="\t"),
        lambda path: TABLE.rename(columns=BRANCH_ROWS | {"pg_2": "P2"}).to_csv(path, index=False),
        lambda path: SIDEWAYS.to_csv(path, encoding="cp1252"),
        lambda path: SIDEWAYS.rename_axis(None).to_csv(path, na_rep="-"),
        lambda path: SIDEWAYS.assign(**{"Pmin (MW)": 0, "Upper limit": 9, "Unit": "MW"}).to_csv(
            path
        ),
        lambda path: SIDEWAYS.rename({"PG2 (MW)": "Unit 2", "PG5 (MW)": "G5"}).to_csv(
            path, na_rep="NR"
        ),
        lambda path: TABLE.assign(V30=0.98).to_csv(path, index=False),
        lambda path: SIDEWAYS.assign(Min=0, Max=200).to_csv(path),
        lambda path: path.write_text(
            "Table 3, results\n\n" + SIDEWAYS.to_csv(sep=";", decimal=",")
        ),
        lambda path: SIDEWAYS.to_excel(path.open("wb"), startrow=2, startcol=1),
    ],
)
def test_every_layout_gives_the_clean_result(tmp_path, write):
    write(tmp_path / "solutions.csv")
    assert check("ieee30-carbon", tmp_path / "solutions.csv") == CLEAN


def test_a_column_of_values_needs_no_header(tmp_path):
    SIDEWAYS.iloc[:, 1].to_csv(tmp_path / "s.csv", header=False)
    (found,) = check("ieee30-carbon", tmp_path / "s.csv")
    assert (found.name, found.objectives) == ("solution 1", CLEAN[1].objectives)


def test_power_in_per_unit_is_converted():
    table = TABLE.assign(pg_2=TABLE.pg_2 / 100).rename(columns={"pg_2": "P2 (p.u.)"})
    assert check("ieee30-carbon", table)[1].objectives == pytest.approx(CLEAN[1].objectives)


def test_a_claimed_emission_is_converted():
    assert (
        check("ieee30-carbon", TABLE.assign(**{"Emission (kg/h)": 366}))[0].claims["emission"]
        == 0.366
    )


def test_rows_of_x_are_solutions_too():
    x = TABLE[get_problem("ieee30-carbon").variables].to_numpy()
    assert check("ieee30-carbon", x)[1].objectives == CLEAN[1].objectives


def test_the_slacks_power_is_a_claim_and_not_an_input():
    found = check("ieee30-carbon", TABLE.assign(pg_1=1.0))[1]
    assert (found.objectives, found.claims["pg_1"]) == (CLEAN[1].objectives, 1)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (TABLE.drop(columns=["vg_8", "qc_10"]), "no value for the control vg_8, qc_10"),
        (TABLE.assign(vg_8=[1.0, None]), "line 2, column 'vg_8': has no value"),
        (TABLE.assign(vg_8=["1.0", "1.0x"]), "'1.0x' is not a number"),
        (TABLE.rename(columns={"pg_5": "P3"}), "'P3' is no control"),
        (TABLE.rename(columns={"vg_5": "V5 (kV)"}), "Give it in p.u."),
        (TABLE.assign(P2=1), "both mean pg_2"),
        (TABLE[:0], "holds no solution"),
    ],
)
def test_faults_are_named(table, words):
    with pytest.raises(InputError, match=words):
        check("ieee30-carbon", table)


@pytest.mark.parametrize(
    ("problem", "change", "kinds"),
    [
        ("ieee30-carbon", {"pg_5": 31}, {"zone"}),
        ("ieee30-carbon", {"qc_10": 5.01}, {"compensator"}),
        ("ieee30-carbon", {"pg_5": 9000}, {"convergence"}),
        ("ieee30-discrete", {}, {"step"}),
    ],
)
def test_settings_are_replayed_as_given_and_never_mended(problem, change, kinds):
    (found,) = check(problem, TABLE.iloc[1].to_dict() | change)
    assert kinds <= {violation.kind for violation in found.violations}


def test_the_command_gives_its_verdict_as_status_text_and_json(mogwo):
    outcome = mogwo("check", "ieee30-carbon", "mohamed", "--json")
    first, second = outcome.json
    assert (outcome.status, first["feasible"], second["feasible"]) == (1, False, True)
    assert set(first["violations"][0]) == {"kind", "element", "value", "limit"}
    assert first["claims"]["cost"] == {"claimed": 833.742, "replayed": first["objectives"]["cost"]}
    text = mogwo("check", "ieee30-cdf", "abdo2018").out
    assert "breaks bus 12: voltage is 1.0608848 p.u., 0.01088 above 1.05" in text
    assert mogwo("check", "ieee30-cdf", "abdo2018", "--tolerance", 0.02).status == 0
