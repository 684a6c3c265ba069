"""Valid inequalities on the wear that a machine must work under, given its output and its number of jobs.

A relaxation spreads maintenance thinly, and keeps a machine at full health. In a plan, the damage d = 1 - h
rises by b with each unit, and falls by at most w at each of n jobs: a sawtooth. For any μ ≥ 0, and with
F(d) = d²/2 - μ d, a tooth from s up to e has ∫ (d - μ) = (F(e) - F(s)) / b over its units. Summing the teeth,

    b ∫ (d - μ) ≥ F(μ) - F(d₀) + Σ G(eᵢ),      G(e) = F(e) - F(max(0, e - w)),

where eᵢ is the damage at which job i is done. G is least at min(μ, w) and rises from there, and
eᵢ ≥ d₀ - (i - 1) w, so each term has a known least value. The same holds for the units of any set of steps,
since the other steps only add damage. Taking the steps whose energy costs at least some level, for several
levels, weighs the sawtooth by price.
"""

import numpy as np

from ..program.box import Box
from ..reduced import Reduced
from .terms import Rows, Terms

SLOPES = np.array([0.2, 0.35, 0.5, 0.7, 0.9, 1.1, 1.35, 1.65, 2, 2.5])
"""The values of μ, as multiples of w."""


class SawtoothInequalities:
    """Σ d u ≥ μ Σ u + (F(μ) - F(d₀) + Σ G) / b, over each of the reduced problem's `price_levels`."""

    def __init__(self, reduced: Reduced) -> None:
        machines, (machine, _, _) = reduced.program.machines, reduced.price_levels
        self._levels, self._count = reduced.price_levels, reduced.jobs.total[machine, -1]
        steps = reduced.variable_form[machines.maintenance]
        is_fixed = np.diff(reduced.forms.indptr)[steps] == 0
        self._fixed_jobs = (reduced.offset[steps] * is_fixed).sum(axis=1)[machine]
        longest_slot = np.array([np.bincount((~same).cumsum()).max() for same in machines.same_slot])
        self._wear, self._restored = (
            machines.wear[machine],
            (machines.restored * longest_slot[:, None])[machine],
        )
        self._first_damage = 1 - reduced.program.lower[machines.health[machine, :1]]
        self._rates = reduced.units.step[machine]

    def add(self, terms: Terms, box: Box, *, every: bool = False) -> None:
        if not len(self._count):
            return
        restored, slope = self._restored, np.minimum(self._restored * SLOPES, 1)

        def integral(damage: np.ndarray) -> np.ndarray:
            return damage**2 / 2 - slope * damage

        def at_job(damage: np.ndarray) -> np.ndarray:
            damage = np.maximum(damage, np.minimum(slope, restored))
            return integral(damage) - integral(np.maximum(0, damage - restored))

        fewest = box.lower[self._count]
        least, certain = integral(slope) - integral(self._first_damage), (fewest + self._fixed_jobs)[:, None]
        for job in range(int(certain.max())):
            least += (job < certain) * at_job(self._first_damage - job * restored)
        per_job = at_job(np.zeros_like(restored)) / self._wear
        # A step is costed at its first damage, which is short of its mean by half of the step's own wear.
        within_step = self._wear * box.upper[self._rates].max(axis=1, keepdims=True) / 2
        forms = np.column_stack([self._levels.damage, self._levels.units, self._count])
        terms.rows.append(
            Rows(
                forms.repeat(len(SLOPES), axis=0),
                np.stack([np.ones_like(slope), within_step - slope, -per_job], axis=2).reshape(-1, 3),
                (least / self._wear - per_job * fewest[:, None]).ravel(),
                np.full(slope.size, np.inf),
            )
        )

    def learn(self, box: Box, forms: np.ndarray) -> None:
        """Its rows are few, so they are always used."""
