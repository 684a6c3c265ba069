"""The `benders` and `branch-and-bound` methods."""

from concurrent.futures import Executor

import numpy as np

from ..benders.driver import Benders
from ..lines.column_generation import ColumnGeneration
from ..local_search.search import LocalSearch
from ..program import Program
from ..program.parts import split
from ..reduced import reduce
from ..settings import Settings
from ..tracker import Tracker
from ..tree.nodes import NodeSolver
from ..tree.tree import Tree, below_root, solve_root


def solve_benders(
    program: Program, settings: Settings, tracker: Tracker, executor: Executor | None = None
) -> None:
    """A master and a subproblem; or, for separate lines that need trees, column generation."""
    linear = suits_milp(program, settings)
    if not linear and len((lines := split(program)).parts) > 1:
        return ColumnGeneration(program, lines, settings, tracker).search(executor)
    node_solver = NodeSolver(reduce(program, settings, split_wear=not linear), settings)
    if (box := node_solver.tightening.root()) is None:
        return tracker.prove(np.inf)
    return Benders(node_solver, box, linear, tracker).search()


def solve_by_tree(
    program: Program, settings: Settings, tracker: Tracker, executor: Executor | None = None
) -> None:
    """One tree for a connected plant, and one for each line of a plant that has several."""
    if len((lines := split(program)).parts) > 1:
        return ColumnGeneration(program, lines, settings, tracker).search(executor)
    reduced = reduce(program, settings, split_wear=True)
    node_solver, local_search = NodeSolver(reduced, settings), LocalSearch(reduced, settings, tracker)
    box = node_solver.tightening.root()
    root = box and solve_root(box, node_solver, local_search, tracker, again=False)
    if not tracker.done:
        if not root or (node := below_root(root, node_solver, tracker.objective)) is None:
            return tracker.prove(np.inf)
        Tree(node, node_solver, local_search, tracker).search(on_bound=tracker.prove)
    return None


def suits_milp(program: Program, settings: Settings) -> bool:
    """Whether the MILP solver is the better tool: for no squares, unless products are all that is hard."""
    if program.objective.hessian.count_nonzero():
        return False
    has_products = settings.exact and len(program.products)
    return not has_products or len(program.period_ends) > 2 or len(program.counts) > 0
