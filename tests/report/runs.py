"""Small runs for the tests of pages and figures."""

import json
import re

from grid.samples import THREE_BUSES

from mogwo import solve

SUN_MW = [0, 25, 40, 10]
# Two islands that a DC line joins, with a dispatchable load and a plant at unity power factor.
ISLANDS = """\
function mpc = islands
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3  0  0 0 0 1 1 0 110 1 1.1 0.9;
    2 1 60 10 0 0 1 1 0 110 1 1.1 0.9;
    3 3  0  0 0 0 1 1 0 110 1 1.1 0.9;
    4 1 40  5 0 0 1 1 0 110 1 1.1 0.9;
];
mpc.gen = [
    1  0 0 80 -80 1 100 1 150   0;
    2 -5 0  0  -2 1 100 1   0 -10;
    3  0 0 50 -50 1 100 1  90   0;
    4  5 0  0   0 1 100 1   8   0;
];
mpc.branch = [
    1 2 0.02 0.1 0 120 0 0 0 0 1 0 0;
    3 4 0.01 0.1 0  60 0 0 0 0 1 0 0;
];
mpc.gencost = [
    2 0 0 3 0.01 20 0;
    2 0 0 3 0    90 0;
    2 0 0 3 0.1  40 0;
    2 0 0 3 0     1 0;
];
mpc.dcline = [
    2 3 1 10 9 0 0 1 1 0 25 0 0 0 0 0.2 0.02;
];
"""


def quick(problem, objectives=None, **options):
    return solve(problem, objectives, **{"evaluations": 1500, "refine": False} | options)


def three_buses(folder, text=THREE_BUSES):
    path = folder / "three.m"
    path.write_text(text, encoding="utf-8")
    return path


def diverging(folder):
    """No branch can carry a hundredth of the load."""
    weak = re.sub(r" 0\.([12]) (0\.0[24]|0) ", r" \g<1>00 0 ", THREE_BUSES)
    return quick(three_buses(folder, weak), evaluations=100)


def embedded(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page, re.DOTALL)[1])
