"""The usual summaries of a benchmark: shifted geometric means, primal integrals and performance profiles."""

import numpy as np
import pandas as pd

from .contenders import WHO, short_names

SHIFT_SECONDS = 1
"""Keeps the ratios between very short runs from ruling a geometric mean."""
PROVED = ("optimal", "infeasible")
BROKEN = ("failed", "crashed", "hung")
_RUN = ["case", *WHO, "repeat"]


def shifted_geometric_mean(values: pd.Series, shift: float = SHIFT_SECONDS) -> float:
    return float(np.expm1(np.log1p(values / shift).mean()) * shift)


def primal_gap(objective: np.ndarray, best: float) -> np.ndarray:
    """From 0 at the best plan known, to 1 with no plan or with one of the other sign."""
    size = np.maximum(np.maximum(abs(objective), abs(best)), 1)
    return np.nan_to_num(np.minimum(abs(objective - best) / size, 1), nan=1)


def primal_integrals(runs: pd.DataFrame, bounds: pd.DataFrame, time_limit: float) -> pd.Series:
    """Each run's primal gap, integrated up to the time limit. Empty where no run of its case has a plan."""
    bests = runs.groupby(["case", "energy"]).objective.transform("min")
    histories = dict(iter(bounds.groupby(_RUN)))
    integrals = pd.Series(np.nan, runs.index)
    for at, run in runs[bests.notna()].iterrows():
        history = histories.get(tuple(run[_RUN]), bounds[:0])
        edges = np.maximum.accumulate(np.minimum([0, *history.seconds, run.seconds, time_limit], time_limit))
        objectives = np.array([np.nan, *history.objective.cummin().ffill(), run.objective])
        integrals[at] = primal_gap(objectives, bests[at]) @ np.diff(edges)
    return integrals


def median_runs(runs: pd.DataFrame, time_limit: float) -> pd.DataFrame:
    """One run for each contender on each case that all have run: the median repeat, or the worse of two.

    `charged` is its seconds, or the time limit if it proved nothing.
    """
    solved = runs.status.isin(PROVED)
    runs = runs.assign(
        contender=short_names(runs), solved=solved, charged=runs.seconds.where(solved, time_limit)
    )
    ranked = runs.sort_values(["solved", "charged", "gap"], ascending=[False, True, True])
    repeats = ranked.groupby(["case", "contender"])
    medians = ranked[repeats.cumcount() == repeats.case.transform("size") // 2].sort_index()
    return medians[medians.groupby("case").case.transform("size") == runs.contender.nunique()]


def summary(runs: pd.DataFrame, time_limit: float) -> pd.DataFrame:
    """A row for each contender, in the order in which they ran."""
    medians = median_runs(runs, time_limit)
    medians = medians.assign(
        planned=medians.objective.notna(),
        with_cuts=medians.cuts.fillna(0) > 0,
        # A run with no plan or no bound must count against its contender, and not drop out.
        gap=medians.gap.fillna(1).clip(upper=1).where(medians.status != "infeasible", 0),
    )
    table = medians.groupby("contender").agg(
        **{name: (name, "first") for name in WHO},
        cases=("case", "size"),
        solved=("solved", "sum"),
        planned=("planned", "sum"),
        with_cuts=("with_cuts", "sum"),
        shifted_geometric_mean=("charged", shifted_geometric_mean),
        primal_integral=("primal_integral", "mean"),
        mean_gap=("gap", "mean"),
    )
    return table.loc[[name for name in short_names(runs).unique() if name in table.index]].reset_index()


def time_ratios(runs: pd.DataFrame, time_limit: float) -> pd.DataFrame:
    """Cases by contenders: the time to a proof over the quickest on that case, or infinity with no proof."""
    medians = median_runs(runs, time_limit)
    seconds = medians.assign(seconds=medians.seconds.where(medians.solved).clip(lower=1e-6)).pivot(
        index="case", columns="contender", values="seconds"
    )
    return seconds.div(seconds.min(axis=1), axis=0).fillna(np.inf)
