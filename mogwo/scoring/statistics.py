"""Statistics of a study. A run that is infeasible or failed ranks last, and enters no mean."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import scipy  # it loads its slow module stats on first use

from mogwo.scoring.outline import Outline, Subject
from mogwo.support.arrays import Floats

SIGNIFICANCE = 0.05


def scores(runs: pd.DataFrame, subject: Subject) -> dict[str, Floats]:
    """Return each algorithm's runs on a problem as numbers that are better the lower they are."""
    own = runs[runs["problem"] == subject.label]
    score = (own[subject.indicator] * subject.sign).where(own["feasible"], np.inf)
    return {
        str(label): group.to_numpy(dtype=float)
        for label, group in score.groupby(own["algorithm"], sort=False)
    }


def summary(runs: pd.DataFrame, outline: Outline) -> pd.DataFrame:
    return pd.DataFrame(
        _summary_row(subject, str(label), group, outline.hit_tolerance)
        for subject in outline.subjects
        for label, group in runs[runs["problem"] == subject.label].groupby("algorithm", sort=False)
    )


def _summary_row(
    subject: Subject, algorithm: str, runs: pd.DataFrame, tolerance: float
) -> dict[str, Any]:
    feasible, completed = runs[runs["feasible"]], runs[runs["error"].isna()]
    values, known = feasible[subject.indicator], subject.best_known
    ordered = feasible.iloc[np.argsort(values.to_numpy() * subject.sign, kind="stable")]
    best, worst = (ordered.iloc[[end]] if len(ordered) else ordered for end in (0, -1))
    reached = np.nan if known is None else known + tolerance * (abs(known) or 1)
    return {
        "problem": subject.label,
        "algorithm": algorithm,
        "indicator": subject.indicator,
        "runs": len(runs),
        "feasible_runs": len(feasible),
        "feasible_share": len(feasible) / len(runs),
        "evaluations": completed["evaluations"].mean(),
        "best": best[subject.indicator].mean(),
        "mean": values.mean(),
        "median": values.median(),
        "worst": worst[subject.indicator].mean(),
        "deviation": values.std(),
        "best_known": np.nan if known is None else known,
        "hits": np.nan if known is None else int((values <= reached).sum()),
        "median_igd_plus": feasible["igd_plus"].median()
        if len(feasible) and subject.has_front
        else np.nan,
        "seconds": completed["seconds"].mean(),
        **({"power_flows": completed["power_flows"].mean()} if "power_flows" in runs else {}),
        **({"median_gap": _median_gap(feasible)} if "gap" in runs else {}),
        **{f"best_run_{name}": best[name].mean() for name in subject.objectives},
        **{f"printed_{key}": value for key, value in subject.printed.get(algorithm, {}).items()},
    }


def _median_gap(runs: pd.DataFrame) -> float:
    """A run without a proof counts as the widest."""
    median = runs["gap"].fillna(np.inf).median() if len(runs) else np.inf
    return median if np.isfinite(median) else np.nan


def rank_sum_tests(runs: pd.DataFrame, outline: Outline) -> pd.DataFrame:
    """Test every pair on each problem, two-sided, with Holm's correction within the problem.

    The effect is Vargha and Delaney's A: the chance that a run of the first beats the second's.
    """
    rows = []
    for subject in outline.subjects:
        by_algorithm = scores(runs, subject)
        pairs, p_values, effects = list(combinations(by_algorithm, 2)), [], []
        for pair in pairs:
            first, second = (by_algorithm[label] for label in pair)
            ranks = scipy.stats.rankdata(np.concatenate([first, second]))
            test = scipy.stats.mannwhitneyu(ranks[len(first) :], ranks[: len(first)])
            p_values.append(test.pvalue if np.ptp(ranks) else 1.0)
            effects.append(test.statistic / (len(first) * len(second)))
        for pair, p, adjusted, effect in zip(
            pairs, p_values, holm(np.array(p_values)), effects, strict=True
        ):
            better = pair[int(effect < 0.5)] if adjusted < SIGNIFICANCE else None
            rows.append((subject.label, *pair, p, adjusted, effect, better))
    return pd.DataFrame(
        rows, columns=["problem", "first", "second", "p", "p_holm", "effect", "better"]
    )


def holm(p: Floats) -> Floats:
    """The k-th smallest of m p-values is multiplied by m − k + 1, and none falls below the last."""
    order, adjusted = np.argsort(p, kind="stable"), np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return adjusted


def friedman_ranks(runs: pd.DataFrame, outline: Outline) -> pd.DataFrame:
    """Rank by the median on each problem, among the algorithms that ran on all of them."""
    medians = pd.DataFrame(
        {label: np.median(values) for label, values in scores(runs, subject).items()}
        for subject in outline.subjects
    ).dropna(axis=1)
    ranks = medians.rank(axis=1)
    is_testable = len(ranks) > 1 and ranks.shape[1] > 2 and np.ptp(ranks.to_numpy()) > 0
    p = scipy.stats.friedmanchisquare(*ranks.to_numpy().T).pvalue if is_testable else np.nan
    mean = ranks.mean().sort_values(kind="stable")
    return pd.DataFrame({"algorithm": mean.index, "mean_rank": mean.to_numpy(), "friedman_p": p})
