"""Regenerate the reference fronts in problems/fronts/: python tools/reference_fronts.py"""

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
    ("emission10", "cost,emission"),
]
POINTS = {2: 1000, 3: 400}  # by the number of objectives

if __name__ == "__main__":
    for problem, objectives in FRONTS:
        names = sorted(objectives.split(","))
        result = solve(problem, objectives, points=POINTS[len(names)])
        text = result.front[names].to_csv(index=False, float_format="%.10g", lineterminator="\n")
        write_atomically(front_path(problem, names), text)
        print(result, end="\n\n", flush=True)
