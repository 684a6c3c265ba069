"""The nodes that are still to be searched."""

import heapq
import itertools

import numpy as np

from ..reduced import Reduced
from .nodes import Node

QUEUE_BYTES = 200e6


class OpenNodes:
    """Lowest bound first, except for dives. When the queue is full the search goes depth first, which needs
    no more memory however long it runs.
    """

    def __init__(self, reduced: Reduced) -> None:
        self._queue: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []
        self._order = itertools.count()
        node_bytes = 16 * len(reduced.offset) + 16 * reduced.columns + 3000
        self._room = max(20, QUEUE_BYTES // node_bytes)

    @property
    def bound(self) -> float:
        return min(
            [node.bound for node in self._stack] + [entry[0] for entry in self._queue[:1]], default=np.inf
        )

    def pop(self) -> Node:
        return self._stack.pop() if self._stack else heapq.heappop(self._queue)[2]

    def push(self, nodes: list[Node], *, dive: bool, backtrack: bool) -> None:
        """To `dive` is to take the first of these next; to `backtrack` is to go depth first altogether."""
        self._stack += reversed(nodes)
        while not backtrack and len(self._stack) > (dive and bool(nodes)) and len(self._queue) < self._room:
            node = self._stack.pop(0)
            heapq.heappush(self._queue, (node.bound, -next(self._order), node))
