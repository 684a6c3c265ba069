"""Checks the runs of one case against each other: no proof may rule out a plan that another run holds."""

import pandas as pd

from .contenders import name_of_run

TOLERANCE = 1e-5
"""Of the objective: the solvers' own tolerances, on costs as large as that of a shortfall."""


def disagreements(runs: pd.DataFrame) -> list[str]:
    """A `mccormick` bound holds for both energy models, and an `exact` one for `exact` alone.

    Two runs that are both `optimal`, and pass this check, have objectives within their gap of each other.
    """
    found = []
    for case, rivals in runs.groupby("case", sort=False):
        for proof in rivals.itertuples():
            plans = rivals[rivals.objective.notna() & rivals.energy.isin([proof.energy, "exact"])]
            if plans.empty:
                continue
            best = plans.loc[plans.objective.idxmin()]
            plan = f"{name_of_run(best)} has a plan at {best.objective:.10g}"
            if proof.status == "infeasible":
                found.append(f"{case}: {name_of_run(proof)} calls it infeasible, but {plan}")
            elif proof.bound > best.objective + TOLERANCE * max(1, abs(best.objective)):
                found.append(f"{case}: {name_of_run(proof)} proves a bound of {proof.bound:.10g}, but {plan}")
    return list(dict.fromkeys(found))
