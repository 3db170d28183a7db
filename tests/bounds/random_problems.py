"""Small random problems with every kind of control, cost and limit, and their feasible points."""

import numpy as np

from mogwo.definitions.definition import Definition
from mogwo.definitions.specification import Specification
from mogwo.grid.matrices.fields import CURRENT_RATINGS
from mogwo.problems import get_problem
from mogwo.refinement import refine

UNIT_OBJECTIVES = ["cost", "cost", "cost", "emission", "co2", "carbon_tax", "loss"]


def unit_data(rng, p_min, p_max, is_timed):
    """Return a unit's keys of a problem file."""
    span, chance = p_max - p_min, lambda share: rng.random() < share
    data = {
        "emission_0": rng.uniform(0.02, 0.05),
        "emission_1": rng.uniform(-6e-4, 1e-4),
        "emission_2": rng.uniform(1e-6, 7e-6),
        "emission_exp_scale": rng.uniform(-1e-4, 1e-3),
        "emission_exp_rate": rng.uniform(0.5, 4) / p_max,
    }
    if chance(0.5):
        data["co2_rate"] = rng.uniform(0, 1)
    else:
        data |= {"co2_factor": 3, "fuel_use_1": rng.uniform(0.1, 0.3), "fuel_use_2": 4e-4}

    def quadratic():
        terms = rng.uniform([0, 1, -0.002], [50, 6, 0.03])
        return dict(zip(("cost_0", "cost_1", "cost_2"), terms, strict=True))

    kind = rng.choice(["quadratic", "quadratic", "cubic", "fuels", "points", "wind", "solar"])
    if kind == "fuels":
        ends = [p_min, p_min + span * rng.uniform(0.1, 0.7), p_max]
        data["fuel_pieces"] = [
            {"p_from": ends[k], "p_to": ends[k + 1], **quadratic()} for k in (0, 1)
        ]
    elif kind == "points":  # not always convex
        costs = np.cumsum(rng.uniform(1, 6, 4)) * span / 3
        data["cost_points"] = np.column_stack([np.linspace(p_min, p_max, 4), costs]).tolist()
    else:
        data |= quadratic() | ({"cost_3": rng.uniform(-1e-5, 5e-5)} if kind == "cubic" else {})
    if kind in ("wind", "solar"):
        wind = {"shape": 2, "scale": rng.uniform(7, 11), "cut_in": 3, "rated": 16, "cut_out": 25}
        solar = {"mu": 6, "sigma": rng.uniform(0.3, 0.9), "standard": 800, "knee": 120}
        data |= {kind: wind if kind == "wind" else solar, "reserve_price": 3, "surplus_price": 1.5}
    if chance(0.4):
        data |= {"valve_d": rng.uniform(5, 40), "valve_e": rng.uniform(3, 10) / span}
    if chance(0.4):
        start = p_min + span * rng.uniform(0.1, 0.6)
        data["zones"] = [[start, start + span * rng.uniform(0.03, 0.2)]]
    if chance(0.3):
        data |= {"ramp_up": span * rng.uniform(0.1, 0.4), "ramp_down": span * rng.uniform(0.1, 0.4)}
        if not is_timed or chance(0.5):
            data["p_previous"] = p_min + span * rng.uniform(0.15, 0.45)
    return data


def day(rng, unit, p_max, bus=None):
    """Return the keys of two or three periods, with availability and often a store."""
    count = int(rng.integers(2, 4))
    periods = {
        "load_scale": rng.uniform(0.8, 1.1, count).tolist(),
        "hours": rng.choice([0.5, 1, 2]),
    }
    periods["available"] = {unit: (p_max * rng.uniform(0.6, 1.2, count)).tolist()}
    store = {"power_mw": 8, "energy_mwh": rng.uniform(4, 20), "charge_efficiency": 0.95}
    store |= {"discharge_efficiency": 0.9} | ({"bus": bus} if bus else {})
    return {"periods": periods} | ({"storage": {"battery": store}} if rng.random() < 0.7 else {})


def objectives(rng, names):
    chosen = list(dict.fromkeys(rng.choice(names, rng.choice([1, 1, 2])).tolist()))
    is_weighted = len(chosen) > 1 and rng.random() < 0.3
    weights = {"weights": rng.uniform(0.1, 1, len(chosen)).tolist()} if is_weighted else {}
    return {"objectives": chosen, "carbon_price": 20} | weights


def random_dispatch(seed):
    rng = np.random.default_rng(seed)
    count, is_timed = int(rng.integers(2, 6)), rng.random() < 0.3
    p_min, p_max = rng.uniform(0, 30, count), rng.uniform(80, 200, count)
    units = {
        str(k + 1): {"p_min": a, "p_max": b, **unit_data(rng, a, b, is_timed)}
        for k, (a, b) in enumerate(zip(p_min, p_max, strict=True))
    }
    keys = {"units": units, "demand": (p_min + (p_max - p_min) * rng.uniform(0.25, 0.45)).sum()}
    if has_losses := rng.random() < 0.6:
        b = rng.normal(0, 4e-5, (count, count)) + np.eye(count) * rng.uniform(0, 2e-4)
        keys["losses"] = {
            "b": (b + b.T).tolist(),
            "b0": rng.normal(0, 1e-3, count).tolist(),
            "b00": 0.3,
        }
    else:
        units["twin"] = units["1"]
    keys |= day(rng, "2", p_max[1]) if is_timed else {}
    keys |= objectives(rng, UNIT_OBJECTIVES[: None if has_losses else -1])
    return get_problem(Specification("random", "random", Definition()), **keys)


def random_case(rng):
    """Return a ring with chords, as a PYPOWER dict. Buses 1 to 3 have generators."""
    size, chance = int(rng.integers(4, 7)), lambda share: rng.random() < share
    bus = np.zeros((size, 13))
    bus[:, 0], bus[:, 1], bus[:, 7], bus[:, 9] = np.arange(1, size + 1), 1, 1, 110
    bus[:3, 1] = 3, 2 + chance(0.15), 2
    bus[:, 2:6] = rng.uniform([5, -3, 0, -4], [40, 12, 1, 4], (size, 4))
    bus[:, 11:] = rng.uniform([1.03, 0.9], [1.1, 0.96], (size, 2))

    ends = [(k + 1, (k + 1) % size + 1) for k in range(size)]
    ends += [rng.choice(size, 2, replace=False) + 1 for _ in range(rng.integers(3))]
    branch = np.zeros((len(ends), 13))
    branch[:, :2], branch[:, 10] = ends, 1
    branch[:, 2:5] = rng.uniform([0, 0.04, 0], [0.06, 0.2, 0.05], (len(ends), 3))
    branch[:, 5] = rng.uniform(30, 90, len(ends)) * (rng.random(len(ends)) < 0.6)
    branch[:, 7] = branch[:, 5] * 2
    branch[2, 8:10] = rng.uniform([0.97, -2], [1.03, 2])
    branch[:, 11:] = rng.uniform([-12, 3], [-3, 12], (len(ends), 2)) if chance(0.5) else (-360, 360)

    buses = [1, 2, 3, *[int(rng.integers(1, 4))] * chance(0.5)]
    gen = np.zeros((len(buses), 21))
    gen[:, 0], gen[:, 5:8] = buses, (1.02, 100, 1)
    gen[:, [3, 4, 8, 9]] = rng.uniform([25, -40, 70, 0], [80, -8, 150, 12], (len(buses), 4))
    if chance(0.3):  # a capability curve
        gen[2, 10:16] = 0, gen[2, 8], gen[2, 4], gen[2, 3], gen[2, 4] / 4, gen[2, 3] / 4
    cost = [[2, 0, 0, 3, 0, 0, 0]] * len(buses)
    if chance(0.3):  # a load that bids, at its power factor
        gen = np.vstack([gen, [size, -10, -3, 0, -3, 1, 100, 1, 0, -10, *[0] * 11]])
        cost = [*cost, [2, 0, 0, 3, 0, rng.uniform(2, 6), 0]]
    if chance(0.3):
        cost = cost + [[2, 0, 0, 3, rng.uniform(0, 0.02), rng.uniform(-0.2, 0.2), 0] for _ in cost]
    case = {"version": "2", "baseMVA": 100.0, "bus": bus, "gen": gen, "branch": branch}
    case |= {"gencost": np.array(cost, dtype=float), CURRENT_RATINGS: rng.random(len(ends)) < 0.3}
    if chance(0.25):
        case["dcline"] = np.array([[1, size, 1, 5, 4, 0, 0, 1, 1, 0, 15, -5, 5, -5, 5, 0.2, 0.02]])
    return case, buses


def random_grid(seed):
    rng = np.random.default_rng(seed)
    (case, buses), chance = random_case(rng), lambda share: rng.random() < share
    is_timed, size = chance(0.2), len(case["bus"])
    names = ["1", "2", "3", *[f"{bus}_2" for bus in buses[3:]]]
    units = {
        name: unit_data(rng, *case["gen"][k, [9, 8]], is_timed) for k, name in enumerate(names)
    }
    if not case["gen"][2, 11]:
        units["3"] |= [{}, {}, {"holds_voltage": False}, {"power_factor": 0.98}][rng.integers(4)]
    limits = {"off": [f for f in ("voltage", "unit_q", "slack_p") if chance(0.15)]}
    keys = {"units": units, "limits": limits | ({"bus_angle": [-6, 4]} if chance(0.2) else {})}
    if chance(0.6):
        step = {"step": 0.025} if chance(0.4) else {}
        keys["taps"] = [
            {"branches": ["3-4", f"{size}-1"][: rng.integers(1, 3)], "range": [0.92, 1.06], **step}
        ]
    if chance(0.5):
        keys["compensators"] = [
            {"buses": [4], "range": [-4, 12], **({"step": 3} if chance(0.4) else {})}
        ]
    if chance(0.2):
        keys["fixed"] = {"vg_1": 1.02}
    if chance(0.35):
        outages = rng.choice(["1-2", "3-4", "unit 3", "unit 1"], 2, replace=False).tolist()
        keys["security"] = {"outages": outages, "load_voltage": [0.85, 1.15]}
    keys |= day(rng, "3", case["gen"][2, 8], 4) if is_timed else {}
    return get_problem(case, **keys, **objectives(rng, [*UNIT_OBJECTIVES, "voltage_deviation"]))


def feasible_points(problem, seed):
    """Return X and the objectives of optima, of random points, and of points around the optima.

    Those around them use the tolerance, with which they may be better than the optima.
    """
    rng, controls = np.random.default_rng(seed), problem.system.controls
    x = rng.uniform(problem.xl, problem.xu, (300, problem.n_var))
    best = refine(problem, x, 6).X
    reach = 0.95 * problem.system.tolerance * controls.base[controls.free]
    around = np.repeat(best, 40, axis=0)
    around += rng.integers(-1, 2, around.shape) * reach
    judged = problem.assess(np.vstack([best, x, around]))
    return judged.x[judged.feasible], judged.objectives[judged.feasible]
