"""An open node of a line, with the least that its plans can cost at any prices on the jobs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..program.box import Box
from ..reduced import Reduced
from ..tree.nodes import Node, SolvedNode


class Planes(NamedTuple):
    """Each plan of a node costs at least constant + Σ slope m, for each of these planes."""

    constants: np.ndarray
    slopes: np.ndarray
    """By plane, machine and slot."""

    @classmethod
    def of(cls, solved: SolvedNode, prices: np.ndarray, reduced: Reduced) -> "Planes":
        """The bound and the cut of a node that was solved with these prices on its columns."""
        cut, others = solved.relaxed.cut, reduced.other_integers
        others = others[cut.slope[others] != 0]
        at = np.where(cut.slope[others] > 0, solved.box.lower[others], solved.box.upper[others])
        return cls(
            np.array([solved.bound, cut.constant + cut.slope[others] @ at]),
            np.array([reduced.by_slot(-prices), reduced.by_slot(cut.slope - prices)]),
        )


@dataclass(frozen=True, eq=False)
class OpenNode:
    node: Node
    planes: Planes
    counts: np.ndarray
    """The fewest and the most jobs of each machine."""
    forced: np.ndarray
    """For each machine and slot, as is `free`."""
    free: np.ndarray
    stuck: bool = False
    """It cannot be explored, so it only holds the bound down."""

    @classmethod
    def in_box(cls, node: Node, planes: Planes, box: Box, reduced: Reduced) -> "OpenNode":
        total, step = reduced.jobs
        counts = np.array([side[total[:, -1]] for side in box], np.int16)
        return cls(node, planes, counts, box.lower[step] > 0, box.width(step) > 0)


def priced_bounds(nodes: Sequence[OpenNode], slot_prices: np.ndarray) -> np.ndarray:
    """On each plane, a machine takes its forced slots, and the cheapest free ones that its counts allow."""
    if not nodes:
        return np.empty(0)
    forced, free = (np.array([getattr(each, name) for each in nodes])[:, None] for name in ("forced", "free"))
    costs = np.array([each.planes.slopes for each in nodes]) + slot_prices
    fewest, most = np.split(np.array([each.counts for each in nodes]) - forced.sum(axis=3), 2, axis=1)
    cheapest, rank = np.sort(np.where(free, costs, np.inf), axis=3), np.arange(free.shape[3])
    chosen = (rank < fewest[..., None]) | ((cheapest < 0) & (rank < most[..., None]))
    paid = (forced * costs + np.where(chosen, cheapest, 0)).sum(axis=(2, 3))
    return (np.array([each.planes.constants for each in nodes]) + paid).max(axis=1)
