import json
import math

import numpy as np
import pytest

from mogwo.bounds.proof import Proof, Statement, floor_text, percent_text
from mogwo.support.errors import InputError

NONE = math.inf, math.inf
FRONT = Proof(
    ("cost", "loss"),
    (
        Statement((1.0, 0.0), 800.0, NONE),
        Statement((1.0, 20.0), 900.0, NONE),
        Statement((1.0, 0.0), 940.0, (math.inf, 3.5)),
    ),
)


def one(bound):
    return Proof(("cost",), (Statement((1.0,), bound, (math.inf,)),))


def test_a_gap_is_the_least_of_the_statements_whose_caps_are_met():
    gaps = FRONT.gaps([[801, 9], [850, 5], [950, 3.5], [950, 3.6]])
    assert gaps == pytest.approx([1 / 801, 50 / 950, 10 / 950, 122 / 1022])
    assert FRONT.for_points([[801, 9], [850, 5]]).gap == pytest.approx(50 / 950)


def test_a_claim_is_judged_by_the_objectives_that_it_states():
    claims = [[799, np.nan], [801, np.nan], [np.nan, 1], [930, 3.4]]
    assert FRONT.excludes(claims).tolist() == [True, False, False, True]


def test_objectives_may_be_negative_or_zero():
    assert one(-110).gaps(-100) == pytest.approx([0.1])
    assert one(0).for_points(0).gap == 0
    assert str(one(-1).for_points(0)) == "Proven: no feasible point has cost below -1."


def test_a_weighted_problem_takes_its_objectives_or_their_sum():
    proof = Proof(("cost", "loss"), (Statement((0.5, 2.0), 99.0, NONE),), offset=40.0)
    assert proof.gaps([[100, 25]]) == pytest.approx([0.01])
    assert proof.gaps([[60]]) == pytest.approx([0.01])


def test_the_table_and_the_record_hold_the_statements():
    table = FRONT.table()
    assert list(table) == ["weight_cost", "weight_loss", "cap_loss", "bound"]
    assert table["cap_loss"].isna().tolist() == [True, True, False]
    assert list(Proof(("cost",)).table()) == ["weight_cost", "bound"]
    assert Proof.from_data(json.loads(json.dumps(FRONT.as_data(), allow_nan=False))) == FRONT
    assert FRONT.least == {"cost": 800}


def test_the_line_never_claims_more_than_is_proven():
    assert [percent_text(g) for g in (0.00055001, 1e-7, 0.25, 1.234)] == [
        "0.056 %",
        "0.00001 %",
        "25 %",
        "130 %",
    ]
    assert floor_text(800.49999) == "800.4999"
    assert str(one(999.4).for_points(1000)).startswith(
        "Proven: no feasible point is more than 0.06"
    )
    assert "--gap" in str(one(900).for_points(1000))


@pytest.mark.parametrize("points", [[[1, 2, 3]], "cheap", [[[1, 2]]], [1, 2, 3]])
def test_points_of_another_shape_are_refused(points):
    with pytest.raises(InputError, match="cost, loss"):
        FRONT.gaps(points)
