"""Rows that limit the energy which regained health can save, over a horizon of several days."""

import numpy as np

from ..reduced import Box, Reduced
from .terms import Rows, Terms


class Savings:
    """Over days R has a wide range, and McCormick's planes let r = R u use all of it. But health stops at h̄,

        r ≤ (h̄ - h(0)) u + b Δt (U̲ u + ū (U - U̲)),

    and health that is regained serves only the units made after it. So at each midnight K

        Σ r(k) = R(K) U(K) - Σ (R(k+1) - R(k)) U(k+1) ≤ R̄ (U(K) - U̲) + Σ (R(k+1) - R(k)) (U̲(K) - U̲(k+1)).

    Orders keep U near its lower bound U̲, where both are nearly tight.

    R's range is widest while the number of jobs M is open. If the fewest, M̲, restore ρ, and each further one
    at most c, then only jobs that are paid for can save more than those:

        r ≤ ρ u + c ū (M - M̲).
    """

    def __init__(self, reduced: Reduced) -> None:
        self.reduced, products = reduced, reduced.products
        at_step = (reduced.units.step[products.machine] == products.right[:, None]).argmax(axis=1)
        is_saving = reduced.regained[products.machine, at_step] == products.left
        self._products = np.flatnonzero(is_saving & (len(reduced.program.period_ends) > 1))
        self._machine, self._step = products.machine[self._products], at_step[self._products]
        self._capped = np.zeros(len(self._products), bool)

        machines = reduced.program.machines
        steps = reduced.variable_form[machines.maintenance]
        is_fixed = np.diff(reduced.forms.indptr)[steps] == 0
        longest_slot = np.array([np.bincount((~same).cumsum()).max() for same in machines.same_slot])
        self._by_fixed_jobs = machines.restored[:, 0] * (reduced.offset[steps] * is_fixed).sum(axis=1)
        self._per_job = machines.restored[:, 0] * longest_slot

    def add(self, terms: Terms, box: Box, gone: np.ndarray) -> None:
        """`gone` marks the products that are out of the problem, because a factor is fixed."""
        gone = gone[self._products]
        if gone.all():
            return
        if (wanted := self._capped & ~gone).any():
            terms.rows.append(Rows(*(part[wanted] for part in self._ceilings(box))))
        terms.rows.append(self._by_count(box, gone))
        terms.rows += [self._up_to(edge, box, gone) for edge in self.reduced.program.period_ends[1:]]

    def learn(self, box: Box, forms: np.ndarray) -> None:
        """Like the stops, a ceiling is left out until some relaxation breaks it."""
        if len(self._products):
            rows = self._ceilings(box)
            self._capped |= (rows.coefficients * forms[rows.forms]).sum(axis=1) > rows.upper + 1e-3

    def _ceilings(self, box: Box) -> Rows:
        reduced, place = self.reduced, (self._machine, self._step)
        machines = reduced.program.machines
        health, wear = reduced.variable_form[machines.health], machines.wear[self._machine, 0]
        saving, rate, units = (
            reduced.products.column[self._products],
            reduced.units.step[place],
            reduced.units.total[place],
        )
        headroom = box.upper[health[place]] - box.lower[health[self._machine, 0]] + wear * box.lower[units]
        per_unit = wear * box.upper[rate]
        return Rows(
            np.array([saving, rate, units]).T,
            np.array([np.ones(len(saving)), -headroom, -per_unit]).T,
            np.full(len(saving), -np.inf),
            -per_unit * box.lower[units],
        )

    def _by_count(self, box: Box, gone: np.ndarray) -> Rows:
        """A row for each saving whose R can pass what the fewest jobs restore."""
        reduced, products = self.reduced, self._products
        saving, regained, rate = (forms[products] for forms in reduced.products[:3])
        count, per_job = reduced.jobs.total[self._machine, -1], self._per_job[self._machine]
        by_fewest = self._by_fixed_jobs[self._machine] + per_job * box.lower[count]
        per_further_job = per_job * box.upper[rate]
        rows = Rows(
            np.array([saving, rate, count]).T,
            np.array([np.ones(len(saving)), -by_fewest, -per_further_job]).T,
            np.full(len(saving), -np.inf),
            -per_further_job * box.lower[count],
        )
        wanted = ~gone & (box.upper[regained] > by_fewest + 1e-6)
        return Rows(*(part[wanted] for part in rows))

    def _up_to(self, edge: int, box: Box, gone: np.ndarray) -> Rows:
        """A row for each machine that has a saving in the problem."""
        reduced, kept = self.reduced, (self._step < edge) & ~gone
        regained, rate, units = (
            reduced.regained[:, : edge + 1],
            reduced.units.step[:, :edge],
            reduced.units.total,
        )
        place = self._machine[kept], self._step[kept]
        # A step with no column of its own saves at least R̲ u.
        savings, on_savings = rate.copy(), box.lower[regained[:, :-1]]
        savings[place], on_savings[place] = reduced.products.column[self._products[kept]], 1

        least_units, most_regained = box.lower[units[:, : edge + 1]], box.upper[regained[:, -1:]]
        on_regained = np.diff(least_units)
        rows = Rows(
            np.hstack([savings, regained[:, :-1], units[:, [edge]]]),
            np.hstack([on_savings, -on_regained, -most_regained]),
            np.full(len(rate), -np.inf),
            -(most_regained * least_units[:, -1:])[:, 0],
        )
        return Rows(*(part[np.unique(place[0])] for part in rows))
