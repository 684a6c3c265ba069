"""What befalls the machines in one simulated run: the wear that is drawn for them, and their breakdowns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..interface import field_of


@dataclass(frozen=True, eq=False)
class TrueWear:
    """The replay follows it where a context has it as `true_wear`. Each array is machines by steps.

    A step of U units takes B U + `wear_noise` √U z of the health, where a plan expects `wear` U.
    """

    rate_error: np.ndarray
    """B - `wear`, the same in every step."""
    noise: np.ndarray
    """`wear_noise` z, for a standard normal z."""
    breaks: np.ndarray
    """Whether the machine breaks down at the end of the step."""
    repaired: np.ndarray
    """Whether its repair ends with the step."""

    @classmethod
    def drawn(cls, plant: Any, steps: int, random: np.random.Generator | None) -> "TrueWear":
        """With no breakdown yet, and no rate below 0. Without `random`, each machine wears as expected."""
        machines = plant.machines
        shape = steps + 1, len(machines)  # Steps first, so that a longer run begins with the same draws.
        normal = (np.zeros(shape) if random is None else random.standard_normal(shape)).T
        error = np.maximum(field_of(machines, "wear_sd") * normal[:, :1], -field_of(machines, "wear"))
        noise = field_of(machines, "wear_noise") * normal[:, 1:]
        return cls(np.tile(error, steps), noise, np.zeros(noise.shape, bool), np.zeros(noise.shape, bool))

    def health_change(self, processed: np.ndarray) -> np.ndarray:
        """On top of the expected one. A repair gives more than a machine can lack, and health stops at 1."""
        return np.asarray(2 * self.repaired - self.rate_error * processed - self.noise * np.sqrt(processed))

    def repair_cost(self, plant: Any) -> float:
        return float((field_of(plant.machines, "repair_cost") * self.breaks).sum())
