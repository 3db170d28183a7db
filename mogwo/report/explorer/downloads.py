"""What the page needs to hand out any point as CSV and as a MATPOWER case."""

from typing import Any

import numpy as np

from mogwo.report.explorer.packing import packed_exactly
from mogwo.report.points.states import busiest_period
from mogwo.results import Result
from mogwo.results.solved_case import point_columns, solved_case_text
from mogwo.support.arrays import Ints
from mogwo.support.wording import csv_text

MOST_CASE_VALUES = 250_000  # for all periods of all points


def csv_record(result: Result) -> dict[str, Any]:
    """The numbers of front.csv, without the columns that hold only for equal weights."""
    table = result.front.drop(columns=["feasible", "membership", "compromise"])
    header = csv_text(table.iloc[:0].reindex(columns=["name", *table.columns, "feasible"]))
    return {"header": header, "numbers": packed_exactly(table.to_numpy(dtype=float))}


def case_record(result: Result) -> dict[str, Any]:
    """One case, and the cells of its matrices that differ among the `states` that are kept."""
    states, changes = _kept_states(result), []
    for matrix, column, rows, values in point_columns(result, states):
        if (differs := (values[1:] != values[0]).any(axis=0)).any():
            changes.append(
                {
                    "matrix": matrix,
                    "column": column,
                    "rows": rows[differs].tolist(),
                    "numbers": packed_exactly(values[:, differs]),
                }
            )
    text = solved_case_text(result, 0, False, int(states[0]))
    return {"text": text, "states": states.tolist(), "changes": changes}


def _kept_states(result: Result) -> Ints:
    """Of a long schedule, keep the compromise in each period, and each point in the busiest."""
    points, count = result.points, result.problem.system.periods.count
    states = np.arange(len(points.rows))
    if 3 * points.vm_pu.size <= MOST_CASE_VALUES:
        return states
    row, period = np.divmod(states, count)
    return states[(row == result.compromise_row) | (period == busiest_period(result))]
