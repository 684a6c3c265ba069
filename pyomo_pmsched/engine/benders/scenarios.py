"""Finds the scenarios in a program: copies of a plant whose maintenance the rows make equal."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..program import ABSENT, ColumnRole, Program
from ..program.duality import NO_SLOPE
from ..program.parts import is_on_jobs_alone, joined_columns, part_of_each_column


@dataclass(frozen=True, eq=False)
class ScenarioSplit:
    program: Program
    columns: list[np.ndarray]
    """Of each scenario."""
    jobs: np.ndarray
    """The shared decisions' columns, by scenario, machine and step."""
    links: np.ndarray
    """The rows that join scenarios through unlabelled variables, such as those of a CVaR."""

    def subproblems(self, duals: np.ndarray) -> tuple[list[Program], float]:
        """Each scenario alone, with the links priced by these duals; and the cost that none of them has.

        Together they cost no more than any plan with the same jobs does, whatever the duals are.
        """
        program, jobs = self.program, self.jobs
        side = np.where(duals > 0, program.row_lower[self.links], program.row_upper[self.links])
        duals = np.where(np.isfinite(side), duals, 0)
        cost = program.objective.cost - duals @ program.rows[self.links]
        outside = np.setdiff1d(np.flatnonzero(cost), np.concatenate(self.columns))
        at = np.where(cost[outside] > 0, program.lower[outside], program.upper[outside])
        at[np.isinf(at) & (abs(cost[outside]) <= NO_SLOPE)] = 0
        constant = program.objective.constant + duals[duals != 0] @ side[duals != 0] + cost[outside] @ at

        lower, upper = program.lower.copy(), program.upper.copy()
        lower[jobs], upper[jobs] = lower[jobs].max(axis=0), upper[jobs].min(axis=0)
        priced = replace(program, objective=replace(program.objective, cost=cost), lower=lower, upper=upper)
        scenario = np.full(len(cost), ABSENT)
        for number, columns in enumerate(self.columns):
            scenario[columns] = number
        entries, height = program.rows.tocoo(), len(program.row_lower)
        first, last = np.full(height, len(self.columns)), np.full(height, ABSENT)
        np.minimum.at(first, entries.row, scenario[entries.col])
        np.maximum.at(last, entries.row, scenario[entries.col])
        owner = np.where(first == last, first, ABSENT)
        owner[self.links] = ABSENT
        return [
            priced.part(each, np.flatnonzero(owner == at)) for at, each in enumerate(self.columns)
        ], float(constant)


def scenarios_of(program: Program) -> ScenarioSplit | None:
    """None unless the program falls into parts that share all their jobs, and nothing else labelled."""
    rows, jobs = program.rows, program.wearing.maintenance
    is_tie = is_on_jobs_alone(program) & (np.diff(rows.indptr) == 2) & (rows.sum(axis=1) == 0)
    ties = rows[is_tie & (program.row_lower == 0) & (program.row_upper == 0)]
    if not np.diff(program.labels.owner[ties.indices].reshape(-1, 2)).any():
        return None
    same = joined_columns(ties)[jobs]

    is_own = program.having(ColumnRole.UNLABELLED)
    on_own = abs(rows) @ is_own > 0
    part = np.where(is_own, ABSENT, part_of_each_column(program.with_rows(~on_own)))
    # A user's own variables go with the one scenario that they meet. If they meet several, they are links.
    group = joined_columns(rows[on_own] @ sparse.diags_array(is_own.astype(float)))
    entries = rows[on_own].tocoo()
    of_row = np.zeros(entries.shape[0], int)
    of_row[entries.row[is_own[entries.col]]] = group[entries.col[is_own[entries.col]]]
    met = part[entries.col] != ABSENT
    pairs = np.unique(np.c_[of_row[entries.row[met]], part[entries.col[met]]], axis=0)
    shared = np.flatnonzero(np.bincount(pairs[:, 0]) > 1)
    links = np.flatnonzero(on_own)[np.isin(of_row, shared)]
    part = part_of_each_column(program.with_rows(~np.isin(np.arange(len(on_own)), links)))

    of_machine, count = part[jobs[:, 0]], part.max() + 1
    outside = part == ABSENT
    is_plain = not (program.integer[outside].any() or program.objective.hessian.diagonal()[outside].any())
    if count < 2 or len(set(np.bincount(of_machine))) > 1 or not is_plain:
        return None
    order = np.argsort(of_machine, kind="stable").reshape(count, -1)
    jobs, same = jobs[order], same[order]
    is_settled = program.lower[jobs].min(axis=0) >= program.upper[jobs].max(axis=0)
    if not ((same == same[0]).all(axis=0) | is_settled).all():
        return None
    return ScenarioSplit(program, [np.flatnonzero(part == each) for each in range(count)], jobs, links)
