"""A quadratic convex reformulation, which charges a fractional job for the stop that a whole one would need.

A machine does not run while it is maintained, so m' u is 0 in every plan, over its slots, and a relaxation
can be charged any λ for it. That term is not convex, but with the objective's Hessian H,

    λ m' u + ½ λ² m' Σ m

is, if Σ is at least the rates' inverse curvature, A H⁻¹ A' for u = A v. With a single job m' Σ m is the
linear diag(Σ)' m in every plan, and can be taken off again; with several, a linear bound on it can. What
remains is 0 or less in every plan, and positive where a job is spread over slots in which the machine runs.

Like the disjunctive hull, this prices the smoothing and holding cost of a stop whose time is still open;
unlike it, the subproblem stays a QP of the same size.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..program.box import Box
from ..reduced import Chains, Reduced
from .terms import Terms

DAMPING = 0.5
"""A relaxation answers a charge by slowing down, so the best λ is lower than a steady rate suggests."""
WIDEST = 1
"""A machine whose number of jobs has a wider range than this is not charged: it would gain too little."""
MOST_DAYS = 2
"""Nor is one whose open slots span more days, since Σ is then large between them, and the QP dense."""
MAX_ENTRIES = 2e6
"""In the Σ of all the machines that are charged. Past that, the rest go free."""


class ConvexReformulation:
    def __init__(self, reduced: Reduced) -> None:
        self.reduced = reduced
        self._slots = reduced.slot_rate.shape[1]
        self._day = np.searchsorted(reduced.program.period_ends, reduced.slot_start, side="right")
        self._place: dict[int, int | None] = {}
        """Of each machine that has been met, in `_shares`; None where it cannot be charged."""
        self._shares = np.zeros((0, 0, self._slots, self._slots))
        """[i, j] is what i's Σ must take on when j is charged as well, since their rates move together."""

    def add(self, terms: Terms, box: Box, rates: np.ndarray) -> None:
        """`rates` is a guess at the rate in each slot, from which λ is chosen. Any guess is valid."""
        reduced, (total, step) = self.reduced, self.reduced.jobs
        free = box.width(step) > 0
        wanted = (box.width(total[:, -1]) <= WIDEST) & ((rates * free).max(axis=1) > 1e-3)
        wanted &= reduced.program.wearing.stops[:, 0]
        wanted &= (self._day * free).max(axis=1) - np.where(free, self._day, np.inf).min(axis=1) < MOST_DAYS
        self._meet([machine for machine in np.flatnonzero(wanted).tolist() if machine not in self._place])
        machines = [
            machine for machine in np.flatnonzero(wanted).tolist() if self._place[machine] is not None
        ]
        if not machines:
            return
        places, free, step = np.array([self._place[j] for j in machines]), free[machines], step[machines]
        pairs = free[:, :, None] & free[:, None, :]
        sigma = self._shares[np.ix_(places, places)].sum(axis=1) * pairs
        slope, constant, jobs = _linear_ceiling(sigma, box, Chains(total[machines], step))

        # The best λ if the rates stayed as they are, and the jobs were spread evenly.
        even = free * (jobs / free.sum(axis=1))[:, None]
        spread = (even * slope).sum(axis=1) + constant - np.einsum("js,jst,jt->j", even, sigma, even)
        charge = DAMPING * (even * rates[machines]).sum(axis=1) / np.where(spread > 1e-9, spread, np.inf)
        weight = 0.5 * charge[:, None] ** 2
        left, right = np.broadcast_arrays(step[:, :, None], step[:, None, :])
        terms.quadratic = (
            np.concatenate([(charge[:, None] * free)[free], (weight[..., None] * sigma)[pairs]]),
            np.concatenate([step[free], left[pairs]]),
            np.concatenate([reduced.slot_rate[machines][free], right[pairs]]),
        )
        terms.cost[step[free]] -= (weight * slope)[free]
        terms.constant -= weight[:, 0] @ constant

    def _meet(self, machines: list[int]) -> None:
        """Work out the shares of machines that are charged for the first time."""
        reduced, slots, hessian = self.reduced, self._slots, self.reduced.objective.hessian
        self._place |= dict.fromkeys(machines)
        known = [machine for machine, place in self._place.items() if place is not None]
        machines = machines[: max(0, int(np.sqrt(MAX_ENTRIES) / slots) - len(known))]
        if not machines or not hessian.data.any():
            return
        flat = 1e-12 * hessian.diagonal().max()
        factors = splu(sparse.csc_array(hessian + flat * sparse.eye_array(reduced.columns)))
        rates = reduced.forms[reduced.slot_rate[machines].ravel()]
        response = factors.solve(rates.T.toarray())
        # Where the objective is flat along a rate, the answer is of the order of 1 / flat.
        firm = (
            (flat * (response**2).sum(axis=0) <= 1e-3 * rates.multiply(response.T).sum(axis=1))
            .reshape(-1, slots)
            .all(axis=1)
        )
        new = np.array(machines)[firm].tolist()
        if not new:
            return
        every = reduced.forms[reduced.slot_rate[known + new].ravel()] @ response[:, firm.repeat(slots)]
        blocks = every.reshape(-1, slots, len(new), slots).transpose(0, 2, 1, 3)
        # With X = U S V', the matrix [[U S U', -X], [-X', V S V']] is positive semidefinite.
        left, values, right = np.linalg.svd(1.01 * blocks)
        shares = np.pad(self._shares, [(0, len(new)), (0, len(new)), (0, 0), (0, 0)])
        shares[len(known) :, :] = np.einsum("ijks,ijk,ijkt->jist", right, values, right)
        shares[:, len(known) :] = np.einsum("ijsk,ijk,ijtk->ijst", left, values, left)
        self._shares = shares
        self._place |= {machine: len(known) + place for place, machine in enumerate(new)}


def _linear_ceiling(sigma: np.ndarray, box: Box, jobs: Chains) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each machine, a slope and a constant with m' Σ m ≤ slope' m + constant in every plan of the box,
    where m is its free slots; and the middle of the number of jobs that those hold.
    """
    total, free, forced = jobs.total, box.width(jobs.step) > 0, box.lower[jobs.step].sum(axis=1)
    fewest, most = np.maximum(box.lower[total[:, -1]] - forced, 0), box.upper[total[:, -1]] - forced
    slope, constant = sigma.diagonal(axis1=1, axis2=2).copy(), np.zeros(len(total))
    if most.max() > 1:
        room = np.triu(box.upper[total[:, None, 1:]] - box.lower[total[:, :-1, None]] > 1, 1)
        can_pair = free[:, :, None] & free[:, None, :] & (room | room.transpose(0, 2, 1))
        partners = -np.sort(-np.where(can_pair, sigma, sigma.min()), axis=2)
        # A known number of jobs: each meets at worst the slots of largest Σ that can hold the others.
        known = (fewest == most)[:, None]
        slope += known * (partners * (np.arange(free.shape[1]) < most[:, None, None] - 1)).sum(axis=2)
        # An open number n: each of the n (n - 1) pairs is at worst the largest, and n² lies under its secant.
        largest = np.where(known[:, 0] | (most < 2), 0, partners.max(axis=(1, 2), initial=0))
        slope += (largest * (fewest + most - 1))[:, None]
        constant -= largest * fewest * most
    return slope, constant, (fewest + most) / 2
