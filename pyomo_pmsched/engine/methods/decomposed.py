"""The `benders` and `branch-and-bound` methods."""

from concurrent.futures import Executor

import numpy as np

from ..benders.driver import Benders
from ..lines.column_generation import ColumnGeneration
from ..lines.decomposition import FIRST_MACHINES, LONGEST_LINE, LagrangianDecomposition
from ..local_search.improver import Improver
from ..local_search.neighbourhoods import Search
from ..local_search.search import LocalSearch
from ..program import Program
from ..program.parts import split
from ..reduced import reduce
from ..settings import Settings
from ..tracker import Tracker
from ..tree.nodes import NodeSolver
from ..tree.tree import Tree, below_root, solve_root
from ..workers import Workers


def solve_benders(
    program: Program, settings: Settings, tracker: Tracker, executor: Executor | None = None
) -> None:
    """A master and a subproblem. A large plant that needs trees, or one of lines, is first taken apart."""
    _solve(program, settings, tracker, executor, _benders, in_parts=not suits_milp(program, settings))


def solve_by_tree(
    program: Program, settings: Settings, tracker: Tracker, executor: Executor | None = None
) -> None:
    """One tree; or one for each part of a plant that is large or in lines."""
    _solve(program, settings, tracker, executor, _one_tree, in_parts=True)


def suits_milp(program: Program, settings: Settings) -> bool:
    """Whether the MILP solver is the better tool: for no squares, unless products are all that is hard."""
    if program.objective.hessian.count_nonzero():
        return False
    has_products = settings.exact and len(program.products)
    return not has_products or len(program.period_ends) > 2 or len(program.counts) > 0


def _solve(
    program: Program,
    settings: Settings,
    tracker: Tracker,
    executor: Executor | None,
    search: Search,
    in_parts: bool,
) -> None:
    with Workers(executor, tracker) as workers:
        improver = Improver(program, search, settings, tracker, workers)
        lines = split(program) if in_parts else None
        if lines and settings.uses("priced rows"):
            longest = max(len(part.program.machines.rate) for part in lines.parts)
            if longest > (FIRST_MACHINES if len(lines.parts) == 1 else LONGEST_LINE):
                LagrangianDecomposition(improver.graph, settings, tracker, workers).search(improver.improve)
        if tracker.done:
            return
        if lines and len(lines.parts) > 1:
            ColumnGeneration(program, lines, settings, tracker).search(workers)
        else:
            with improver.alongside():
                search(program, settings, tracker)


def _benders(program: Program, settings: Settings, tracker: Tracker) -> None:
    linear = suits_milp(program, settings)
    node_solver = NodeSolver(reduce(program, settings, split_wear=not linear), settings)
    if (box := node_solver.tightening.root()) is None:
        return tracker.prove(np.inf)
    return Benders(node_solver, box, linear, tracker).search()


def _one_tree(program: Program, settings: Settings, tracker: Tracker) -> None:
    reduced = reduce(program, settings, split_wear=True)
    node_solver, local_search = NodeSolver(reduced, settings), LocalSearch(reduced, settings, tracker)
    box = node_solver.tightening.root()
    root = box and solve_root(box, node_solver, local_search, tracker, again=False)
    if not tracker.done:
        if not root or (node := below_root(root, node_solver, tracker.objective)) is None:
            return tracker.prove(np.inf)
        Tree(node, node_solver, local_search, tracker).search(on_bound=tracker.prove)
    return None
