"""A case as a problem file changes it, and the controls that the file gives it."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import fields, replace

import numpy as np

from mogwo.definitions.definition import Compensators, Definition, Taps
from mogwo.grid.network import Network, PolynomialCost, UnitRole, Units
from mogwo.support.errors import InputError, unknown
from mogwo.systems.controls import Control


def _numbered(keys: Iterable[Hashable]) -> Iterator[str]:
    """Yield nothing for the first of equal keys, then "_2", "_3" and so on."""
    seen: Counter[Hashable] = Counter()
    for key in keys:
        seen[key] += 1
        yield f"_{seen[key]}" if seen[key] > 1 else ""


def unit_names(live: Network) -> list[str]:
    buses = live.units.bus.tolist()
    return [f"{bus}{suffix}" for bus, suffix in zip(buses, _numbered(buses), strict=True)]


def branch_names(live: Network) -> list[str]:
    ends = list(zip(live.branches.from_bus.tolist(), live.branches.to_bus.tolist(), strict=True))
    suffixes = _numbered(map(frozenset, ends))
    return [f"{f}-{t}{suffix}" for (f, t), suffix in zip(ends, suffixes, strict=True)]


def edited(case: Network, definition: Definition) -> Network:
    """Return the energised network with the file's figures."""
    live = deepcopy(case.energised())
    buses, units, limits = live.buses, live.units, definition.limits
    has_unit = np.isin(buses.number, units.bus[units.role != UnitRole.STORAGE])
    for band, at in ((limits.load_voltage, ~has_unit), (limits.unit_voltage, has_unit)):
        if band:
            buses.vm_min_pu[at], buses.vm_max_pu[at] = band
    if limits.branch_angle:
        live.branches.angle_min_deg[:], live.branches.angle_max_deg[:] = limits.branch_angle

    for number, bus in definition.buses.items():
        i = _bus_position(live, number, "buses")
        for value, column, fixed in (
            (bus.load_mw, buses.load_mw, buses.fixed_mw[i]),
            (bus.load_mvar, buses.load_mvar, buses.fixed_mvar[i]),
            (bus.shunt_mvar, buses.shunt_mvar, 0.0),
        ):
            if value is not None:
                column[i] = value - fixed
        if bus.voltage:
            buses.vm_min_pu[i], buses.vm_max_pu[i] = bus.voltage
    positions = {name: i for i, name in enumerate(unit_names(live))}
    for name, unit in definition.units.items():
        if name not in positions:
            raise InputError(f"units: {unknown('unit in service', name, positions)}")
        for key, values in (
            ("p_min", units.p_min_mw),
            ("p_max", units.p_max_mw),
            ("q_min", units.q_min_mvar),
            ("q_max", units.q_max_mvar),
        ):
            if (value := getattr(unit, key)) is not None:
                values[positions[name]] = value

    scale = definition.load_scale
    if definition.demand:
        if (load_mw := buses.gross_load_mva.real.sum()) <= 0:
            raise InputError("demand: the case has no load to scale. Give its buses loads.")
        scale *= definition.demand / load_mw
    return replace(live, buses=buses.with_load_scaled(scale))


def with_stores(case: Network, definition: Definition) -> Network:
    """Add the file's storage as the last units. It has no reactive power."""
    if not definition.storage:
        return case
    live, stores = case.energised(), definition.storage
    for name, store in stores.items():
        if store.bus is None:
            raise InputError(f"storage.{name}: it stands at no bus. Add bus = NUMBER.")
        _bus_position(live, store.bus, f"storage.{name}")
    power_mw = np.array([store.power_mw for store in stores.values()])
    zero, one = 0 * power_mw, 0 * power_mw + 1
    added = Units(
        row=case.units.row.max() + 1 + np.arange(len(stores)),
        bus=np.array([store.bus for store in stores.values()]),
        in_service=one > 0,
        p_mw=zero,
        q_mvar=zero,
        vm_setpoint_pu=one,
        p_min_mw=-power_mw,
        p_max_mw=power_mw,
        q_min_mvar=zero,
        q_max_mvar=zero,
        base_mva=one * case.base_mva,
        cost=np.full(len(stores), PolynomialCost((0.0,))),
        fuel=np.full(len(stores), "", dtype=object),
        role=np.full(len(stores), UnitRole.STORAGE.value),
        holds_voltage=one < 0,
    )
    columns = {
        f.name: np.concatenate([getattr(case.units, f.name), getattr(added, f.name)])
        for f in fields(Units)
    }
    return replace(case, units=Units(**columns))


def tap_controls(live: Network, groups: Sequence[Taps]) -> dict[int, Control]:
    """Return the tap controls by the position of their branch."""
    names, branches = branch_names(live), live.branches
    controls: dict[int, Control] = {}
    for group in groups:
        for wish in group.branches:
            if wish == "case":
                changers = {changer.row: changer for changer in live.tap_changers}
                rows = enumerate(branches.row.tolist())
                found = {i: changers[row] for i, row in rows if row in changers}
                ranges = {i: (c.lower, c.upper, c.step) for i, c in found.items()}
            else:
                chosen = _branches_named(live, names, wish)
                ranges = dict.fromkeys(chosen, (*group.range, group.step or 0.0))
            if not ranges:
                kind = "tap changers" if wish == "case" else "transformers"
                raise InputError(f'taps: the case has no {kind}. Name branches, such as "6-9".')
            for i, (lower, upper, step) in ranges.items():
                label, element = names[i].replace("-", "_"), f"branch {names[i]}"
                controls[i] = Control("tap", label, element, lower, upper, branches.ratio[i], step)
    return dict(sorted(controls.items()))


def compensator_controls(
    live: Network, groups: Sequence[Compensators]
) -> tuple[Network, dict[int, Control]]:
    """Return the network without the shunts that become controls, and the controls by bus."""
    buses, shunt_mvar = live.buses, live.buses.shunt_mvar.copy()
    controls: dict[int, Control] = {}

    def add(i: int, lower: float, upper: float, own: float, step: float | None) -> None:
        number = buses.number[i]
        if i in controls:
            raise InputError(f"compensators: bus {number} has two. Give it one, by its number.")
        controls[i] = Control("qc", str(number), f"bus {number}", lower, upper, own, step)
        shunt_mvar[i] -= own

    for group in groups:
        for wish in group.buses:
            if wish == "case":
                if not live.stepped_shunts:
                    raise InputError("compensators: the case has no stepped shunts. Name buses.")
                for shunt in live.stepped_shunts:
                    for i in np.flatnonzero(buses.row == shunt.row).tolist():
                        add(i, shunt.lower, shunt.upper, shunt.present, shunt.step)
            elif group.range is None:
                raise InputError("compensators: give their range in MVAr, as range = [0, 5].")
            else:
                add(_bus_position(live, wish, "compensators"), *group.range, 0.0, group.step)
    without = replace(live, buses=replace(buses, shunt_mvar=shunt_mvar))
    return without, dict(sorted(controls.items()))


def _bus_position(live: Network, number: int | str, key: str) -> int:
    numbers = live.buses.number.astype(str).tolist()
    if str(number) not in numbers:
        raise InputError(f"{key}: there is no bus {number} in service. Use the case's own numbers.")
    return numbers.index(str(number))


def branches_between(live: Network, name: str) -> list[int]:
    """Return all branches between the two buses for "4-18", and the second alone for "4-18_2"."""
    parts = re.fullmatch(r"\s*(\d{1,16})\s*[-–_]\s*(\d{1,16})(?:_([1-9]\d*))?\s*", name)
    if not parts:
        return []
    f, t, a, b = live.branches.from_bus, live.branches.to_bus, int(parts[1]), int(parts[2])
    found = np.flatnonzero(((f == a) & (t == b)) | ((f == b) & (t == a))).tolist()
    return found[int(parts[3]) - 1 : int(parts[3])] if parts[3] else found


def _branches_named(live: Network, names: list[str], wish: str) -> list[int]:
    if wish == "all":
        return np.flatnonzero(live.branches.is_transformer).tolist()
    found = branches_between(live, wish)
    if not found:
        transformers = np.array(names, dtype=object)[live.branches.is_transformer]
        raise InputError(f"taps: {unknown('branch', wish, ['all', 'case', *transformers])}")
    return found
