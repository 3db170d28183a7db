import datetime
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from mogwo.support.errors import InputError
from mogwo.tables import read_table, sheets

CLEAN = "unit,p_max,b\nSüd,1200,0.25\nNord,80.5,-0.003\n"
ROWS = [["unit", "p_max", "b"], ["Süd", 1200, 0.25], ["Nord", 80.5, -0.003]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


def has_unit(cells):
    return "unit" in (cell.lower() for cell in cells)


def table_of(folder, text, encoding="utf-8"):
    path = folder / "units.csv"
    path.write_bytes(text.encode(encoding))
    return read_table(path, has_unit)


def workbook_table(folder, *pages, hidden=()):
    book = Workbook()
    for number, rows in enumerate(pages):
        sheet = book.create_sheet(f"page {number}")
        sheet.sheet_state = "hidden" if number in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(folder / "units.xlsx")
    return read_table(folder / "units.xlsx", has_unit)


def content(table):
    rows = [
        [cells[0], *(table.number(row, column) for column in range(1, len(cells)))]
        for row, cells in enumerate(table.rows)
    ]
    return [table.keys, *rows]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(folder, encoding):
    assert content(table_of(folder, GERMAN, encoding)) == ROWS


FORMS = {
    "clean": CLEAN,
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "quoted decimal commas": 'unit,p_max,b\nSüd,1200,"0,25"\nNord,"80,5","-0,003"\n',
    "declared delimiter": "sep=;\n" + GERMAN,
    "letter case": CLEAN.replace("unit,p_max,b", "UNIT,P Max,B"),
    "stray spaces": CLEAN.replace(",", " ,\u00a0 ").replace("\n", " \n "),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "title": "Table 1, units; 2024\n\n" + CLEAN,
    "title over semicolons": "Units, all of them;;\n" + GERMAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "grouped thousands": CLEAN.replace("1200", '"1,200"'),
    "german thousands": GERMAN.replace("1200", "1.200,0"),
    "spaced thousands": GERMAN.replace("1200", "1\u202f200"),
    "typeset minus and exponent": CLEAN.replace("-0.003", "\u22123E-3"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_the_same_table(folder, form):
    assert content(table_of(folder, FORMS[form])) == ROWS


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("unit;p_max\nA;1,200\n", "line 2, column 'p_max': '1,200' is ambiguous"),
        (GERMAN.replace("1200", "1.200"), "'1.200' is ambiguous"),
        (CLEAN.replace("80.5", "80,5"), "line 3: has 4 cells.*decimal comma"),
        (CLEAN.replace("80.5", "80 MW"), "line 3, column 'p_max': '80 MW' is not a number"),
        (CLEAN.replace("80.5", "nan"), "'nan' is not a number"),
        (CLEAN.replace("80.5", "10²"), "'10²' is not a number"),
        (CLEAN.replace("80.5", "1e999"), "too large"),
        (CLEAN.replace("Nord", '"Nord'), "line 3: a cell does not end"),
        (CLEAN.replace(",b", ",P_max"), "line 1: the name 'P_max' stands twice"),
        (CLEAN.replace("unit", "name"), "no row has the column names.*'name'"),
        ("\n\n", "is empty"),
    ],
)
def test_faults_are_placed_and_named(folder, text, reason):
    with pytest.raises(InputError, match=rf"units\.csv.*{reason}"):
        content(table_of(folder, text))


def test_a_last_row_of_totals_is_left_out_with_a_notice(folder, caplog):
    assert content(table_of(folder, CLEAN + "Total,1280.5,0.247\n")) == ROWS
    assert "line 4: the row 'Total' is left out" in caplog.text


def test_an_empty_cell_is_none(folder):
    assert content(table_of(folder, "unit,a,b\nA,,1\nB,2\n"))[1:] == [
        ["A", None, 1],
        ["B", 2, None],
    ]


def test_a_transposed_table_keeps_the_places_of_its_file(folder):
    table = table_of(folder, "Results\nunit,GWO,PSO\nP2,48.7,49\nV1,1.1,high\n").transposed()
    assert table.header == ["unit", "P2", "V1"]
    assert table.number(0, 1) == 48.7
    with pytest.raises(InputError, match="line 4, column 'PSO': 'high'"):
        table.number(1, 2)


def test_a_workbook_with_notes_a_title_and_a_hidden_copy(folder):
    page = [["Units"], [], *([None, *row] for row in ROWS)]
    table = workbook_table(folder, [["notes"]], page, ROWS, hidden=[2])
    assert content(table) == ROWS
    assert table.lines == [4, 5]


@pytest.mark.parametrize(
    ("pages", "reason"),
    [
        ([ROWS, ROWS], "'page 0', 'page 1' each hold such a table"),
        ([[ROWS[0], ["A", "=2*40", 1]]], r"'=2\*40' is not a number"),
        ([[ROWS[0], ["A", datetime.date(2024, 5, 1), 1]]], "'01 May 2024' is not a number"),
    ],
)
def test_faults_of_workbooks(folder, pages, reason):
    with pytest.raises(InputError, match=reason):
        content(workbook_table(folder, *pages))


@pytest.mark.parametrize(
    ("start", "reason"), [("\xd0\xcf\x11\xe0", r"old \(xls\)"), ("PK\x03\x04", "not a readable")]
)
def test_other_binary_files(folder, start, reason):
    with pytest.raises(InputError, match=reason):
        table_of(folder, start + "rest", "latin-1")


def test_the_missing_extra_is_named(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"mogwo\[excel\]"):
        table_of(folder, "PK\x03\x04")


def test_sizes_are_limited(folder, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_CELLS", 5)
    with pytest.raises(InputError, match="limit of 5 cells"):
        table_of(folder, CLEAN)
    with pytest.raises(InputError, match="limit of 5 cells"):
        workbook_table(folder, ROWS)
    monkeypatch.setattr(sheets, "LARGEST_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        workbook_table(folder, ROWS)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_written_numbers_read_back_exactly(folder, numbers):
    table = table_of(folder, "unit,x\n" + "".join(f"A,{x!r}\n" for x in numbers))
    assert [row[1] for row in content(table)[1:]] == numbers


@settings(derandomize=True, deadline=5000, max_examples=200)
@given(st.integers(0, len(CLEAN)), st.integers(0, 3), st.text(',;\t"\n .-e1\x00é', max_size=3))
def test_mangled_tables_give_rows_or_a_refusal(folder, start, length, scrap):
    try:
        header, *rows = content(table_of(folder, CLEAN[:start] + scrap + CLEAN[start + length :]))
    except InputError as error:
        assert "units.csv" in str(error)
    else:
        assert all(len(row) == len(header) for row in rows)
