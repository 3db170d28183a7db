"""The cells of a case that differ from point to point, and from period to period."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mogwo.grid.columns import COLUMNS, RESULT_COLUMNS
from mogwo.grid.costs import FIRST_PARAMETER
from mogwo.grid.matrices.reactive import has_unstatable_tie
from mogwo.powerflow.admittance import branch_ends
from mogwo.powerflow.roles import bus_setpoints
from mogwo.results.outcome import Outcome
from mogwo.results.solved_case.frame import network_system, places_in, rough_units
from mogwo.support.arrays import Floats, Ints
from mogwo.systems.network.points import NetworkPoints
from mogwo.systems.network.system import NetworkSystem
from mogwo.systems.objectives import valve_cost


class Cells(NamedTuple):
    matrix: str
    column: int
    rows: Ints  # of the written matrix
    values: Floats  # by solved state and row


def cells(matrix: str, column: str, rows: Ints, values: Floats) -> Cells:
    return Cells(matrix, (COLUMNS[matrix] + RESULT_COLUMNS[matrix]).index(column), rows, values)


def point_columns(result: Outcome, states: Ints | None = None) -> Iterator[Cells]:
    """Yield the cells for some rows of `result.points`, or for all."""
    system = network_system(result)
    states = np.arange(len(result.points.rows)) if states is None else states
    points, at, network = result.points.taken(states), places_in(system), system.network
    buses, units, columns = network.buses, network.units, system.flow_columns
    p_mw, setpoints_pu, ratios, added_mvar, q_mvar, scale = columns.groups(points.rows)

    def solved(values: Floats, own: Floats, chosen: Ints, settings: Floats) -> Floats:
        """Where the power flow did not converge, the settings stand among the case's figures."""
        unsolved = np.tile(own, (len(states), 1))
        unsolved[:, chosen] = settings
        return np.where(points.converged[:, None], values, unsolved)

    p_mw = solved(points.p_mw, units.p_mw, columns.power_units, p_mw)
    q_mvar = solved(points.q_mvar, units.q_mvar, columns.reactive_units, q_mvar)
    vg_pu = solved(points.vm_pu, bus_setpoints(network), columns.voltage_buses, setpoints_pu)
    vg_pu[:, columns.voltage_buses] = setpoints_pu
    vg_pu, converged = vg_pu[:, system.layout.unit_buses], points.converged[:, None]
    yield cells("bus", "VM", at.bus, np.where(converged, points.vm_pu, buses.vm_pu))
    yield cells("bus", "VA", at.bus, np.where(converged, points.va_deg, buses.va_deg))
    shunts = columns.shunt_buses
    yield cells("bus", "BS", at.bus[shunts], buses.shunt_mvar[shunts] + added_mvar)
    yield cells("branch", "TAP", at.branch[columns.tap_branches], ratios)
    if network.branches.g_pu[columns.tap_branches].any():
        yield cells("bus", "GS", at.bus, buses.shunt_mw + _iron_losses_mw(system, points))

    for column, values in (("PG", p_mw), ("QG", q_mvar), ("VG", vg_pu)):
        yield cells("gen", column, at.gen, values[:, at.plants])
    if (held := has_unstatable_tie(units)[at.plants]).any():
        for column in ("QMIN", "QMAX"):
            yield cells("gen", column, at.gen[held], q_mvar[:, at.plants[held]])
    if len(at.dcline):
        for end, sign, terminals in (("F", -1, at.senders), ("T", 1, at.receivers)):
            for letter, values in (("P", sign * p_mw), ("Q", q_mvar), ("V", vg_pu)):
                yield cells("dcline", letter + end, at.dcline, values[:, terminals])

    if columns.scales_load:
        load = buses.load_mva_at(scale.ravel()).T
        yield cells("bus", "PD", at.bus, load.real)
        yield cells("bus", "QD", at.bus, load.imag)
        couplings, period = system.couplings, states % system.periods.count
        varies = (couplings.p_max_mw < system.fleet.p_max_mw).any(axis=0)[at.plants]
        for column, limits_mw in (("PMIN", couplings.p_min_mw), ("PMAX", couplings.p_max_mw)):
            yield cells("gen", column, at.gen[varies], limits_mw[period][:, at.plants[varies]])

    rough, terms = _local_costs(result, points)
    written = np.isin(rough, at.plants)
    rows = at.gen[np.searchsorted(at.plants, rough[written])]
    for place, values in enumerate(terms[::-1] if len(rows) else (), FIRST_PARAMETER):
        yield Cells("gencost", place, rows, values[:, written])


def flow_columns(system: NetworkSystem, points: NetworkPoints) -> Iterator[Cells]:
    """Yield the branches' flows as MATPOWER finds them: without the losses that stand in GS."""
    network, rows = system.network, places_in(system).branch
    ratios = _ratios(system, points), np.ones(1)
    ends = zip("FT", points.branch_power_mva, branch_ends(network), ratios, strict=True)
    for end, power_mva, bus, ratio in ends:
        iron_mw = network.base_mva * network.branches.g_pu / 2 * (points.vm_pu[:, bus] / ratio) ** 2
        yield cells("branch", f"P{end}", rows, power_mva.real - iron_mw)
        yield cells("branch", f"Q{end}", rows, power_mva.imag)


def _local_costs(result: Outcome, points: NetworkPoints) -> tuple[Ints, Floats]:
    """Return the units whose cost a case cannot hold, and polynomials that are right at each point.

    These are the piece in use plus the values of the valve term and of the expected costs of wind
    and sun, in the shape (terms, points, units).
    """
    fleet, rough = points.fleet, rough_units(result)
    with np.errstate(all="ignore"):
        terms = np.array(
            [0 * points.p_mw + term for term in fleet.cost.coefficients_at(points.p_mw)]
        )
        terms[0] += valve_cost(points)
        terms[0] += points.by_unit({unit: plant.cost for unit, plant in fleet.uncertain.items()})
    return rough, np.nan_to_num(terms[:, :, rough])


def _ratios(system: NetworkSystem, points: NetworkPoints) -> Floats:
    ratio = np.tile(system.network.branches.ratio, (len(points.rows), 1))
    ratio[:, system.flow_columns.tap_branches] = system.flow_columns.groups(points.rows)[2]
    return ratio


def _iron_losses_mw(system: NetworkSystem, points: NetworkPoints) -> Floats:
    """By bus, at 1 p.u. One half stands behind the ratio, and so moves with the tap."""
    network = system.network
    half_mw, (f, t) = network.base_mva * network.branches.g_pu / 2, branch_ends(network)
    shunt_mw = np.zeros((len(network.buses), len(points.rows)))
    np.add.at(shunt_mw, f, (half_mw / _ratios(system, points) ** 2).T)
    np.add.at(shunt_mw, t, half_mw[:, None])
    return shunt_mw.T
