import os
import shutil
from contextlib import ExitStack
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright
from report.browsing import WINDOW, opened
from report.runs import ISLANDS, SUN_MW, quick, three_buses

from mogwo import solve
from mogwo.problems import get_problem
from mogwo.report.explorer import explorer_page


@pytest.fixture(scope="session")
def refined():
    return solve("ieee30", evaluations=1500, points=20)


@pytest.fixture(scope="session")
def four():
    return quick("ieee30", "cost,emission,loss,voltage_deviation", points=30)


@pytest.fixture(scope="session")
def single():
    return solve("ieee30", "cost", evaluations=1000)


@pytest.fixture(scope="session")
def dispatch():
    return quick("units15")


@pytest.fixture(scope="session")
def infeasible():
    return solve("ieee30", demand=430, evaluations=300)


@pytest.fixture(scope="session")
def secure():
    outages = {"outages": ["1-2", "1-3", "2-5", "10-21", "unit 5"], "load_voltage": [0.9, 1.1]}
    return solve("ieee30", security=outages, evaluations=500, points=6, prove=False)


@pytest.fixture(scope="session")
def day():
    wind = {"shape": 2, "scale": 9, "cut_in": 3, "rated": 16, "cut_out": 25}
    return solve(
        "ieee30",
        periods={"load_scale": [0.7, 0.8, 0.6, 1], "hours": 2, "available": {"13": SUN_MW}},
        units={"11": {"wind": wind, "reserve_price": 3}, "13": {"fuel": "solar", "p_min": 0}},
        storage={"battery": {"bus": 5, "power_mw": 20, "energy_mwh": 80}},
        evaluations=300,
        points=5,
        prove=False,
    )


@pytest.fixture(scope="session")
def islands(tmp_path_factory):
    specification = get_problem(three_buses(tmp_path_factory.mktemp("case"), ISLANDS)).specification
    specification.network.branches.rates_current[0] = True
    ignoring = replace(specification.network, ignored_limits=("reserves",))
    return quick(replace(specification, network=ignoring), points=4)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on the PATH")
    with sync_playwright() as playwright:
        # Without a graphics card, the 3-D view needs WebGL in software.
        yield playwright.chromium.launch(executable_path=path, args=["--enable-unsafe-swiftshader"])


@pytest.fixture
def explore(browser, tmp_path):
    """Open the page of some results. The test fails on a console error or a network request."""
    with ExitStack() as pages:
        yield lambda *results, labels=None: pages.enter_context(
            opened(browser, tmp_path, explorer_page(results, labels))
        )


@pytest.fixture(scope="module")
def page_of_refined(browser, refined, tmp_path_factory):
    with opened(browser, tmp_path_factory.mktemp("page"), explorer_page([refined])) as explorer:
        yield explorer


@pytest.fixture
def explorer(page_of_refined):
    """Starting plotly takes seconds, so the tests of one result share its page."""
    page_of_refined.page.set_viewport_size(WINDOW)
    page_of_refined.page.click("#reset")
    return page_of_refined
