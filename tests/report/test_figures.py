import subprocess
import sys

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem as pymoo_problem
from report.runs import diverging, quick, three_buses

from mogwo import InputError, report
from mogwo.algorithms import GWO
from mogwo.problems import get_problem
from mogwo.report.points.places import bus_places


def trace(figure, name):
    (found,) = figure.select_traces({"name": name})
    return found


def test_plotly_is_imported_neither_by_the_package_nor_by_a_page():
    code = (
        "import sys, mogwo.report.explorer, mogwo.report.pages as pages;"
        "pages.page('', '', {}, []); sys.exit('plotly' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_front_has_the_search_the_compromise_and_published_points(refined):
    figure = report.front_figure(refined)
    assert list(trace(figure, "pack, refined").y) == refined.F[:, 1].tolist()
    assert list(trace(figure, "pack, search alone").x) == [f[0] for f in refined.search.goals]
    assert list(trace(figure, "compromise").x) == [refined.compromise["cost"]]
    assert "mezhoud2022, case 1 GWO" in trace(figure, "published").text
    assert figure.layout.yaxis.title.text == "emission (t/h)"
    assert len(report.front_figure(refined, published=False).data) == len(figure.data) - 1


def test_published_points_are_left_out_of_a_changed_problem_and_marked_if_infeasible(dispatch):
    assert trace(report.front_figure(dispatch), "published (infeasible)").marker.symbol == "x"
    assert [t.name for t in report.front_figure(quick("units15", demand=2500)).data] == ["pack"]


def test_the_axes_are_chosen_by_name(four):
    solid = report.front_figure(four)
    assert list(trace(solid, "pack").z) == four.front["loss"].tolist()
    flat = report.front_figure(four, ["voltage_deviation", "cost"])
    assert list(trace(flat, "pack").x) == four.front["voltage_deviation"].tolist()
    assert list(trace(report.front_figure(four, "loss"), "pack").x) == [four.front["loss"].min()]
    with pytest.raises(InputError, match="Did you mean 'loss'"):
        report.front_figure(four, ["cost", "los"])
    with pytest.raises(InputError, match="parallel_figure"):
        report.front_figure(four, four.problem.objective_names)


def test_a_front_from_any_pymoo_result():
    found = minimize(pymoo_problem("zdt1"), NSGA2(20), ("n_gen", 3), seed=1)
    figure = report.front_figure(found)
    assert list(trace(figure, "front").x) == found.F[:, 0].tolist()
    assert figure.layout.xaxis.title.text == "f1"


def test_a_penalised_pymoo_result_is_judged_and_drawn_without_its_penalty():
    problem = get_problem("ieee30", "cost", demand=430, penalty=True)
    found = minimize(problem, GWO(), ("n_eval", 100), seed=1)
    (cost,) = trace(report.front_figure(found), "front (infeasible)").x
    assert cost == problem.assess(found.X).objectives[0, 0] < found.F[0]
    with pytest.raises(InputError, match="nothing feasible"):
        report.front_figure(minimize(problem.varied(penalty=False), GWO(), ("n_eval", 100), seed=1))


def test_parallel_coordinates_scale_a_control_by_its_range(refined):
    figure = report.parallel_figure(refined, ["pg_2"])
    assert figure.layout.xaxis.ticktext == ("cost<br>$/h", "emission<br>t/h", "pg_2<br>MW")
    heights = {
        row: y for t in figure.data for row, y in zip(t.meta["rows"][2::4], t.y[2::4], strict=True)
    }
    assert heights == pytest.approx(((refined.front["pg_2"] - 20) / 60).to_dict(), abs=1e-4)
    with pytest.raises(InputError, match="Unknown control 'pg_3'"):
        report.parallel_figure(refined, ["pg_3"])


def test_convergence_of_one_objective_shows_the_leaders(single):
    alpha, beta, delta, level = report.convergence_figure(single).data
    assert [[t.y[-1]] for t in (alpha, beta, delta)] == single.history[-1].best
    assert alpha.x[-1] == single.search.evaluations
    assert level.y[0] == pytest.approx(single.F[0, 0])


def test_one_objective_is_shaded_below_its_bound(single):
    least = single.proof.least["cost"]
    assert report.convergence_figure(single).layout.shapes[0].y1 == least
    assert trace(report.front_figure(single), "proven empty").x[1] == least


def test_convergence_of_several_is_on_one_scale(refined, four, single):
    search, level, other = report.convergence_figure([refined, four], labels=["a", "b"]).data
    assert search.y[0] < search.y[-1] < level.y[0] <= 1.1**2
    assert 0 < other.y[-1] < level.y[0]
    on_cost = report.convergence_figure([single, four], labels=["a", "b"])
    assert trace(on_cost, "b").y[-1] == min(f[0] for f in four.history[-1].best)


@pytest.mark.parametrize(
    ("options", "title"),
    [
        ({"weights": [1, 1]}, "weighted sum"),
        ({"objectives": "cost", "penalty": True}, "cost ($/h), with penalties"),
        ({"demand": 430, "penalty": True}, "hypervolume (higher is better), with penalties"),
        ({"demand": 430}, "least violation of the limits"),
    ],
)
def test_convergence_says_what_it_measures(options, title):
    figure = report.convergence_figure(quick("ieee30", **options))
    assert figure.layout.yaxis.title.text == title
    assert figure.data[0].y[-1] > 0


def test_units_show_zones_ramps_and_changes_of_fuel(dispatch):
    figure, fleet = report.units_figure(dispatch), dispatch.problem.system.fleet
    assert trace(figure, "output").y == pytest.approx(dispatch.X[0], abs=1e-4)
    zones = trace(figure, "prohibited zone")
    assert list(zip(zones.base, zones.customdata, strict=True)) == [
        z for own in fleet.zones for z in own
    ]
    assert fleet.ramp_max_mw[1] in trace(figure, "ramp limit").y
    changes = trace(report.units_figure(quick("ieee30-multifuel")), "change of fuel")
    assert (changes.x, changes.y) == (("1", "2"), (140, 55))


def test_the_figures_of_a_point_show_that_row(refined):
    row, network = 3, refined.problem.system.network
    point = refined.front.iloc[row]
    buses = trace(report.voltage_figure(refined, row), "unit bus")
    assert buses.y == pytest.approx([point[f"vg_{bus}"] for bus in buses.x], abs=1e-5)
    taps, compensators = report.taps_figure(refined, row).select_traces({"name": "setting"})
    assert taps.y == pytest.approx(point.filter(like="tap_").tolist(), abs=1e-5)
    assert compensators.y == pytest.approx(point.filter(like="qc_").tolist(), abs=1e-5)
    loading = 100 * refined.points.branch_mva[row] / network.branches.rating_mva
    bars = report.branch_figure(refined, row).data[0]
    assert bars.x == pytest.approx(np.sort(loading)[::-1][:12], abs=0.01)
    diagram = report.network_figure(refined, row)
    assert diagram.data[-1].marker.color == pytest.approx(refined.points.vm_pu[row], abs=1e-4)
    assert len(trace(diagram, "under 50 %").x) == 3 * (loading < 50).sum()


def test_broken_limits_are_marked(infeasible):
    assert {v.element for v in infeasible.violations} == {"unit 1", "branch 1-2"}
    assert trace(report.units_figure(infeasible), "limit broken").x == ("1",)
    assert trace(report.branch_figure(infeasible), "limit broken").y == ("1-2",)
    assert len(trace(report.network_figure(infeasible), "limit broken").x) == 3


def test_unrated_branches_are_ranked_by_flow():
    result = quick("ieee57", "cost", evaluations=100)
    result.problem.system.network.branches.rating_mva[:] = np.inf
    assert report.branch_figure(result).data[0].x[0] == round(result.points.branch_mva.max(), 2)


def test_a_ring_of_buses_is_drawn_as_a_circle():
    places = bus_places(12, np.array([(k, (k + 1) % 12) for k in range(12)]))
    radii = np.linalg.norm(places - places.mean(axis=0), axis=1)
    assert radii == pytest.approx(radii.mean(), rel=0.01)


def test_what_cannot_be_drawn_is_refused(refined, dispatch, tmp_path):
    for draw, arguments, words in (
        (report.voltage_figure, [dispatch], "no network"),
        (report.units_figure, [refined, 20], "no row 20"),
        (report.units_figure, [[refined]], "one result"),
        (report.front_figure, ["runs/ieee30"], "load_result"),
        (report.taps_figure, [quick(three_buses(tmp_path))], "no tap"),
        (report.voltage_figure, [diverging(tmp_path)], "did not converge"),
    ):
        with pytest.raises(InputError, match=words):
            draw(*arguments)
