"""Write the fronts in problems/fronts/ anew: python tools/reference_fronts.py [PROBLEM...]"""

import sys

from mogwo import solve
from mogwo.problems.reference_fronts import front_path
from mogwo.support.files import write_atomically

FRONTS = [
    ("ieee30", "cost,emission"),
    ("ieee30", "cost,loss"),
    ("ieee30", "cost,emission,loss"),
    ("ieee30-cdf", "cost,emission"),
    ("ieee30-cdf", "cost,loss"),
    ("ieee30-carbon", "cost,carbon_tax"),
    ("ieee57", "cost,loss"),
    ("ieee30-secure", "cost,emission"),
    ("ieee57-emission", "cost,emission"),
    ("ieee118", "cost,loss"),
    ("emission10", "cost,emission"),
    ("emission40", "cost,emission"),
    ("abido6", "cost,emission"),
    ("abido6-lossless", "cost,emission"),
]
POINTS = {2: 1000, 3: 400}  # by the number of objectives
FEWER_POINTS = {"emission40": 200}  # each needs a search over 40 units' valve points

if __name__ == "__main__":
    for problem, objectives in FRONTS:
        if sys.argv[1:] and problem not in sys.argv[1:]:
            continue
        names = sorted(objectives.split(","))
        points = FEWER_POINTS.get(problem, POINTS[len(names)])
        result = solve(problem, objectives, points=points, prove=False)
        text = result.front[names].to_csv(index=False, float_format="%.10g", lineterminator="\n")
        write_atomically(front_path(problem, names), text)
        print(result, end="\n\n", flush=True)
