"""`[periods] table`: a day as people save it."""

import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from mogwo import InputError
from mogwo.definitions.specification import specify

GRID = specify("ieee30").changed({"units": {"13": {"fuel": "solar"}}})
MW = [190, 178.5, 170, 200]
SCALE = [0.67, 0.63, 0.6, 0.59]


def table(header, times, values=MW):
    return header + "\n" + "".join(f"{t},{v}\n" for t, v in zip(times, values, strict=True))


@pytest.fixture
def read(tmp_path):
    def run(text, **keys):
        path = tmp_path / ("day.csv" if isinstance(text, str) else "day.xlsx")
        path.write_text(text, encoding="utf-8") if isinstance(text, str) else text.save(path)
        loaded = GRID.changed({"periods": {"table": path, **keys}})
        return loaded.definition.stated()["periods"], " ".join(loaded.table_notices)

    return run


@pytest.mark.parametrize(
    ("heading", "times", "hours"),
    [
        ("hour", "1 2 3 4", 1),
        ("Hour", "0 1 2 3", 1),
        ("", "0 1 2 3", 1),
        ("t", "H1 H2 H3 H4", 1),
        ("Hour", "0-1 1-2 2-3 3-4", 1),
        ("hour", "22 23 0 1", 1),
        ("Time (h)", "0 0.5 1 1.5", 0.5),
        ("time (min)", "0 15 30 45", 0.25),
        ("hour", "0 6 12 18", 6),
        ("Interval_(15_min)", "1 2 3 4", 0.25),
        ("30-minute_period", "1 2 3 4", 0.5),
        ("Period_(1/2_h)", "1 2 3 4", 0.5),
        ("Interval_(¼_h)", "1 2 3 4", 0.25),
        ("Time_(15_min)", "0 15 30 45", 0.25),
        ("Time", "15_min 30_min 45_min 60_min", 0.25),
        ("Half_hour", "1 2 3 4", 0.5),
        ("Period_(2_h)", "0 1 2 3", 2),
        ("Time_(24_h)", "1 2 3 4", 1),
        ("Hour_(1-4_h)", "1 2 3 4", 1),
        ("Day", "1 2 3 4", 24),
        ("Year,Month,Day,Period", "2020,1,31,23 2020,1,31,24 2020,2,1,1 2020,2,1,2", 1),
        ("Day,Hour,Minute", "1,23,0 1,23,30 2,0,0 2,0,30", 0.5),
        ("Time", "23:00 23:30 0:00 0:30", 0.5),
        ("Time", "11_AM 12_PM 1_PM 2:00_pm", 1),
        ("Interval", "00:00-00:15 00:15-00:30 00:30-00:45 00:45-01:00", 0.25),
        ("timestamp", "2024-01-31T22:00 2024-01-31T23:00 2024-02-01 2024-02-01_01:00:00", 1),
        ("Date", "01/02/2024_23:00 01/02/2024_23:30 02/02/2024_00:00 02/02/2024_00:30", 0.5),
        ("Datetime", "1/2/24_10:00_PM 1/2/24_11:00_PM 1/3/24_12:00_AM 1/3/24_1:00_AM", 1),
        ("Date", "01.02.2024 02.02.2024 03.02.2024 04.02.2024", 24),
        ("date,hour", "2024-05-01,23 2024-05-01,24 2024-05-02,1 2024-05-02,2", 1),
        ("Day,Time", "Sun,22:00 ,23:00 Mon,00:00 ,01:00", 1),
        ("from,to", "00:00,00:30 00:30,01:00 01:00,01:30 01:30,02:00", 0.5),
        ("period,duration_(h)", "1,2 2,2 3,2 4,2", 2),
        (
            "time",
            "2024-10-27T01:00+02:00 2024-10-27T02:00+02:00 2024-10-27_02:00:00+01:00 "
            "2024-10-27T02:00Z",
            1,
        ),
        (
            "time",
            "2024-03-10_00:00-05:00 2024-03-10_01:00-05:00 2024-03-10_03:00-04:00 "
            "2024-03-10_04:00-04:00",
            1,
        ),
    ],
)
def test_times_give_the_length_of_a_period(read, heading, times, hours):
    text = table(f"{heading},Load (MW)", times.split()).replace("_", " ")
    periods, notices = read(text)
    assert (periods.pop("hours", 1), periods, notices) == (hours, {"demand": MW}, "")


FORMS = [
    (table("hour,demand", "1234"), {"demand": MW}),
    (table("hour,demand_mw", "1234"), {"demand": MW}),
    (table("hour,PD (GW)", "1234", [0.19, 0.1785, 0.17, 0.2]), {"demand": MW}),
    (table("hour,MW", "1234"), {"demand": MW}),
    (table("hour,load_percent", "1234", [67, 63, 60, 59]), {"load_scale": SCALE}),
    (table("hour,Load (% of peak)", "1234", [67, 63, 60, 59]), {"load_scale": SCALE}),
    (table("hour,load", "1234", ["67%", "63 %", "60%", "59%"]), {"load_scale": SCALE}),
    (table("hour,load_scale", "1234", SCALE), {"load_scale": SCALE}),
    (table("hour,Load factor", "1234", SCALE), {"load_scale": SCALE}),
    (table("hour,Demand (p.u.)", "1234", SCALE), {"load_scale": SCALE}),
    ("load_scale\n0.67\n0.63\n0.6\n0.59\n", {"load_scale": SCALE}),
    ("Hour,1,2,3,4\nLoad (MW),190,178.5,170,200\n", {"demand": MW}),
    ("Hour,1,2\nLoad (MW),190,178.5\nHour,3,4\nLoad (MW),170,200\n", {"demand": MW}),
    ("Hour,Load (MW),Hour,Load (MW)\n1,190,3,170\n2,178.5,4,200\n", {"demand": MW}),
    ("Hour Load (MW)\n1 190\n2 178.5\n3 170\n4 200\n", {"demand": MW}),
    ("Zeit;Last\n;MW\n00:00;190\n01:00;178,5\n02:00;170\n03:00;200\n", {"demand": MW}),
    (
        table("time,load (MWh)", ["0:00", "0:30", "1:00", "1:30"], [95, 89.25, 85, 100]),
        {"hours": 0.5, "demand": MW},
    ),
]


@pytest.mark.parametrize(("text", "periods"), FORMS)
def test_forms_of_a_load(read, text, periods):
    assert read(text) == (periods, "")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("hour,demand", "1234") + "Total,738.5\nPeak,200\n", "line 6: the row 'Total'"),
        ("Hour,1,2,3,4,Average\nLoad (MW),190,178.5,170,200,184.6\n", "the column 'Average'"),
        (table("hour,demand", "4321", MW[::-1]), "put in the order of 'hour'"),
        (table("hour,price,demand", ["1,30", "2,20", "3,9", "4,8"]), "'price' is not used"),
    ],
)
def test_what_is_left_out_or_sorted_gets_a_notice(read, text, words):
    periods, notices = read(text)
    assert (periods, words in notices) == ({"demand": MW}, True)


def test_a_load_without_a_unit_is_read_only_if_one_way_suits(read):
    assert read(table("hour,load", "1234", SCALE))[0] == {"load_scale": SCALE}
    periods, notices = read(table("hour,load", "12", [250, 283]))
    assert (periods, "'load' is read as in MW" in notices) == ({"demand": [250, 283]}, True)
    with pytest.raises(InputError, match="may be in MW or in per cent"):
        read(table("hour,load", "12", [67, 100]))


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("13", "0 10"),
        ("available_13", "– 10"),
        ("Unit 13 (kW)", "0 10000"),
        ("PV (bus 13) [%]", "0 25"),
        ("Solar (p.u.)", "0 0.25"),
        ("pv13_cf", "0 0.25"),
    ],
)
def test_availability(read, heading, values):
    periods, _ = read(table(f"hour,demand,{heading}", ["1,190", "2,200"], values.split()))
    assert periods == {"demand": [190, 200], "available": {"13": [0, 10]}}


def test_the_files_own_keys_go_over_the_table(read):
    periods, _ = read(table("period,demand", "1234"), hours=0.5, load_scale=SCALE)
    assert periods == {"hours": 0.5, "load_scale": SCALE}


@pytest.mark.parametrize(("heading", "hours"), [("Hour", 1), ("Period", 0.25)])
def test_a_table_of_hours_replaces_an_inherited_length(tmp_path, heading, hours):
    (tmp_path / "day.csv").write_text(table(f"{heading},load (MWh)", "12", [50, 60]))
    quarters = GRID.changed({"periods": {"hours": 0.25, "demand": [190, 200]}})
    periods = quarters.changed({"periods": {"table": tmp_path / "day.csv"}}).definition.periods
    assert (periods.hours, periods.demand) == (hours, [50 / hours, 60 / hours])


def test_a_workbook_with_timestamps_and_per_cent_cells(read):
    book = Workbook()
    book.active.append(["Time", "Load (%)"])
    for row, scale in enumerate(SCALE):
        moment = datetime.datetime(2024, 1, 1, 23, 30) + datetime.timedelta(minutes=15 * row)
        book.active.append([moment, scale])
        book.active.cell(row + 2, 2).number_format = "0%"
    assert read(book) == ({"hours": 0.25, "load_scale": SCALE}, "")


def night(day, hours):
    return table("time,demand", [f"2024-{day} 0{hour}:00" for hour in hours])


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (table("hour,demand", "1245"), {}, "line 4, column 'hour': '4' comes 2 after '2'"),
        (table("hour,demand", "1223"), {}, "'2' stands twice"),
        (night("03-31", "0134"), {}, "line 4.*If the clocks change"),
        (night("10-27", "1223"), {}, "stands twice.*If the clocks change"),
        (night("01-01", "0123"), {"hours": 0.5}, "last 1 h, but periods.hours is 0.5"),
        (table("date,demand", ["01/02/2024", "02/01/2024"], [9, 8]), {}, "day or the month first"),
        (table("time,demand", [0, 15, 30, 45]), {}, "may be hours, minutes"),
        (table("Level,Hours,demand", ["Peak,8", "Base,16"], [9, 8]), {}, "how long it lasts"),
        (table("Hour,Weekday (MW),Weekend (MW)", ["1,9", "2,8"], [7, 6]), {}, "is a load or a"),
        (table('"Time (CET)","Total Load [MW] - DE"', "12", [9, 8]), {}, "neither the whole load"),
        (table("Time (15 min),demand", ["0:00", "1:00"], [9, 8]), {}, "heading says 0.25 h"),
        (table("hour,demand", [0, 8, 16, 24]), {}, "from 0 to 24"),
        (table("hour,demand", "12", [190, ""]), {}, "line 3, column 'demand': has no value"),
        (table("hour,demand", "12", [190, 0]), {}, "above zero"),
        (table("hour,load", "12", ["67%", 0.6]), {}, "has no %"),
        (table("hour,load (MVAr)", "1234"), {}, "not understood"),
        (table("hour,load (MW),load (%)", ["1,190", "2,200"], [67, 70]), {}, "each give a load"),
        (table("hour,demand,wind", ["1,190", "2,200"], [1, 2]), {}, "'wind' is neither"),
        (table("hour,demand,14", ["1,190", "2,200"], [1, 2]), {}, "'14' is neither"),
        (table("hour,demand,13", ["1,190", "2,200"], [0, 0.8]), {}, r"Add \(MW\), \(%\)"),
        (table("hour,demand", range(800), [190] * 800), {}, "has 800 periods"),
    ],
)
def test_faults_of_a_profile(read, text, keys, words):
    with pytest.raises(InputError, match=rf"day\.csv.*{words}"):
        read(text, **keys)


@settings(max_examples=100)
@given(
    st.sampled_from([night("01-01", "0123"), *(text for text, _ in FORMS)]),
    st.integers(0, 70),
    st.integers(0, 20),
    st.text(',;"\n .-#:%1T', max_size=3),
)
def test_mangled_profiles_give_periods_or_a_refusal(read, text, start, length, scrap):
    try:
        assert read(text[:start] + scrap + text[start + length :])[0]
    except InputError as error:
        assert "day.csv" in str(error) or "periods" in str(error)
