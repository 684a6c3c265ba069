"""The plans that are one move from a given one."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

FURTHEST = 24
"""Slots that a job is moved at most."""
Move = tuple[tuple[int, int, int], ...]
"""For each slot that changes: the machine, the slot, and 1 or -1."""


def moves(taken: np.ndarray, is_slot: np.ndarray, costs: np.ndarray) -> Iterator[np.ndarray]:
    """Changes to `taken`: drop a job; shift one or swap two, the cheapest by `costs` first; add one."""
    jobs, vacant = np.argwhere(taken).tolist(), is_slot & (taken == 0)
    drops: list[Move] = [((machine, slot, -1),) for machine, slot in jobs]
    shifts: list[Move] = [
        ((machine, slot, -1), (machine, other, 1))
        for machine, slot in jobs
        for other in np.flatnonzero(vacant[machine]).tolist()
        if abs(other - slot) <= FURTHEST
    ]
    swaps: list[Move] = [
        ((first, early, -1), (first, late, 1), (second, late, -1), (second, early, 1))
        for (first, early), (second, late) in combinations(jobs, 2)
        if vacant[first, late] and vacant[second, early] and abs(late - early) <= FURTHEST
    ]
    cheapest = np.where(vacant, costs, np.inf).argsort(axis=1)[:, :2].tolist()
    adds: list[Move] = [
        ((j, slot, 1),) for j, slots in enumerate(cheapest) for slot in slots if vacant[j, slot]
    ]

    def guess(move: Move) -> tuple[float, int]:
        return sum(by * costs[machine, slot] for machine, slot, by in move), abs(move[0][1] - move[1][1])

    for move in drops + sorted(shifts + swaps, key=guess) + adds:
        change = np.zeros_like(taken)
        for machine, slot, by in move:
            change[machine, slot] = by
        yield change
