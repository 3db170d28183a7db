"""Problem files that are valid TOML and still do not say what was meant."""

import pytest

from mogwo import InputError
from mogwo.definitions.record import from_record, to_record
from mogwo.definitions.specification import specify
from mogwo.problems import get_problem
from mogwo.support import catalogue
from mogwo.support.documents import Count, Section, validated


@pytest.fixture
def load(tmp_path):
    def run(text, base="ieee30"):
        (tmp_path / "p.toml").write_text(f'based_on = "{base}"\n{text}\n')
        return specify(tmp_path / "p.toml")

    return run


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ("[best_known]\ncost = 800", "demand = 300"),
        ("[best_known]\ncost = 800", "demnad = 300"),
        ("[best_known_at_demand.300]\ncost = 800", "load_scale = 1.1"),
        ("[co2_rates]\ncoal = 0.9", "carbon_price = 50"),
        ("[co2_rates]\ncoal = 0.9", "limits.load_voltage = [0.9, 1.1]"),
        ("[objective_ranges]\ncost = [800, 900]", "weights = [0.3, 0.7]"),
        ("[fixed]\nvg_1 = 1.05", "load_scale = 1.1"),
        ("[fixed]\nvg_1 = 1.05", "format = 1"),
        ("[units]\n2.p_max = 70", "demand = 300"),
        ("[buses]\n2.load_mw = 20", "objectives = ['cost']"),
        ("[periods]\nload_scale = [1, 0.9]", "demand = 300"),
        ("[periods.available]\n13 = [30, 20]", "weights = [1, 2]"),
    ],
)
def test_a_key_below_a_table_of_free_names_is_refused(load, table, key):
    with pytest.raises(InputError, match="belongs above the file's first"):
        load(f"{table}\n\n{key}")


def test_free_names_stay_free(load):
    text = "[best_known]\nloss = 3\nlosses = 3\nco2 = 1\ncarbon_tax = 1\n[co2_rates]\nlignite = 1.2"
    assert load(text).definition.best_known["losses"] == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("limits.load_voltage = [90, 110]", "limits.load_voltage: 90 to 110 p.u. looks like per"),
        ("limits.unit_voltage = [-0.05, 0.05]", "looks like a deviation"),
        ("buses.5.voltage = [31, 35]", "looks like kV"),
        ("security.load_voltage = [90, 110]", "looks like per cent"),
        ("taps = {branches = 'all', range = [90, 110]}", r"taps\[1\].range.*per cent"),
        ("fixed.vg_1 = 105", "far from 1"),
        ("load_scale = 110", "looks like per cent"),
        ("periods.load_scale = [67, 63]", "looks like per cent"),
    ],
)
def test_values_in_another_unit_are_refused(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("limits.load_voltage = [0.95, 105]", "far from 1"),
        ("limits.branch_angle = [-0.52, 0.52]", "not radians"),
        ("co2_rates.coal = 820", "kg/MWh"),
        ("units.2.co2_rate = 400", "kg/MWh"),
        ("units.1.emission_exp_rate = 2.857", "P in p.u."),
        ("carbon_price = 50000", "very high"),
        ("demand = 2.834", "Is it in MW?"),
        ("units.2.p_max = 0.8", "0.8 MW, and 80 in the case"),
        ("units.2 = {cost_1 = 150, cost_2 = 120}", "P in p.u."),
        ("units.2 = {valve_d = 0.04, valve_e = 16}", "swapped with valve_d"),
        ("units.2 = {p_previous = 40, ramp_up = 0.1}", "a share"),
        ("units.2.zones = [[210, 240]]", "outside its range"),
        ("compensators = {buses = [10], range = [0, 0.05]}", "p.u. or kVAr"),
        ("buses.5.load_mw = 94200", "in kW"),
        ("periods = {hours = 15, load_scale = [1, 1]}", "not minutes"),
        ("periods.available.13 = [0, 0.8]", "Is it in MW?"),
        ("storage.b = {bus = 5, power_mw = 20, energy_mwh = 80000}", "kWh"),
    ],
)
def test_unlikely_values_get_a_notice(load, text, words):
    assert words in " ".join(load(text).notices)


def test_b_in_per_unit_is_named():
    b = [[100 * value for value in row] for row in specify("units6").definition.losses.b]
    assert "divide a B in p.u." in " ".join(specify("units6").changed({"losses": {"b": b}}).notices)


@pytest.mark.parametrize("text", ["limits.load_voltage = [0, 100]", "load_scale = 1.4"])
def test_bold_values_pass(load, text):
    assert load(text).notices == ()


@pytest.mark.parametrize("name", catalogue.entries("problems"))
def test_the_catalogue_raises_no_doubt(name):
    assert specify(name).table_notices == ()


def test_a_stored_problem_opens_whatever_it_holds():
    record = to_record(specify("ieee30"))
    record["definition"]["limits"] = {"load_voltage": [90, 110]}
    record["definition"]["best_known"]["demand"] = 1000
    stored = from_record(record, "result.json")
    assert get_problem(stored, "loss").specification.definition.limits.load_voltage == (90, 110)


@pytest.mark.parametrize("path", [r"data\network.m", r"data\table.m", r"C:\Users\me\case.m"])
def test_a_backslash_in_a_path_is_explained(load, path):
    with pytest.raises(InputError, match=r"backslash.*forward slashes"):
        load(f'case = "{path}"')


def test_a_count_may_have_an_exponent():
    class Budget(Section):
        evaluations: Count

    assert repr(validated(Budget, {"evaluations": 2e3}, "s.toml").evaluations) == "2000"
    for value in (2.5, True, "2000", float("inf")):
        with pytest.raises(InputError, match="evaluations: should be"):
            validated(Budget, {"evaluations": value}, "s.toml")


def test_a_store_or_a_wind_may_be_changed_in_one_key():
    wind = {"shape": 2, "scale": 9, "cut_in": 3, "rated": 16, "cut_out": 25}
    store = {"bus": 5, "power_mw": 20, "energy_mwh": 80}
    base = specify("ieee30").changed({"storage": {"b": store}, "units": {5: {"wind": wind}}})
    keys = {"storage": {"b": {"power_mw": 5}}, "units": {5: {"wind": {"scale": 8}}}}
    stated = base.changed(keys).definition.stated()
    assert stated["storage"]["b"] == store | {"power_mw": 5}
    assert stated["units"]["5"]["wind"] == wind | {"scale": 8}


def test_repair_keeps_best_known_values_and_states_outdate_them():
    base = specify("ieee30")
    repaired = base.changed({"repair": True})
    assert (repaired.definition.best_known, repaired.in_catalogue) == (
        base.definition.best_known,
        1,
    )
    for keys in ({"security": True}, {"periods": {"load_scale": [1, 0.9]}}):
        assert base.changed(keys).definition.best_known == {}
    secure = base.changed({"security": True, "best_known": {"cost": 824.76}})
    assert secure.changed({"security": {"unsurvivable": ["28-27"]}}).definition.best_known


def test_keys_that_an_inherited_one_makes_idle_are_named(load):
    banded = load("limits.load_voltage = [0.99, 1.0]", "ieee30-fixed-voltage")
    assert "load_voltage has no effect while limits.off has voltage" in " ".join(banded.notices)
    weighted = load('objectives = ["cost", "loss"]\nweights = [1, 40]')
    assert "weights are dropped" in weighted.changed({"objectives": ["loss", "cost"]}).notices[-1]
