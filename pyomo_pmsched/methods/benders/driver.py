"""The `benders` method: one tree for a connected plant, and one for each part of a plant that has several."""

from concurrent.futures import Executor

import numpy as np

from ...program import Program
from ...reduced import reduce
from ...solvers import Solver
from ..tracker import Tracker
from .explorer import Explorer, Node
from .tree import Tree


def solve_benders(
    program: Program,
    exact: bool,
    solver: Solver,
    sub_solver: Solver,
    tracker: Tracker,
    executor: Executor | None = None,
) -> None:
    tracker.nodes = tracker.cuts = tracker.nodes_closed_by_cuts = 0
    explorer = Explorer(reduce(program, exact=exact), sub_solver)
    box = explorer.tightener.root()
    if box is None:
        tracker.prove(np.inf)
    else:
        Tree(explorer, solver, tracker).search(Node(box))
