import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from mogwo import InputError
from mogwo.definitions.readers.losses import read_losses
from mogwo.problems import get_problem

B = [[1.7e-5, 1.2e-5, -7e-6], [1.2e-5, 1.4e-5, 0], [-7e-6, 0, 3.1e-5]]
ALL = {"b": B, "b0": [-0.0004, 0.0001, 0.0007], "b00": 0.56}
BARE = "0.000017,0.000012,-0.000007\n0.000012,0.000014,0\n-0.000007,0,0.000031\n"
SHORT = "1.7,1.2,-0.7\n1.2,1.4,0\n-0.7,0,3.1\n"
B0 = "-0.0004,0.0001,0.0007\n"


def labelled(text, *labels):
    return "".join(f"{a},{b}\n" for a, b in zip(labels, text.splitlines(), strict=True))


@pytest.fixture
def read(tmp_path):
    def run(text, units="123"):
        (tmp_path / "b.csv").write_text(text, encoding="utf-8")
        return read_losses(tmp_path / "b.csv", list(units))[0]

    return run


ONLY_B = {
    "bare": BARE,
    "titled": "Table 3. Loss coefficients of 3 units\n\n" + BARE,
    "spaces": BARE.replace(",", " ").replace("-", "−"),
    "spaces and a title": "B matrix for 3 units\n" + BARE.replace(",", "  "),
    "continental": BARE.replace(",", ";").replace(".", ","),
    "a margin": labelled(BARE, "", "", ""),
    "header": "1,2,3\n" + BARE,
    "header of names": "G1,G2,G3\n" + BARE,
    "row labels": labelled(BARE, "B1", "B2", "B3"),
    "row numbers": labelled(BARE, 1, 2, 3),
    "both": "Bij,1,2,3\n" + labelled(BARE, 1, 2, 3),
    "both, spaced": ("1,2,3\n" + labelled(BARE, 1, 2, 3)).replace(",", " "),
    "pandas": ",0,1,2\n" + labelled(BARE, 0, 1, 2),
    "pandas without an index": "0,1,2\n" + BARE,
    "lower triangle": "0.000017\n0.000012,0.000014\n-0.000007,0,0.000031\n",
    "upper triangle": "0.000017,0.000012,-0.000007\n,0.000014,0\n,,0.000031\n",
    "spaced triangle": "0.000017 0.000012 -0.000007\n   0.000014 0\n      0.000031\n",
    "matlab": "B = [" + BARE.replace(",", " ").replace("\n", ";\n", 2).rstrip() + "];\n",
    "matlab on a line": "B = [" + BARE.replace(",", " ").replace("\n", "; ", 2).rstrip() + "];\n",
    "a factor after": "B = [" + SHORT.replace(",", " ").rstrip() + "]*1e-5;\n",
    "kilowatts": "B (1/kW)\n" + BARE.replace("0.0000", "0.0000000"),
    "python": "[[" + BARE.rstrip().replace("\n", "],\n [") + "]]\n",
    "a factor above": "B = 10⁻⁵ ×\n" + SHORT,
    "a factor before": "B = 1e-5 * [" + SHORT.replace(",", " ").rstrip() + "]\n",
    "a factor in the corner": "B (×10^5),1,2,3\n" + labelled(SHORT, 1, 2, 3),
    "a factor below": SHORT + "All values are to be multiplied by 10^-5\n",
    "a factor that is applied": "B in 1/MW, already multiplied by 10^-5\n" + BARE,
    "a base that is applied": "Converted from p.u. on 100 MVA\n" + BARE,
    "figures above": "Version 1.0, example 7.7\nterm,1,2,3\n" + labelled(BARE, "B1", "B2", "B3"),
    "a date above": "Exported on 2024-10-16\n" + BARE,
    "serial numbers and remarks": "No.,term,1,2,3,Remarks\n"
    + labelled(BARE.replace("\n", ",as printed\n"), "1,B1", "2,B2", "3,B3"),
    "a comment": BARE + "#0.1,0.2,0.3\n",
    "sums": "term,1,2,3\n" + labelled(BARE + "1,2,3", 1, 2, 3, "Total"),
}
WHOLE = {
    "bare": BARE + B0 + "0.56\n",
    "labelled": BARE + "B0," + B0 + "B00,0.56\n",
    "labels above": "B\n" + BARE + "\nB0i\n" + B0 + "\nB00\n0.56\n",
    "equations": (BARE + "B0 = [" + B0[:-1] + "]\nB00 = 0.56\n").replace(",", " "),
    "a column": "unit,1,2,3,B0\n1,0.000017,0.000012,-0.000007,-0.0004\n"
    "2,0.000012,0.000014,0,0.0001\n3,-0.000007,0,0.000031,0.0007\nB00,0.56\n",
    "transposed": "unit,B1,B2,B3,B0,B00\n1,0.000017,0.000012,-0.000007,-0.0004,0.56\n"
    "2,0.000012,0.000014,0,0.0001\n3,-0.000007,0,0.000031,0.0007\n",
    "a column below": BARE + "\nB0\n" + B0.replace(",", "\n") + "\nB00\n0.56\n",
    "own units": "B (1/MW)\n" + BARE + "B0," + B0 + "B00 (kW),560\n",
    "own factors": "B (×10⁻⁵)\n" + SHORT + "B0 (×10⁻³),-0.4,0.1,0.7\nB00,0.56\n",
    "per unit": "In p.u. on a base of 100 MVA\n" + BARE.replace("0.0000", "0.00") + B0 + "0.0056\n",
}


@pytest.mark.parametrize("form", ONLY_B)
def test_forms_of_b(read, form):
    assert read(ONLY_B[form]) == {"b": B}


@pytest.mark.parametrize("form", WHOLE)
def test_forms_of_all_terms(read, form):
    assert read(WHOLE[form]) == ALL


@pytest.mark.parametrize("units", [["P0", "P1", "P2"], ["Gas (CC)", "Gas (GT)", "Coal"]])
def test_terms_go_by_the_units_exact_names(read, units):
    text = labelled(BARE + B0 + "0.56", *(f"B{unit}" for unit in units), "B0", "B00")
    assert read(f"term,{','.join(units)}\n{text}", units) == ALL


def test_a_unit_may_be_called_like_a_title_or_a_total(read):
    units = ["Table Rock", "Total", "#3"]
    assert read(f"term,{','.join(units)}\n{labelled(BARE, *units)}", units) == {"b": B}


def test_numbers_count_named_units_in_their_order(read):
    assert read(ONLY_B["both"], ["Nord", "Süd", "West"]) == {"b": B}
    assert read(ONLY_B["both"], "321")["b"] == [row[::-1] for row in B[::-1]]


@pytest.mark.parametrize(
    ("text", "units", "words"),
    [
        (BARE, "1234", "3 rows of up to 3 numbers, and the problem has 4 units"),
        (BARE.replace("0.000014", "n/a"), "123", "'n/a' is not a number"),
        (BARE, "12", "the problem has 2 units"),
        (BARE, "132", "stand in the order 1, 3, 2"),
        (B0 + BARE, "123", "no symmetric B"),
        (BARE.replace("0.000014", ""), "123", "line 2, column '2': is empty"),
        (BARE.replace("0.000014", "0,000014"), "123", "up to 4 numbers"),
        ("×10^-5\n" + SHORT + "B0," + B0, "123", "may hold for B alone"),
        (BARE + "B00 (kW),560\n", "123", r"Label it B \(1/MW\) or B \(1/kW\)"),
        ("B in p.u.\n" + BARE, "123", "State the base"),
    ],
)
def test_doubtful_matrices_are_refused(read, text, units, words):
    with pytest.raises(InputError, match=words):
        read(text, units)


def test_b_needs_its_unit_beside_units_in_kilowatts(tmp_path):
    (tmp_path / "u.csv").write_text("unit,Pmin (kW),Pmax (kW)\n1,0,500\n2,0,500\n3,0,500\n")
    (tmp_path / "b.csv").write_text(BARE)
    (tmp_path / "p.toml").write_text('unit_table = "u.csv"\nloss_table = "b.csv"\ndemand = 1\n')
    with pytest.raises(InputError, match="B needs its unit"):
        get_problem(tmp_path / "p.toml")


def test_one_workbook_holds_the_units_and_a_bare_b(tmp_path):
    book = Workbook()
    book.active.append(["unit", "p_min", "p_max", "cost_1"])
    matrix = book.create_sheet("B")
    for unit, row in enumerate(B, 1):
        book.active.append([unit, 10, 100, unit])
        matrix.append(row)
    book.save(tmp_path / "all.xlsx")
    problem = get_problem(tmp_path / "all.xlsx", demand=150, loss_table=tmp_path / "all.xlsx")
    assert problem.specification.definition.stated()["losses"] == {"b": B}


@settings(max_examples=150)
@given(
    st.sampled_from([*ONLY_B.values(), *WHOLE.values()]),
    st.integers(0, 120),
    st.integers(0, 40),
    st.text(',;"\n .-#[]=1B', max_size=3),
)
def test_mangled_matrices_give_b_or_a_refusal(read, text, start, length, scrap):
    try:
        assert list(map(len, read(text[:start] + scrap + text[start + length :])["b"])) == [3] * 3
    except InputError as error:
        assert "b.csv" in str(error)
