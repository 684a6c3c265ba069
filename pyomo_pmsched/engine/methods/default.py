"""The `benders` method: one tree for a connected plant, and one for each line of a plant that has several."""

from concurrent.futures import Executor

import numpy as np

from ...solvers import Solver
from ..lines.coordinator import Coordinator
from ..program import Program
from ..program.parts import split
from ..reduced import reduce
from ..tracker import Tracker
from ..tree.explorer import Explorer
from ..tree.tree import Tree


def solve_benders(
    program: Program,
    exact: bool,
    solver: Solver,
    sub_solver: Solver,
    tracker: Tracker,
    executor: Executor | None = None,
) -> None:
    tracker.nodes = tracker.cuts = tracker.nodes_closed_by_cuts = 0
    lines = split(program)
    if len(lines.parts) > 1:
        return Coordinator(program, lines, exact, solver, sub_solver, tracker).search(executor)
    explorer = Explorer(reduce(program, exact=exact), sub_solver)
    box = explorer.tightener.root()
    if box is None:
        return tracker.prove(np.inf)
    return Tree(explorer, solver, tracker).search(box)
