"""What the controller believes of each machine's wear, and the margin that it keeps above the floor."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from frozendict import frozendict
from scipy.special import ndtr, ndtri

from ..components.interface import TOLERANCE, field_of
from ..plant import Plant
from ..scenario import State

LEAST_RISK_SHARE = 0.01
"""Of the day's risk, what a step may take when the earlier ones have used it all."""


def with_machines(plant: Plant, **fields: Any) -> Plant:
    """An unchecked copy, for speed. Each field has one value, or one a machine."""
    values = {name: np.broadcast_to(given, len(plant.machines)).tolist() for name, given in fields.items()}
    machines = {
        name: machine.model_copy(update={field: each[row] for field, each in values.items()})
        for row, (name, machine) in enumerate(plant.machines.items())
    }
    return plant.model_copy(update={"machines": frozendict(machines)})


def without_risk(plant: Plant) -> Plant:
    """With floors that hold on the expected health alone."""
    if plant.maintenance.risk is None:
        return plant
    return plant.model_copy(update={"maintenance": plant.maintenance.model_copy(update={"risk": None})})


class WearEstimate:
    """The normal posterior of each wear rate B, from a loss L of health over U units in all.

    L - `wear` U is normal, with a variance of `wear_sd`² U² from the rate and `wear_noise`² U from the noise.
    """

    def __init__(self, plant: Plant) -> None:
        self._names = list(plant.machines)
        self._prior, self._prior_sd, self._noise = (
            field_of(plant.machines, name)[:, 0] for name in ("wear", "wear_sd", "wear_noise")
        )
        self.mean, self.sd = self._prior, self._prior_sd
        # A recipe's own wear would not follow what is believed of its machine.
        fixed = {
            name for recipe in plant.recipes.values() if recipe.wear is not None for name in recipe.machines
        }
        self._can_learn = np.array([name not in fixed for name in self._names])
        self._units, self._excess_loss, self._unread_units = np.zeros((3, len(self._names)))

    def believed(self, plant: Plant) -> Plant:
        """The plant with the rates that are believed now."""
        return with_machines(plant, wear=self.mean, wear_sd=self.sd) if self._prior_sd.any() else plant

    def processed(self, units: np.ndarray, expected: State) -> None:
        """Take in a step. Health that reaches 1 keeps no trace of the wear before."""
        self._unread_units = (self._unread_units + units) * (np.array(list(expected.health.values())) < 1)

    def read(self, health: Mapping[str, float], expected: State) -> None:
        """Take in the health of those machines that were measured."""
        measured = np.array([health.get(name, np.nan) for name in self._names])
        surprise = np.array(list(expected.health.values())) - measured
        # At either end of its range, health hides how much was lost.
        tells = (measured > 0) & (measured < 1) & (self._unread_units > 0) & self._can_learn
        self._units += tells * self._unread_units
        self._excess_loss += np.where(tells, surprise + (self.mean - self._prior) * self._unread_units, 0)
        self._unread_units *= np.isnan(measured)
        scatter = self._noise**2 * self._units + TOLERANCE**2
        variance = scatter + (self._prior_sd * self._units) ** 2
        self.mean = (self._prior + self._prior_sd**2 * self._units * self._excess_loss / variance).clip(0, 1)
        self.sd = self._prior_sd * np.sqrt(scatter / variance)

    def forget(self, machines: Collection[str]) -> None:
        """Their next readings say nothing of the units so far."""
        self._unread_units *= [name not in machines for name in self._names]


class FloorRisk:
    """Keeps each machine's chance of ending one day under its floor within the plant's `risk`.

    Each step could spend the whole risk again on the room that is left. So the chance that an applied step
    has already crossed the floor for good is taken off what the later ones may use.
    """

    def __init__(self, plant: Plant, risk: float | None) -> None:
        self._risk = risk or 0.5
        self.is_limited = self._risk < 0.5
        self._left = np.full(len(plant.machines), self._risk)

    def margin(self, plant: Plant, units: np.ndarray) -> np.ndarray:
        """Health to allow for each unit until midnight, on top of `wear`: enough for `units` or more."""
        quantile = -ndtri(np.maximum(self._left, LEAST_RISK_SHARE * self._risk))
        return np.asarray(quantile * _loss_sd(plant, units) / units)

    def spend(self, plant: Plant, units: np.ndarray, health: np.ndarray, helped_later: np.ndarray) -> None:
        """Take in a step that processes `units` and is expected to leave `health`."""
        room, sd = health - field_of(plant.machines, "min_health")[:, 0], _loss_sd(plant, units)
        self._left -= np.where(helped_later | (sd == 0), 0, ndtr(-(room + TOLERANCE) / np.maximum(sd, 1e-12)))


def _loss_sd(plant: Plant, units: np.ndarray) -> np.ndarray:
    sd, noise = (field_of(plant.machines, name)[:, 0] for name in ("wear_sd", "wear_noise"))
    return np.asarray(np.sqrt((sd * units) ** 2 + noise**2 * units))
