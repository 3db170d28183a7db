"""Unit and fuel tables as papers print them and as spreadsheets save them."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook
from openpyxl.styles import Font

from mogwo import InputError, solve
from mogwo.definitions.specification import specify
from mogwo.problems import get_problem

HEAD = "unit,p_min,p_max,cost_0,cost_1,cost_2\n"
BODY = "1,150,600,561,7.92,0.001562\n2,100,400,310,7.85,0.00194\n3,50,200,78,7.97,0.00482\n"
CLEAN = HEAD + BODY
ROWS = [line.split(",") for line in CLEAN.splitlines()]
UNITS = {row[0]: dict(zip(ROWS[0][1:], map(float, row[1:]), strict=True)) for row in ROWS[1:]}
PRINTED = "Unit No.,Pmin (MW),Pmax (MW),a ($/h),b ($/MWh),c ($/MW²h)\n"


def joined(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def turned(text):
    return joined(zip(*(line.split(",") for line in text.splitlines()), strict=True))


def beside(text, *cells):
    return joined(zip(text.splitlines(), cells, strict=True))


def reordered(text, *columns):
    return joined([line.split(",")[i] for i in columns] for line in text.splitlines())


@pytest.fixture
def read(tmp_path):
    def run(text, key="unit_table", **keys):
        path = tmp_path / ("u.csv" if isinstance(text, str) else "u.xlsx")
        path.write_text(text, encoding="utf-8") if isinstance(text, str) else text.save(path)
        base = keys.pop("on", None)
        loaded = specify(base).changed({key: path, **keys}) if base else specify(path).changed(keys)
        return loaded.definition.stated()["units"], " ".join(loaded.notices)

    return run


FORMS = {
    "units in the header": "unit,p_min (MW),p_max [MW],cost_0 ($/h),cost_1 $/MWh,cost_2 ($/MW²h)\n"
    + BODY,
    "units in the cells": HEAD + BODY.replace("00,", "00 MW,").replace("2,100 MW", "2,100"),
    "a title of names": "Plant,Fuel\nRiverside,coal\n" + CLEAN,
    "a constant": PRINTED + BODY,
    "a quadratic": "Generator,Pmin,Pmax,a ($/MW^2h),b ($/MWh),c ($/h)\n"
    + reordered(BODY, 0, 1, 2, 5, 4, 3),
    "one unit settles it": "Gen,Pmin,Pmax,a ($/hr),b,c\n" + BODY,
    "subscripts": "Unit i,P_i^min,P_{i}^{max},a_i ($),b_i ($/MW),c_i ($/MW2)\n" + BODY,
    "greek": "No.,Min (MW),Max (MW),α ($/h),β ($ MW⁻¹ h⁻¹),γ ($/(MW)²-h)\n" + BODY,
    "in words": "Unit,Minimum,Capacity,Cost a ($/h),Cost b,Cost coefficient c\n" + BODY,
    "names last": reordered(CLEAN, 1, 2, 3, 4, 5, 0),
    "transposed, names last": reordered(turned(CLEAN), 1, 2, 3, 0),
    "counted": "#,Pgmin/MW,Pgmax/MW,c0,c1,c2\n" + BODY,
    "a row of units": "Unit,Pmin,Pmax,a,b,c\n,MW,MW,$/h,$/MWh,$/MW2h\n" + BODY,
    "a header of two rows": "Unit,Limits (MW),,Cost coefficients,,\n"
    "No.,min,max,a ($/h),b ($/MWh),c ($/MW2h)\n" + BODY,
    "a header of three rows": "Unit,Pmin,Pmax,Cost,,\n,,,a,b,c\n,(MW),(MW),($/h),($/MWh),($/MW2h)\n"
    + BODY,
    "transposed": turned(CLEAN),
    "transposed as printed": "Table 1\n" + turned(PRINTED + BODY).replace("Unit No.", "Parameter"),
    "transposed with units": beside(
        turned("Unit,Pmin,Pmax,a,b,c\n" + BODY), "Units", "MW", "MW", "$/h", "$/MWh", "$/MW2h"
    ),
    "transposed in blocks": turned(joined(ROWS[:3])) + "\n" + turned(joined(ROWS[::3])),
    "serial numbers": joined(zip(["S.No", "11", "12", "13"], CLEAN.splitlines(), strict=True)),
    "an index": joined(zip(["", "0", "1", "2"], CLEAN.splitlines(), strict=True)),
    "a name and a bus": beside(CLEAN, "Name,Bus", "Nord,4", "Süd,4", "West,7"),
    "no names": reordered(CLEAN, 1, 2, 3, 4, 5),
    "numbered with a sign": HEAD + "#" + BODY.replace("\n", "\n#")[:-1],
    "side by side": joined([ROWS[0] * 2, ROWS[1] + ROWS[3], ROWS[2]]),
    "side by side with a gap": joined(
        [[*ROWS[0], "", *ROWS[0]], [*ROWS[1], "", *ROWS[3]], [*ROWS[2], "", *"------"]]
    ),
    "a header on each page": joined([*ROWS[:3], ROWS[0], ROWS[3]]),
    "dashes": beside(CLEAN, "valve_d,valve_e,zones", "–,–,-", "—,—,none", "n/a,N/A,--"),
    "spaces": joined(ROWS, " "),
    "aligned": joined(([cell.rjust(10) for cell in row] for row in ROWS), ""),
    "spaces as printed": "Table 1. Data of 3 units\n" + (PRINTED + BODY).replace(",", " "),
    "spaces and decimal commas": joined(ROWS, " ").replace(".", ","),
    "spaces, transposed": turned(PRINTED + BODY).replace(",", " "),
    "a ruled title": "-" * 60 + " Units " + "-" * 60 + "\n" + CLEAN + "=" * 60,
    "numpy": "# " + joined(ROWS, " "),
    "markdown": joined((["", *row, ""] for row in [ROWS[0], [":---"] * 6, *ROWS[1:]]), "|"),
    "latex": "\\begin{tabular}{lrrrrr}\n\\hline\n"
    + "Unit & $P^{min}$ & $P^{max}$ & $a$ (\\$/h) & $b$ & $c$"
    + " \\\\ \\hline\n"
    + BODY.replace(",", " & ").replace("\n", " \\\\\n")
    + "\\end{tabular}\n",
    "powers of ten": CLEAN.replace("0.001562", "1.562×10⁻³").replace("0.00194", "1.94 x 10^-3"),
    "a remark ends a row": CLEAN.replace("0.00194", "0.00194 # rebuilt"),
    "spaces and a row of units": "Unit Pmin Pmax a b c\n(MW) (MW) (US$/h) ($/MWh) ($/MW2h)\n"
    + BODY.replace(",", " "),
    "a comma ends one row": CLEAN.replace("0.00194", "0.00194,"),
    "an old header in a comment": "#unit,p_max,p_min,cost_2,cost_1,cost_0\n" + CLEAN,
    "a comment in words": joined([*ROWS[:2], ["# the small ones"], *ROWS[2:]]),
    "a range": "unit,Limits (MW),cost_0,cost_1,cost_2\n"
    "1,150–600,561,7.92,0.001562\n2,[100 400],310,7.85,0.00194\n3,50 to 200,78,7.97,0.00482\n",
    "kilowatts": "unit,Pmin (kW),Pmax (kW),a ($/h),b ($/kWh),c ($/kW2h)\n"
    "1,150000,600000,561,0.00792,1.562e-9\n2,100000,400000,310,0.00785,1.94e-9\n"
    "3,50000,200000,78,0.00797,4.82e-9\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_the_same_units(read, form):
    assert read(FORMS[form]) == (UNITS, "")


SUMS = "300,1200,949,23.74,0.008322\n"
ASIDES = {
    "total": (CLEAN + "Total (MW)," + SUMS, "line 5: the row 'Total (MW)' is left out"),
    "stale total": (CLEAN + "TOTAL capacity:,,1000\n", "'TOTAL capacity:' is left out"),
    "total on top": (HEAD + "Gesamt," + SUMS + BODY, "line 2"),
    "nameless total": (CLEAN + "," + SUMS, "line 5"),
    "total of any name": (CLEAN + "Portfolio," + SUMS, "'Portfolio' is left out"),
    "two sums and a mean": (CLEAN + "Installed capacity,300,1200,400,7.9,0\n", "line 5"),
    "numbered total": (CLEAN + "4," + SUMS, "'4' is left out"),
    "subtotal": (joined([*ROWS[:3], ["North total", "250", "1000"], ROWS[3]]), "'North total'"),
    "a sign": (CLEAN + "Σ,,1000\n", "'Σ' is left out"),
    "average": (CLEAN + "Average,100,400,316.3,7.913,0.002774\n", "'Average' is left out"),
    "extremes": (CLEAN + "Max,150,600,561,7.97,0.00482\n", "'Max' is left out"),
    "total column": (turned(CLEAN + "Sum," + SUMS), "the column 'Sum' is left out"),
    "comment": (
        CLEAN + "#4,50,300,60,7.1,0.001\n",
        "line 5: the row '#4' is left out as a comment",
    ),
    "other comment": (HEAD + "% 4,50,300,60,7.1,0.001\n// 5,1,2,3,4,5\n" + BODY, "line 3"),
    "commented key": (turned(CLEAN) + "#valve_d,300,200,150\n", "'#valve_d' is left out"),
    "a comma ends each row": (HEAD + BODY.replace("\n", ",\n"), "more commas than the header"),
    "rounded and stale": (CLEAN + "Total thermal,350,1500,949,23.7,0.008\n", "'Total thermal'"),
    "the demand": (CLEAN + "Load demand (MW),850\n", "Give it as the demand"),
    "footnote": (CLEAN + "Source: Wood, Wollenberg, 1996\n", "is left out as text"),
    "section": (HEAD + "Thermal units\n" + BODY, "'Thermal units' is left out as text"),
    "remarks": (beside(CLEAN, "Remarks", "old", "", "built in 1990"), "'Remarks' is not used"),
    "other text": (beside(CLEAN, "Maker", "ABB", "GE", "-"), "'Maker' is not used"),
    "commented column": (beside(CLEAN, "#age", "1", "2", "3"), "'#age' is not used"),
    "currency": (PRINTED.replace("$", "Rs") + BODY, "its currency is shown as $"),
    "scale": (
        CLEAN.replace("cost_2", "cost_2 (×10⁻³)").replace(",0.001", ",1.").replace("0.004", "4."),
        "multiplied by 1e-3",
    ),
}


@pytest.mark.parametrize("form", ASIDES)
def test_what_is_no_unit_is_left_out_with_a_notice(read, form):
    text, words = ASIDES[form]
    units, notices = read(text)
    assert units == UNITS
    assert words in notices


def test_a_total_does_not_change_the_optimum_and_the_user_is_told(mogwo, here):
    (here / "u.csv").write_text(CLEAN + "Total (MW)," + SUMS)
    assert solve("u.csv", demand=850, prove=False).compromise["cost"] == pytest.approx(
        8194.356, abs=5e-4
    )
    outcome = mogwo("solve", "u.csv", "--demand", 850, "--no-refine", "--evaluations", 200)
    assert "'Total (MW)' is left out" in outcome.err


@pytest.mark.parametrize("name", ["Sumner", "Total Gonfreville", "Max", "Soma", "Plant #2"])
def test_a_unit_may_have_a_name_like_a_total(read, name):
    assert read(CLEAN.replace("\n3,", f"\n{name},"))[0][name] == UNITS["3"]


def test_a_marked_unit_among_numbered_ones_is_pointed_out(read):
    assert "'*4' is read as a unit" in read(CLEAN + "*4,50,300,60,7.1,0.001\n")[1]


def test_units_may_be_equal_add_up_or_be_called_by_letters(read):
    assert len(read(HEAD + "".join(f"{n},5,9,1,2,0.1\n" for n in "ABCDEFGH"))[0]) == 8
    assert len(read("unit,p_min,p_max\n1,10,50\n2,10,50\n3,20,100\n")[0]) == 3
    assert list(read(turned(CLEAN).replace("1,2,3", "A,B,C"))[0].values()) == [*UNITS.values()]


@pytest.mark.parametrize(
    "rows",
    [
        "Coal,10,500,100 Gas,10,400,100 Oil,10,350,100 Hydro,30,400,300",
        "A,10,100,5 B,20,200,10 C,30,300,15",
        "ND,10,100,5 SD,20,240,11 MN,35,300,19",
        "System,10,100,5 Somme,20,240,11 Median,35,300,19",
        "1&2,10,600,5 3,20,400,11",
    ],
)
def test_real_units_stay_whatever_their_names_and_round_figures(read, rows):
    units, _ = read("unit,p_min,p_max,cost_0\n" + rows.replace(" ", "\n"))
    assert list(units) == [row.split(",")[0] for row in rows.split()]


def test_a_row_with_the_limits_of_all_others_is_pointed_out(read):
    assert (
        "'Riverside' is read as a unit"
        in read(
            HEAD
            + "".join("G" + row for row in BODY.splitlines(True))
            + "Riverside,300,1200,0,0,0\n"
        )[1]
    )


def test_a_table_may_add_a_unit_whose_name_ends_in_a_known_number(read):
    units, _ = read(HEAD + "G1,10,50,1,2,0.01\n", on="valve13")
    assert (len(units), units["1"]["p_max"], units["G1"]["p_max"]) == (14, 680, 50)


def test_a_sheet_of_notes_is_no_second_table(read):
    book = workbook()
    notes = book.create_sheet("Notes")
    notes.append(["Units", 3])
    notes.append(["Capacity", 1200])
    assert read(book)[0] == UNITS


def test_a_row_may_stand_for_a_run_of_equal_units(read):
    units, notices = read(CLEAN.replace("\n3,", "\n3–5,"))
    assert units == UNITS | dict.fromkeys("45", UNITS["3"])
    assert "3 equal units" in notices


@pytest.mark.parametrize(
    ("word", "label"),
    [("G", "G3-G5"), ("G", "G3 to 5"), ("Unit ", "Units 3–5"), ("G", '"G3, G4 and G5"')],
)
def test_a_run_may_have_the_word_of_the_other_names(read, word, label):
    units, _ = read(
        HEAD + "".join(word + row for row in BODY.splitlines(True)).replace(f"{word}3", label)
    )
    assert units == {f"{word}{n}": UNITS[str(min(n, 3))] for n in range(1, 6)}


@pytest.mark.parametrize("names", ["G1-1 G1-2 G2-3", "U1-100 U2-120", "1-2 2-3", "1-2 1-3"])
def test_names_with_a_hyphen_that_do_not_follow_each_other_are_no_runs(read, names):
    units, _ = read("unit,p_min,p_max\n" + "".join(f"{name},1,5\n" for name in names.split()))
    assert list(units) == names.split()


def test_degrees_grams_and_ramps_under_one_heading(read):
    units, _ = read(
        "unit,p_min,p_max,valve_d,valve_e (deg/MW),co2_rate (g/kWh),Ramp (MW/h),\n,,,,,,Up,Down\n"
        "1,10,50,300,1.8,900,8,12\n"
    )
    expected = {"valve_e": math.pi / 100, "co2_rate": 0.9, "ramp_up": 8, "ramp_down": 12}
    assert {key: units["1"][key] for key in expected} == pytest.approx(expected)


def test_a_unit_that_only_a_cells_format_shows_is_applied(read):
    book = Workbook()
    book.active.append(["unit", "p_min", "p_max"])
    book.active.append([1, 150, 600])
    book.active["B2"].number_format, book.active["C2"].number_format = '0" kW"', r"0\ \k\W"
    assert read(book)[0] == {"1": {"p_min": 0.15, "p_max": 0.6}}


def workbook(*more):
    book = Workbook()
    for row in [ROWS[0], *([float(cell) for cell in row] for row in ROWS[1:]), *more]:
        book.active.append(row)
    return book


def test_hidden_and_struck_rows_of_a_workbook_are_left_out(read):
    book = workbook([4, 50, 300, 60, 7.1, 0.001], [5, 50, 300, 60, 7.1, 0.001])
    book.active.row_dimensions[5].hidden = True
    book.active.column_dimensions["D"].hidden = True
    for cell in book.active[6]:
        cell.font = Font(strike=True)
    units, notices = read(book)
    assert units == UNITS
    assert "line 5: the row '4' is left out since it is hidden" in notices
    assert "line 6: the row '5' is left out since it is struck out" in notices
    assert "'cost_0' is hidden, and read all the same" in notices


def test_a_hidden_column_of_a_transposed_workbook_is_a_hidden_unit(read):
    book = Workbook()
    for line in turned(CLEAN + "4,50,300,60,7.1,0.001\n").splitlines():
        book.active.append(line.split(","))
    book.active.column_dimensions["E"].hidden = True
    units, notices = read(book)
    assert (units, "column '4' is left out since it is hidden" in notices) == (UNITS, True)


def test_a_merged_cell_holds_for_each_of_its_rows(read):
    book = workbook()
    book.active["G1"], book.active["G2"] = "co2_rate", 0.8
    book.active.merge_cells("G2:G3")
    assert [unit.get("co2_rate") for unit in read(book)[0].values()] == [0.8, 0.8, None]


SHIFTED = beside(CLEAN, "co2_rate", "", "0.4", "0.8").replace(",561", ",1,561")
REFUSED = {
    "split thousands": (SHIFTED, "line 2: the comma in '1,561'"),
    "split decimals": (SHIFTED.replace("1,561,7.92", "561,7,92"), "line 2: the comma in '7,92'"),
    "split and ragged": (SHIFTED.replace("562,\n", "562\n"), "line 2: the comma in '1,561'"),
    "split in each row": (
        HEAD[:-1] + ",co2_rate\n1,150,600,1,561,7.92,0.0015,\n2,100,400,1,310,7.85,0.0019,\n",
        "line 2: the comma in '1,561'",
    ),
    "split into the remarks": (
        beside(CLEAN, "Remarks", "", "new", "").replace("0.001562,", "0,001562"),
        "the comma in '0,001562'",
    ),
    "units that do not line up": (
        "Unit Pmin Pmax cost_1\n(kW) (kW)\n1 10 90 0.2\n",
        "line 2: has 2 cells",
    ),
    "split and transposed": (
        turned(CLEAN) + "p_previous,1,200,300,\n",
        "line 7: the comma in '1,200'",
    ),
    "letters alone": ("Unit,Pmin,Pmax,a,b,c\n" + BODY, "papers differ.*Which is which"),
    "the middle letter": ("Unit,Pmin,Pmax,a,b ($/MWh),c\n" + BODY, "papers differ"),
    "a heat rate": (PRINTED.replace("$", "MBtu") + BODY, "papers differ"),
    "units against names": (
        "unit,p_min,p_max,cost_0 ($/MW2h),cost_1 ($/MWh),cost_2 ($/h)\n" + BODY,
        r"'cost_0 \(\$/MW2h\)' is read as cost_0, which is in \$/h",
    ),
    "units against values": (
        PRINTED + reordered(BODY, 0, 1, 2, 5, 4, 3),
        "Unit 1 and 2 more: .*Swap them",
    ),
    "per unit": (CLEAN.replace("p_max", "p_max (p.u.)"), "cannot be converted from p.u."),
    "a doubtful scale": (CLEAN.replace("cost_2", "cost_2 ×10^3"), "power of ten"),
    "a lost superscript": (CLEAN.replace("561", "5.61×102"), "not a number"),
    "a gap between spaces": (joined(ROWS, " ").replace(" 310", ""), "line 3: has 5 cells"),
    "another delimiter": (CLEAN + "4;50;300;60;7.1;0.001\n", "Unit 4;50"),
    "a switch": (beside(CLEAN, "Status", "on", "off", "on"), "Unknown column 'Status'"),
    "a count": (beside(CLEAN, "N", "2", "2", "1"), "Unknown column 'N'"),
    "counts that differ": (beside(CLEAN, "N", "1", "2", "4"), "Unknown column 'N'"),
    "a second table": (CLEAN + "unit,valve_d,valve_e\n1,300,0.03\n", "line 5: a table with other"),
    "units in some cells": (CLEAN.replace(",600,", ",600 kW,"), "'600 kW' is not a number"),
    "an error value": (CLEAN + "#REF!,#REF!,300,60,7.1,0.001\n", "'#REF!' is not a number"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_doubtful_tables_are_refused(tmp_path, form):
    text, words = REFUSED[form]
    (tmp_path / "u.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=words):
        get_problem(tmp_path / "u.csv", demand=850)


@pytest.mark.parametrize(
    "zones",
    [
        "[210 240] [350 380]",
        "[210 240][350 380]",
        "[210,240],[350,380]",
        '"[210, 240], [350, 380]"',
        '"[[210, 240], [350, 380]]"',
        "(210–240); (350–380)",
        '"210-240,350-380"',
        "210 to 240 and 350 to 380",
    ],
)
def test_zones(read, zones):
    units, _ = read(beside(CLEAN, "Prohibited zones (MW)", zones, "", "–"))
    assert units == UNITS | {"1": UNITS["1"] | {"zones": [[210, 240], [350, 380]]}}


@pytest.mark.parametrize(
    "text",
    [
        beside(CLEAN, "Zone 1,Zone 2", "[210 240],[350 380]", "", ""),
        beside(CLEAN, "POZ", "210-240\n,,,,,,350-380", "", ""),
        beside(CLEAN, "zones", "[210 240] [350 380]", "", "").replace(",", " "),
    ],
)
def test_zones_in_several_cells(read, text):
    assert read(text)[0] == UNITS | {"1": UNITS["1"] | {"zones": [[210, 240], [350, 380]]}}


def test_all_the_columns_of_a_paper(tmp_path):
    (tmp_path / "u.csv").write_text(
        "Unit,Pimin,Pimax,Pi0,URi (MW/h),DRi (MW/h),ai ($/h),bi,ci,d ($/h),e (rad/MW),"
        "α (lb/h),β (lb/MWh),γ (lb/MW²h),η (lb/h),δ (1/MW)\n"
        "1,10,75,40,30,20,25,2,0.008,100,0.042,80,−0.805,0.018,0.655,0.02846\n",
        encoding="utf-8",
    )
    keys = specify(tmp_path / "u.csv").definition.stated()
    assert keys["emission_unit"] == "lb/h"
    assert keys["units"]["1"] == {
        **{"p_min": 10, "p_max": 75, "p_previous": 40, "ramp_up": 30, "ramp_down": 20},
        **{"cost_0": 25, "cost_1": 2, "cost_2": 0.008, "valve_d": 100, "valve_e": 0.042},
        **{"emission_0": 80, "emission_1": -0.805, "emission_2": 0.018},
        **{"emission_exp_scale": 0.655, "emission_exp_rate": 0.02846},
    }
    halves = specify(tmp_path / "u.csv").changed({"periods": {"hours": 0.5, "demand": [40, 50]}})
    assert halves.definition.units["1"].ramp_up == 15
    assert halves.changed({"periods": False}).definition.units["1"].ramp_up == 30


def test_letters_that_serve_twice(read):
    units, _ = read(
        "Unit,Fuel cost,,,Emission,,\n,a ($/h),b,c,a (t/MW2h),b,c\n1,10,2,0.01,0.0006,-0.05,4\n"
    )
    assert units["1"] == {
        **{"cost_0": 10, "cost_1": 2, "cost_2": 0.01},
        **{"emission_2": 0.0006, "emission_1": -0.05, "emission_0": 4},
    }


def test_a_dash_in_a_polynomial_is_zero(read):
    assert read(CLEAN.replace("561", "–"))[0]["1"] == UNITS["1"] | {"cost_0": 0}


def test_a_network_takes_the_bus_and_keeps_its_unit_of_emission(read):
    text = "Unit,Name,Bus,emission_0 (kg/h),holds_voltage,power_factor\n3,Nord,5,40,no,0.95\n"
    unit = read(text, on="ieee30")[0]["5"]
    assert (unit["emission_0"], unit["holds_voltage"], unit["power_factor"]) == (0.04, False, 0.95)
    with pytest.raises(InputError, match="names them by their buses"):
        read("Unit,p_max\n1,200\n2,80\n3,50\n", on="ieee30")


def test_a_fuel_table_as_printed(read):
    text = (
        "Bus,Fuel type,From (MW),To (MW),a ($/h),b ($/MWh),c ($/MW²h)\n"
        "1,1,50,140,55,0.7,0.005\n,2,140,200,82.5,1.05,0.0075\n"
        "2,1,20,55,40,0.3,0.01\n,2,55,80,80,0.6,0.02\nTotal,,265,475\n"
    )
    units, notices = read(text, "fuel_table", on="ieee30-cdf")
    known = specify("ieee30-multifuel").definition.stated()["units"]
    assert [units[n]["fuel_pieces"] for n in "12"] == [known[n]["fuel_pieces"] for n in "12"]
    assert "'Total' is left out" in notices


@settings(max_examples=150)
@given(
    st.sampled_from([*FORMS.values(), *(text for text, _ in ASIDES.values())]),
    st.integers(0, 200),
    st.integers(0, 40),
    st.text(',;\t"\n .-#[]()1aé', max_size=3),
)
def test_mangled_tables_give_units_or_a_refusal(tmp_path, text, start, length, scrap):
    (tmp_path / "u.csv").write_text(text[:start] + scrap + text[start + length :], "utf-8")
    try:
        assert specify(tmp_path / "u.csv").definition.units
    except InputError as error:
        assert "u.csv" in str(error)
