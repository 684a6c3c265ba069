"""Finds the parts of a program that meet only in rows on maintenance, such as the crews'."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .program import ABSENT, Program


@dataclass(frozen=True, eq=False)
class Line:
    """A program of its own, without the whole's constant cost."""

    program: Program
    columns: np.ndarray
    """Its columns in the whole."""
    links: sparse.csr_array
    """Its share of each linking row."""

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for parts that are the same problem."""
        program, digest = self.program, hashlib.sha256()
        arrays = [getattr(each, field.name) for each in (program, program.wearing) for field in fields(each)]
        for array in (*arrays, program.objective.cost, program.objective.hessian, self.links):
            if isinstance(array, sparse.sparray):
                array = array.sorted_indices()
                digest.update(
                    repr(array.shape).encode() + np.r_[array.indptr, array.indices, array.data].tobytes()
                )
            elif isinstance(array, np.ndarray):
                digest.update(repr(array.shape).encode() + array.tobytes())
        return digest.digest()


@dataclass(frozen=True, eq=False)
class Split:
    """The parts, whose shares of the linking rows must add up to between `link_lower` and `link_upper`."""

    parts: list[Line]
    link_lower: np.ndarray
    link_upper: np.ndarray


def split(program: Program) -> Split:
    """Any other row or cost that joins two lines, a user's included, makes one part of them."""
    rows, size = program.rows, len(program.lower)
    is_job = np.isin(np.arange(size), program.wearing.maintenance)
    part_of = part_of_each_column(program).clip(0)  # Variables that touch no machine go with the first part.
    count = part_of.max() + 1
    if count == 1:
        return Split([Line(program, np.arange(size), rows[:0])], np.empty(0), np.empty(0))

    entries = rows.tocoo()
    first, last = np.full(rows.shape[0], count), np.zeros(rows.shape[0], int)
    np.minimum.at(first, entries.row, part_of[entries.col])
    np.maximum.at(last, entries.row, part_of[entries.col])
    rising, falling = rows.maximum(0), rows.minimum(0)
    lower, upper = program.lower * 1, program.upper * 1
    lower[~is_job] = upper[~is_job] = 0
    least, most = rising @ lower + falling @ upper, rising @ upper + falling @ lower
    linking = (first < last) & ((most > program.row_upper) | (least < program.row_lower))
    links = sparse.csc_array(rows[linking])

    parts = []
    for label in range(count):
        columns, own = np.flatnonzero(part_of == label), (first >= last) & (last == label)
        part, share = program.part(columns, own), sparse.csr_array(links[:, columns])
        # Whatever the others do, a part must fit in what they leave at best.
        own_least = share.maximum(0) @ lower[columns] + share.minimum(0) @ upper[columns]
        own_most = share.maximum(0) @ upper[columns] + share.minimum(0) @ lower[columns]
        room_lower = program.row_lower[linking] - (most[linking] - own_most)
        room_upper = program.row_upper[linking] - (least[linking] - own_least)
        binds = (own_most > room_upper) | (own_least < room_lower)
        part = part.with_more_rows(share[binds], room_lower[binds], room_upper[binds])
        parts.append(Line(part, columns, share))
    return Split(parts, program.row_lower[linking], program.row_upper[linking])


def joined_columns(rows: sparse.sparray) -> np.ndarray:
    """A label for each column, the same for those that a chain of these rows joins."""
    entries = rows != 0
    return connected_components(sparse.block_array([[None, entries.T], [entries, None]]))[1][: rows.shape[1]]


def is_on_jobs_alone(program: Program) -> np.ndarray:
    """Which rows have no variable but maintenance."""
    return abs(program.rows) @ ~np.isin(np.arange(len(program.lower)), program.wearing.maintenance) == 0


def part_of_each_column(program: Program) -> np.ndarray:
    """Numbered from 0, and `ABSENT` for a column that nothing joins to a machine."""
    wearing, size = program.wearing, len(program.lower)
    rows, own = program.rows[~is_on_jobs_alone(program)], wearing.columns
    machine, place = np.nonzero(own != ABSENT)
    together = sparse.csr_array((np.ones(len(machine)), (machine, own[machine, place])), (len(own), size))
    count = len(program.products)
    factors = sparse.csr_array(
        (np.ones(3 * count), (np.arange(count).repeat(3), program.products.ravel())), (count, size)
    )
    squares = abs(program.objective.hessian) + sparse.eye_array(size)
    component = joined_columns(sparse.vstack([rows, together, factors, squares]))
    label = np.full(component.max() + 1, ABSENT)
    with_machines = np.unique(component[wearing.rate[:, 0]])
    label[with_machines] = np.arange(len(with_machines))
    return label[component]
