"""powerio's data of a case as a Network, with taps and switched shunts where they stand."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mogwo.grid.findings import naming
from mogwo.grid.network import Adjustable, Buses, BusKind, Network, objects
from mogwo.grid.psse.branches import Record, Section, as_branches, tap_changers, two_ended, windings
from mogwo.grid.psse.units import machines, with_dc_lines
from mogwo.support.arrays import Complexes

_KINDS = {
    "PQ": BusKind.LOAD,
    "PV": BusKind.REGULATED,
    "REF": BusKind.REFERENCE,
    "ISOLATED": BusKind.ISOLATED,
}
_STAR_VOLTAGE_PU = 0.5, 1.5  # a star point has no limits of its own


def from_powerio(case: Record, name: str, source_format: str) -> Network:
    transformers = [item.get("value", item) for item in case["transformers_3w"]]
    first_star = max((bus["id"] for bus in case["buses"]), default=0) + 1
    sections, records = list(two_ended(case)), list(case["buses"])
    for number, transformer in enumerate(transformers, first_star):
        sections += windings(transformer, number)
        records.append(_star_point(transformer, number))
    buses = _buses(records)
    units, notices = machines(case, buses, has_p_limits=source_format == "psse")
    if (added := buses.number >= first_star).any():
        notices.append(f"Added as star points of three windings: {naming(buses, added)}.")
    if any("correction" in key for item in transformers for key in item.get("extras", {})):
        notices.append("The impedance correction of three-winding transformers is ignored.")
    network = Network(
        name,
        float(case["base_mva"]),
        buses,
        units,
        as_branches(sections),
        tuple(tap_changers(sections)),
        notices=tuple(notices),
        source_format=source_format,
    )
    network = _with_shunts(_with_loads(network, case["loads"]), case["shunts"], sections)
    return with_dc_lines(network, case)


def _star_point(transformer: Record, number: int) -> Record:
    return {
        "id": number,
        "kind": "PQ" if transformer["in_service"] else "ISOLATED",
        "name": transformer.get("name"),
        "vm": transformer["star_vm"],
        "va": transformer["star_va"],
        **dict(zip(("vmin", "vmax"), _STAR_VOLTAGE_PU, strict=True)),
    }


def _buses(records: list[Record]) -> Buses:
    def column(key: str) -> np.ndarray:
        return np.array([bus.get(key, 0) for bus in records], dtype=float)

    return Buses(
        row=np.arange(len(records)),
        number=np.array([bus["id"] for bus in records], dtype=np.int64),
        kind=np.array([_KINDS[bus["kind"]] for bus in records], dtype=np.int64),
        load_mw=np.zeros(len(records)),
        load_mvar=np.zeros(len(records)),
        shunt_mw=np.zeros(len(records)),
        shunt_mvar=np.zeros(len(records)),
        vm_pu=column("vm"),
        va_deg=column("va"),
        vm_min_pu=column("vmin"),
        vm_max_pu=column("vmax"),
        base_kv=column("base_kv"),
        area=column("area"),
        zone=column("zone"),
        name=objects([(bus.get("name") or "").strip() for bus in records]),
    )


def _by_bus(buses: Buses, items: list[tuple[int, complex]]) -> Complexes:
    total = np.zeros(len(buses), dtype=complex)
    numbers = np.array([number for number, _ in items], dtype=np.int64)
    np.add.at(total, buses.index_of(numbers), [value for _, value in items])
    return total


def _with_loads(network: Network, loads: list[Record]) -> Network:
    """The part of a load that is a constant admittance becomes a shunt."""
    buses, live = network.buses, [load for load in loads if load["in_service"]]

    def part(kind: str) -> Complexes:
        models = ((load["bus"], load.get("voltage_model") or {}) for load in live)
        return _by_bus(
            buses,
            [(bus, complex(m.get(f"p_{kind}", 0), m.get(f"q_{kind}", 0))) for bus, m in models],
        )

    admittance = part("constant_impedance")
    power = _by_bus(buses, [(load["bus"], complex(load["p"], load["q"])) for load in live])
    power -= admittance
    if (by_current := part("constant_current") != 0).any():
        network = network.noting(
            f"Loads of constant current draw their power of 1 p.u. at {naming(buses, by_current)}."
        )
    extras = ((load["bus"], load.get("extras") or {}) for load in live)
    generated = _by_bus(
        buses,
        [
            (bus, complex(own.get("psse_pdgen", 0), own.get("psse_qdgen", 0)))
            for bus, own in extras
            if own.get("psse_flagstatus")
        ],
    )
    loaded = replace(
        buses,
        load_mw=power.real.copy(),
        load_mvar=power.imag.copy(),
        fixed_mw=generated.real.copy(),
        fixed_mvar=generated.imag.copy(),
        shunt_mw=admittance.real.copy(),
        shunt_mvar=0 - admittance.imag,
    )
    return replace(network, buses=loaded)


def _with_shunts(network: Network, shunts: list[Record], sections: list[Section]) -> Network:
    buses, live = network.buses, [shunt for shunt in shunts if shunt["in_service"]]
    items = [(shunt["bus"], complex(shunt["g"], shunt["b"])) for shunt in live]
    branches, is_uneven = network.branches, np.zeros(len(sections), dtype=bool)
    for row in network.energised().branches.row:
        section = sections[row]
        at_from, at_to = (network.base_mva * y for y in section.left_over_pu())
        items += [(section.from_bus, at_from), (section.to_bus, at_to)]
        is_uneven[row] = not section.tap and bool(at_from or at_to)
    if is_uneven.any():
        network = network.noting(
            "What a line's two shunts differ by stands at its buses, and stays there in an "
            f"outage: {naming(branches, is_uneven)}."
        )
    total = _by_bus(buses, items)
    buses = replace(
        buses, shunt_mw=buses.shunt_mw + total.real, shunt_mvar=buses.shunt_mvar + total.imag
    )
    steps = {}
    is_held = np.zeros(len(buses), dtype=bool)
    for row, found in _switched(buses, live):
        is_held[row] |= found is None or row in steps
        if found and row not in steps:
            steps[row] = found
    if is_held.any():
        network = network.noting(
            "Only one switched shunt a bus, with equal steps, can be a control. "
            f"Held at its value: {naming(buses, is_held)}."
        )
    return replace(network, buses=buses, stepped_shunts=tuple(steps.values()))


def _switched(buses: Buses, shunts: list[Record]) -> Iterator[tuple[int, Adjustable | None]]:
    """Yield the row of the bus of each shunt that may switch, and its range if steps are equal."""
    row_of = dict(zip(buses.number.tolist(), buses.row.tolist(), strict=True))
    for shunt in shunts:
        control = shunt.get("control") or {}
        blocks = [block for block in control.get("blocks", []) if block["steps"] and block["b"]]
        if not blocks or control["mode"] == "locked":
            continue
        row = row_of[shunt["bus"]]
        sizes = {0.0} if control["mode"] == "continuous" else {abs(b["b"]) for b in blocks}
        totals = [block["steps"] * block["b"] for block in blocks]
        lower, upper = sum(min(t, 0.0) for t in totals), sum(max(t, 0.0) for t in totals)
        yield (
            row,
            Adjustable(row, lower, upper, min(sizes), shunt["b"]) if len(sizes) == 1 else None,
        )
