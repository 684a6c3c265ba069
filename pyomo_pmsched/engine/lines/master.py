"""The master of a plant of lines: one known plan for each line, within the linking rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...solvers import Problem
from ..program.parts import Split
from .pricing import LinePlan, PricingTree


def choice_problem(plans: Sequence[Sequence[LinePlan]], copies: np.ndarray, lines: Split) -> Problem:
    """A column for each plan counts the lines of its kind that follow it. The linking rows come first."""
    kind = np.repeat(np.arange(len(plans)), [len(each) for each in plans])
    every = [plan for each in plans for plan in each]
    use = sparse.csr_array(np.array([plan.use for plan in every]).reshape(len(every), -1).T)
    one_each = sparse.csr_array((np.ones(len(kind)), (kind, np.arange(len(kind)))), (len(plans), len(kind)))
    # Costs are measured from each line's cheapest, so that the solver sees only what differs.
    cheapest = np.array([min(plan.objective for plan in each) for each in plans])
    return Problem(
        cost=np.array([plan.objective for plan in every]) - cheapest[kind],
        rows=sparse.vstack([use, one_each], format="csr"),
        row_lower=np.r_[lines.link_lower, copies],
        row_upper=np.r_[lines.link_upper, copies],
        lower=np.zeros(len(kind)),
        upper=copies[kind].astype(float),
        constant=float(cheapest @ copies),
        integer=np.ones(len(kind), bool),
    )


def pricing_problem(choice: Problem, least: np.ndarray, most: np.ndarray) -> Problem:
    """The choice relaxed. Its duals price the linking rows, which may be broken so as to bound the prices."""
    links = len(least)
    identity = sparse.eye_array(choice.rows.shape[0], links)
    return replace(
        choice,
        cost=np.r_[choice.cost, -least, most],
        rows=sparse.hstack([choice.rows, identity, -identity], format="csr"),
        lower=np.zeros(len(choice.cost) + 2 * links),
        upper=np.full(len(choice.cost) + 2 * links, np.inf),
        integer=None,
    )


def joint_rounding(trees: Sequence[PricingTree], lines: Split) -> tuple[Problem, np.ndarray]:
    """All the lines' rounding problems with the linking rows, and where each line's columns start."""
    problems, shares = [], []
    for tree in trees:
        assert tree.rounding is not None
        problems.append(tree.rounding)
        share = tree.column_use[:, tree.node_solver.reduced.integer_columns]
        share.resize((share.shape[0], len(tree.rounding.cost)))
        shares.append(share)
    fixed_use = sum(tree.fixed_use for tree in trees)

    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(problem, name) for problem in problems])

    problem = Problem(
        cost=joined("cost"),
        rows=sparse.vstack(
            [sparse.block_diag([each.rows for each in problems]), sparse.hstack(shares)], format="csr"
        ),
        row_lower=np.r_[joined("row_lower"), lines.link_lower - fixed_use],
        row_upper=np.r_[joined("row_upper"), lines.link_upper - fixed_use],
        lower=joined("lower"),
        upper=joined("upper"),
        integer=joined("integer"),
    )
    return problem, np.cumsum([0] + [len(each.cost) for each in problems])
