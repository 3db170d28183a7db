"""A diagram of the network, coloured by voltage and loading."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from mogwo.drawing.style import ALERT, FAINT, INK, MUTED
from mogwo.drawing.traces import Drawing, Trace, each_point, lines, markers, rounded
from mogwo.powerflow.admittance import branch_ends
from mogwo.report.points.drawings import broken_elements, network_system, point_layout
from mogwo.results import Result
from mogwo.support.arrays import Floats, Ints

MOST_BUSES_DRAWN = 150
_SCALING_ROUNDS, _LAYOUT_ROUNDS = 20, 80
_VOLTAGE_COLOURS = [[0, "#f0a030"], [0.5, "#f7f7f7"], [1, "#4ba3dc"]]
_LOADING_STEPS_PERCENT = (50, 90)
# The width says as much as the colour.
_BRANCH_STYLES = {
    "under 50 %": {"color": FAINT, "width": 1.5},
    "50 to 90 %": {"color": MUTED, "width": 2.5},
    "over 90 %": {"color": "#000000", "width": 4.5},
    "limit broken": {"color": ALERT, "width": 6},
    "no rating": {"color": MUTED, "width": 1, "dash": "dot"},
}
_BROKEN, _UNRATED = 3, 4


def network_drawing(result: Result) -> Drawing | None:
    """Return None if the network is too large to read."""
    network = network_system(result).network
    if len(network.buses) > MOST_BUSES_DRAWN:
        return None
    ends = np.column_stack(branch_ends(network))
    places = bus_places(len(network.buses), ends)
    frame = point_layout(result, "", "")
    frame["xaxis"] = frame["yaxis"] = {"visible": False}
    traces = [*_branches(result, places[ends]), _buses(result, places)]
    return {"data": traces, "layout": frame}


def bus_places(count: int, ends: Ints) -> Floats:
    """Place the buses so that their distances follow d, the number of branches between them.

    Classical scaling gives the start, and majorisation lowers Σ (|xᵢ − xⱼ| − dᵢⱼ)² / dᵢⱼ².
    """
    if count < 3:
        return np.column_stack([np.arange(count), np.zeros(count)])
    graph = coo_array((np.ones(len(ends)), tuple(ends.T.astype(np.int32))), shape=(count, count))
    d = shortest_path(graph.tocsr(), directed=False, unweighted=True)
    x = _classical_scaling(d)
    weights = (1 - np.eye(count)) / np.maximum(d, 1) ** 2
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)  # keeps x centred
    for _ in range(_LAYOUT_ROUNDS):
        z = x[:, 0] + 1j * x[:, 1]
        pull = weights * d / np.maximum(abs(z[:, None] - z), 1e-9)
        x = inverse @ (pull.sum(axis=1)[:, None] * x - pull @ x)
    return x


def _classical_scaling(d: Floats) -> Floats:
    """Iterate to the two leading eigenvectors: eigh takes longer just to wake its threads."""
    centring, random = np.eye(len(d)) - 1 / len(d), np.random.default_rng(0)
    gram = -centring @ d**2 @ centring / 2
    directions = random.normal(size=(len(d), 2))
    for _ in range(_SCALING_ROUNDS):
        directions, sizes = np.linalg.qr(gram @ directions)
    jitter = random.normal(scale=0.05, size=directions.shape)  # parts buses that coincide
    return directions * np.sqrt(abs(sizes.diagonal())) + jitter


def _branches(result: Result, ends: Floats) -> Iterator[Trace]:
    """`ends` has the places of each branch's two buses."""
    system, flow_mva = network_system(result), result.points.branch_mva
    rating_mva, names = system.network.branches.rating_mva, system.branch_names
    style = np.digitize(100 * flow_mva / rating_mva, _LOADING_STEPS_PERCENT)
    style[:, np.isinf(rating_mva)] = _UNRATED
    broken = broken_elements(result, ("branch_mva", "branch_angle"))
    style[:, [k for k, name in enumerate(names) if f"branch {name}" in broken]] = _BROKEN
    gapped = np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    x, y = (np.array(rounded(gapped[..., k], 2), dtype=object) for k in (0, 1))
    for k, (name, line) in enumerate(_BRANCH_STYLES.items()):
        if (style == k).any():
            xs, ys = (each_point([c[row].ravel().tolist() for row in style == k]) for c in (x, y))
            yield lines(name, line, x=xs, y=ys, hoverinfo="skip")
    middles = ends.mean(axis=1)
    yield markers(
        "",
        {"opacity": 0, "color": MUTED},
        x=rounded(middles[:, 0], 2),
        y=rounded(middles[:, 1], 2),
        text=[
            f"branch {name}" + f", rated {rating:g} MVA" * (rating < np.inf)
            for name, rating in zip(names, rating_mva.tolist(), strict=True)
        ],
        customdata=each_point(rounded(flow_mva, 2)),
        hovertemplate="%{text}: %{customdata} MVA<extra></extra>",
        showlegend=False,
    )


def _buses(result: Result, places: Floats) -> Trace:
    network, vm_pu = network_system(result).network, result.points.vm_pu
    numbers, is_small = network.buses.number, len(places) <= 60
    broken = broken_elements(result, ("voltage", "bus_angle"))
    is_broken = np.array([f"bus {number}" in broken for number in numbers])
    marker = {
        "symbol": np.where(np.isin(numbers, network.units.bus), "square", "circle").tolist(),
        "size": 19 if is_small else 10,
        "color": each_point(rounded(vm_pu, 4)),
        "colorscale": _VOLTAGE_COLOURS,
        "cmin": 1 - (reach := max(float(abs(vm_pu - 1).max()), 0.01)),
        "cmax": 1 + reach,
        "colorbar": {
            "title": {"text": "voltage (p.u.)", "side": "right"},
            "thickness": 10,
            "outlinewidth": 0,
        },
        "line": {
            "color": np.where(is_broken, ALERT, INK).tolist(),
            "width": np.where(is_broken, 4, 1).tolist(),
        },
    }
    return markers(
        "",
        marker,
        mode="markers+text" if is_small else "markers",
        x=rounded(places[:, 0], 2),
        y=rounded(places[:, 1], 2),
        text=numbers.astype(str).tolist(),
        textfont={"size": 10, "color": INK},
        hovertemplate="bus %{text}: %{marker.color} p.u.<extra></extra>",
        showlegend=False,
    )
