"""Rows that make a fractional job stop its share of the machine, as tightly as a box allows."""

import numpy as np

from ..program.box import Box
from ..reduced import Reduced
from .terms import Rows, Terms


class VariableUpperBounds:
    """For the first step of each open slot of a job that stops its machine:

        u ≤ ū (1 - m)                                  with the box's own bound ū on the rate
        u ≤ C (1 - κ (1 - h)) - C (1 - κ (1 - h̲)) m    with its bound h̲ on health

    Plans keep them anyway, so each is left out until some relaxation breaks it.
    """

    def __init__(self, reduced: Reduced) -> None:
        wearing, (machine, slot) = (
            reduced.program.wearing,
            np.nonzero(reduced.is_slot & reduced.program.wearing.stops),
        )
        step = reduced.slot_start[machine, slot]
        self._job, self._mean_rate = reduced.jobs.step[machine, slot], reduced.slot_rate[machine, slot]
        self._rate, self._health = (
            reduced.units.step[machine, step],
            reduced.variable_form[wearing.health[machine, step]],
        )
        self._per_health = (wearing.capacity * wearing.capacity_loss)[machine, 0]
        self._worn_out = wearing.capacity[machine, 0] - self._per_health
        self._in_use = np.zeros((2, len(step)), bool)

    def add(self, terms: Terms, box: Box) -> None:
        for rows, wanted in zip(self._rows(box), self._in_use & (box.width(self._job) > 0), strict=True):
            if wanted.any():
                terms.rows.append(Rows(*(part[wanted] for part in rows)))

    def learn(self, box: Box, forms: np.ndarray) -> None:
        for rows, in_use in zip(self._rows(box), self._in_use, strict=True):
            in_use |= (rows.coefficients * forms[rows.forms]).sum(axis=1) > rows.upper + 1e-3

    def _rows(self, box: Box) -> tuple[Rows, Rows]:
        ones, unlimited = np.ones(len(self._job)), np.full(len(self._job), -np.inf)
        fastest, least_capacity = (
            box.upper[self._mean_rate],
            self._worn_out + self._per_health * box.lower[self._health],
        )
        return (
            Rows(np.array([self._mean_rate, self._job]).T, np.array([ones, fastest]).T, unlimited, fastest),
            Rows(
                np.array([self._rate, self._health, self._job]).T,
                np.array([ones, -self._per_health, least_capacity]).T,
                unlimited,
                self._worn_out,
            ),
        )
