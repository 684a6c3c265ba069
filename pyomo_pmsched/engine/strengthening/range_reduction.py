"""Narrows a box to the points that could still beat the best plan."""

from functools import cached_property

import numpy as np

from ..program.box import Box
from ..reduced import Reduced
from ..relaxation.relaxation import RelaxedBox
from ..settings import Settings

MAX_DENSE_COLUMNS = 1500


class RangeReduction:
    """Every point of a box costs at least: its bound + Σ dual × slack + ½ Δ' H Δ, where Δ is the way from the
    relaxed solution. So no one of those terms can exceed the room between the bound and the best plan.
    """

    def __init__(self, reduced: Reduced, settings: Settings) -> None:
        self.reduced, self._in_use = reduced, settings.uses("range reduction")
        self._factors = np.unique(np.concatenate([reduced.units.total, reduced.units.step], axis=1))

    def by_duals(self, box: Box, relaxed: RelaxedBox, room: float) -> None:
        duals = relaxed.duals if self._in_use else np.zeros(0)
        at_lower, at_upper = np.flatnonzero(duals > 1e-6), np.flatnonzero(duals < -1e-6)
        # Slivers of room make boxes that solvers cannot tell from empty ones.
        box.narrow(at_lower, -np.inf, box.lower[at_lower] + np.maximum(room / duals[at_lower], 1e-4))
        box.narrow(at_upper, box.upper[at_upper] + np.minimum(room / duals[at_upper], -1e-4), np.inf)

    def by_curvature(self, box: Box, relaxed: RelaxedBox, room: float) -> None:
        if self._in_use and not relaxed.reformulated:  # The reformulation has spent that curvature.
            reach = np.sqrt(2 * room) * self._inverse_curvature + 1e-4
            centre = relaxed.forms[self._factors]
            box.narrow(self._factors, centre - reach, centre + reach)

    @cached_property
    def _inverse_curvature(self) -> np.ndarray:
        """√(a' H⁻¹ a) for each factor a; infinite where the objective is flat along it."""
        hessian, forms = self.reduced.objective.hessian, self.reduced.forms[self._factors]
        curved = hessian.diagonal() > 0
        if not 0 < curved.sum() <= MAX_DENSE_COLUMNS:
            return np.full(len(self._factors), np.inf)
        curvatures, directions = np.linalg.eigh(hessian[curved][:, curved].toarray())
        along, firm = forms[:, curved] @ directions, curvatures > 1e-9 * curvatures[-1]
        flat = abs(along[:, ~firm]).sum(axis=1) + abs(forms) @ ~curved > 1e-9
        return np.where(flat, np.inf, np.sqrt(along[:, firm] ** 2 @ (1 / curvatures[firm])))
