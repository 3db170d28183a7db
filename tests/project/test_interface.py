"""What a release made public stays as it was. It may gain names, and parameters with defaults."""

import json
from pathlib import Path

import pytest
from project import interface

RELEASED = json.loads((Path(__file__).parents[1] / "samples/format1/interface.json").read_text())
# Defaults that were changed on purpose. PackGWO(edition=1) still has the released one.
CHANGED = {"mogwo.algorithms.PackGWO": ["batch_size has another default"]}
POSITIONAL = "POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"


@pytest.fixture(scope="module")
def names():
    return interface.names()


def broken_calls(old, new):
    """Say how calls that fitted the old parameters would fail or change."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
        elif kind in POSITIONAL and now[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default not in (None, now[name][2]):
            yield f"{name} has another default"
    known = {name for name, _, _ in old}
    for name, kind, default in new:
        if name not in known and default is None and not kind.startswith("VAR"):
            yield f"{name} is new and has no default"


def test_broken_calls_are_seen():
    def broken(function):
        return list(broken_calls(*map(interface.parameters, (lambda a, b=1: 0, function))))

    assert broken(lambda a, b=1, c=2, *, d=3: 0) == []
    assert broken(lambda a, c=2, b=1: 0) == broken(lambda a, *, b=1: 0) == ["b has moved"]
    assert broken(lambda a, b=2: 0) == broken(lambda a, b: 0) == ["b has another default"]
    assert broken(lambda a, *, c: 0) == ["b is gone", "c is new and has no default"]


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_public_name_keeps_its_parameters_and_attributes(name, names):
    old, new = RELEASED["names"][name], names[name]
    broken = broken_calls(old.get("parameters", []), new.get("parameters", []))
    assert list(broken) == CHANGED.get(name, [])
    for member, parameters in old.get("members", {}).items():
        assert member in new["members"]
        assert not list(broken_calls(parameters or [], new["members"][member] or [])), member


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_command_keeps_its_flags(command):
    old, new = RELEASED["commands"][command], interface.commands()[command]
    assert {key: new.get(key) for key in old} == old
    assert not [key for key in new if key not in old and new[key]["required"]]


def test_the_attributes_that_objects_get_when_they_are_made():
    from mogwo.problems import get_problem

    seen = []
    problem = get_problem("ieee30", [lambda flows: seen.append(flows) or flows.loss_mw, "cost"])
    problem.evaluate(problem.xl[None])
    assert (problem.variables[0], problem.objectives[1].name) == ("pg_2", "cost")
    flows = seen[0]
    columns = {
        6: ["unit_names", "p_mw", "q_mvar"],
        30: ["bus_numbers", "vm_pu", "va_deg", "voltage"],
        41: ["branch_names", "branch_mva", "branch_power_mva"],
    }
    for count, (labels, *values) in columns.items():
        assert len(getattr(flows, labels)) == count
        for name in values:
            value = getattr(flows, name)
            assert (value[0] if name == "branch_power_mva" else value).shape == (1, count)
    assert flows.loss_mw.shape == flows.converged.shape == (1,)
