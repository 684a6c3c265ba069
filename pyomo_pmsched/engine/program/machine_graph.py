"""Which machines a program's rows join, and how firmly. It guides a search, and no proof rests on it."""

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import DisjointSet

from .parts import is_on_jobs_alone, joined_columns
from .program import ABSENT, Program


class MachineGraph:
    """A hypergraph with an edge for each set of machines that share rows: a buffer's, say, or the meter's.

    Rows on maintenance alone, such as the crews', make no edge.
    """

    def __init__(self, program: Program) -> None:
        self.program, self.machines = program, len(program.wearing.rate)
        entries = sparse.csr_array(program.rows != 0, dtype=float)
        machine_of = np.full(program.labels.owner.max() + 2, ABSENT)
        machine_of[program.labels.owner[program.wearing.rate[:, 0]]] = np.arange(self.machines)
        machine_of[ABSENT] = ABSENT
        self.owner = machine_of[program.labels.owner]
        """The machine to which each column belongs, or `ABSENT`."""
        touched = _touched(entries, self.owner, self.machines)
        self.links = np.flatnonzero((np.diff(touched.indptr) > 1) & ~is_on_jobs_alone(program))
        """The rows that join machines."""
        keys = touched[self.links] @ np.random.default_rng(0).integers(1, 2**40, self.machines)
        _, first, self.edge_of_link = np.unique(keys, return_index=True, return_inverse=True)
        self.edges = touched[self.links[first]]
        """A row an edge, and a column a machine."""
        is_rate = np.isin(np.arange(len(self.owner)), program.wearing.rate)
        curvature = (entries[self.links] @ (program.objective.hessian.diagonal() * ~is_rate))[first]
        sizes = np.diff(self.edges.indptr)
        self._firmness = (1 + curvature / (curvature.mean() or 1) if len(first) else 1) / (sizes - 1)

    def members(self, edge: int) -> np.ndarray:
        return self.edges.indices[self.edges.indptr[edge] : self.edges.indptr[edge + 1]]

    def spread(self, weights: np.ndarray, steps: int) -> np.ndarray:
        """Weights on the machines, after a half of each has flowed to its neighbours this many times."""
        sizes = np.diff(self.edges.indptr)
        degree = self.edges.T @ self._firmness
        for _ in range(steps):
            on_edges = self._firmness * (self.edges @ (weights / np.where(degree, degree, 1))) / sizes
            weights = (weights + self.edges.T @ on_edges) / 2
        return weights

    def between_lines(self, kept: np.ndarray) -> tuple[np.ndarray, int]:
        """The rows that join lines, such as the meter's, and the most machines in a line.

        A line is held together by equations, as goods flow by those, and by the rows marked `kept`.
        """
        holds = (kept | (self.program.row_lower == self.program.row_upper))[self.links]
        line = joined_columns(self.edges[np.unique(self.edge_of_link[holds])])
        spans = np.array(
            [len(set(line[self.members(edge)])) > 1 for edge in range(self.edges.shape[0])], bool
        )
        return self.links[spans[self.edge_of_link]], int(np.bincount(line).max())

    def cut(self, jobs: np.ndarray, most_jobs: float, most_machines: float, kept: np.ndarray) -> np.ndarray:
        """Rows without which the machines fall into small groups. The rows marked `kept` are never cut.

        Edges near the machines that have `jobs` are joined first, since a job's stop is felt there. A group
        may pass one limit as far as it keeps under the other, up to twice `most_machines`.
        """
        groups, load = DisjointSet(range(self.machines)), np.c_[jobs, np.ones(self.machines)]
        needed = np.bincount(self.edge_of_link, kept[self.links], self.edges.shape[0]) > 0
        sizes = np.diff(self.edges.indptr)
        priority = self._firmness * (self.edges @ (self.spread(1.0 * jobs, 2) + 0.01)) / sizes
        is_cut = np.zeros(len(needed), bool)
        for edge in np.argsort(-np.where(needed, np.inf, priority), kind="stable").tolist():
            roots = list({groups[machine] for machine in self.members(edge).tolist()})
            together = load[roots].sum(axis=0)
            shares = together / (most_jobs, most_machines)
            if len(roots) == 1 or needed[edge] or (shares.prod() <= 1 and shares[1] <= 2):
                for root in roots:
                    groups.merge(roots[0], root)
                load[groups[roots[0]]] = together
            else:
                is_cut[edge] = True
        return self.links[is_cut[self.edge_of_link]]


def _touched(entries: sparse.csr_array, owner: np.ndarray, machines: int) -> sparse.csr_array:
    """For each row, the machines that own a column of it."""
    owned = np.flatnonzero(owner != ABSENT)
    owns = sparse.csr_array((np.ones(len(owned)), (owned, owner[owned])), (len(owner), machines))
    return sparse.csr_array(entries @ owns > 0, dtype=np.int64)
