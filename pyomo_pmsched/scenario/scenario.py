"""Everything that the model and the replay need to know, as arrays over the steps."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from datetime import tzinfo
from typing import Any

import numpy as np

from ..components.interface import Component, Context
from ..components.registry import components_of
from ..core.clock import in_zone
from ..core.errors import InputError
from ..core.horizon import Horizon
from ..plant import Plant
from ..plant.plant import require_plant
from .horizon import Moment, Prices, make_horizon
from .state import State, require_state

MAX_MACHINE_STEPS = 500_000


@dataclass(frozen=True, eq=False)
class Scenario(Context):
    """A plant on a horizon, from a state, with the data that its components lay out on the steps."""

    plant: Plant
    state: State
    components: tuple[Component, ...]

    @classmethod
    def on(
        cls,
        plant: Plant,
        horizon: Horizon,
        state: State | None = None,
        carbon_intensity: Prices = None,
        **inputs: Any,
    ) -> "Scenario":
        """Lay a plant on a horizon. `inputs` are those that components declare, in place of their own."""
        size = len(plant.machines) * horizon.steps
        if size > MAX_MACHINE_STEPS:
            raise InputError(
                f"{len(plant.machines)} machines over {horizon.steps:,} steps are {size:,} machine-steps; "
                f"the limit is {MAX_MACHINE_STEPS:,}. Shorten the horizon or lengthen the step"
            )
        scenario = cls(plant, horizon, (state or State()).completed(plant), {}, tuple(components_of(plant)))
        scenario = scenario._with_dated_state()
        for component in scenario.components:
            scenario.data.update(
                component.lay_out(scenario, {"carbon_kg_per_kwh": carbon_intensity} | inputs)
            )
        return scenario

    @property
    def inputs(self) -> dict[str, Any]:
        """What `on` needs, besides the plant, the horizon and the state, to give this scenario again."""
        names = (name for component in self.components for name in component.inputs)
        return {name: self.data[name] for name in names if name in self.data}

    @property
    def floor_edges(self) -> list[int]:
        """The edges at which health must be at its floor or above."""
        return self.horizon.period_ends

    def with_data(self, **data: Any) -> "Scenario":
        """A copy in which some of what the components laid out is replaced."""
        return replace(self, data=self.data | data)

    def at_prices(self, price_per_mwh: np.ndarray) -> "Scenario":
        """A copy with other prices. What was derived from the old ones, such as a value on health, stays."""
        return replace(self, horizon=replace(self.horizon, price_per_mwh=price_per_mwh))

    def first_steps(self, steps: int) -> "Scenario":
        """Its start. Each array of the data is cut along its last axis."""
        return self._cut(0, steps)

    def one_step(self, step: int) -> "Scenario":
        """As it was laid out, and still with the state of the start."""
        return self._cut(step, step + 1)

    def from_step(self, step: int, state: State) -> "Scenario":
        """The steps that are left, from a complete state."""
        rest = replace(self._cut(step, self.horizon.steps), state=state)._with_dated_state()
        for component in self.components:
            if not component.keeps_layout:
                rest.data.update(component.lay_out(rest, rest.inputs))
        return rest

    def _with_dated_state(self) -> "Scenario":
        fields = {name: value for each in self.components for name, value in each.state_on(self).items()}
        return replace(self, state=State(**dict(self.state) | fields)) if fields else self

    def _cut(self, first: int, end: int) -> "Scenario":
        horizon, steps = self.horizon, slice(first, end)
        horizon = replace(
            horizon, edges=horizon.edges[first : end + 1], price_per_mwh=horizon.price_per_mwh[steps]
        )
        return replace(self, horizon=horizon, data=_cut(self.data, steps))

    def __deepcopy__(self, memo: object) -> "Scenario":
        return self  # It never changes, so the clones of a model share it.


def _cut(data: Any, steps: slice) -> Any:
    if isinstance(data, np.ndarray):
        return data[..., steps]
    if isinstance(data, Mapping):
        return {name: _cut(item, steps) for name, item in data.items()}
    if is_dataclass(data) and not isinstance(data, type):
        return replace(data, **{each.name: _cut(getattr(data, each.name), steps) for each in fields(data)})
    return data


def make_scenario(
    plant: Plant,
    prices: Prices,
    *,
    start: Moment | None = None,
    hours: float | None = None,
    step: str | float = "1h",
    timezone: str | tzinfo | None = None,
    state: State | None = None,
    carbon_intensity: Prices = None,
) -> Scenario:
    """Lay a plant on its prices. A state that has a time sets the start."""
    require_plant(plant)
    if state is not None:
        require_state(state)
    measured_at = state.time if state else None
    horizon = make_horizon(
        plant, prices, start=start or measured_at, hours=hours, step=step, timezone=timezone
    )
    if measured_at and in_zone(measured_at, horizon.edges.tz) != horizon.edges[0]:
        raise InputError(
            f"the state is for {measured_at.isoformat()} and the plan starts at "
            f"{horizon.edges[0].isoformat()}; leave out the start, or the state's `time`"
        )
    return Scenario.on(plant, horizon, state, carbon_intensity)
