"""What the meters of carbon and the like have in common: a price, and a cap on each local day."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from ...core.words import number
from ..interface import Account, Arrays, Component, Context, Excess, Ports
from ..limits import Easing, Limit, LimitRecorder, Trait
from ..rolling import Numbers, Places, Update


class DailyMeter(Component):
    """Its `name` is that of a table with a `price` and a `cap`. It has one series, and one field of state."""

    balances = keeps_layout = True
    updatable = "price cap"
    unit: ClassVar[str]
    amount: ClassVar[str]
    """How a summary names an amount, after the number."""
    cap_unit: ClassVar[str]
    title: ClassVar[str]
    """Of its plot."""
    input_labels: ClassVar[tuple[str, ...]] = ()
    """The titles of the plots of its `inputs`."""

    def in_model(self, model: Any, context: Context) -> list[Any]:
        """The amount in each step, as an expression."""
        raise NotImplementedError

    def in_replay(self, context: Context, series: Arrays) -> tuple[np.ndarray, float]:
        """The amount in each step, and about the most that a step could have: 0 if the plant has none."""
        raise NotImplementedError

    def per_unit(
        self, plant: Any, kwh_per_unit: Mapping[Any, float]
    ) -> tuple[Mapping[Any, float], float] | None:
        """For `check_plant`: the least that a unit takes, by machine and recipe, and what the cap leaves."""
        raise NotImplementedError

    def cap(self, plant: Any) -> float | None:
        return getattr(plant, self.name).cap

    def used_today(self, state: Any) -> float:
        return getattr(state, self._today)

    def allowances(self, context: Context) -> list[tuple[np.ndarray, float]]:
        """For each local day, its steps and what is left of the cap: nothing, once it is passed."""
        if (cap := self.cap(context.plant)) is None:
            return []
        day, left_today = context.horizon.day[:-1], max(0, cap - self.used_today(context.state))
        return [(np.flatnonzero(day == d), cap if d else left_today) for d in np.unique(day).tolist()]

    def sentence(self, context: Context, steps: np.ndarray, allowed: float) -> str:
        """One day's cap, for the diagnosis."""
        horizon, verb = context.horizon, "is" if allowed == self.cap(context.plant) else "leaves"
        day = f" on {horizon.edges[steps[0]]:%a %Y-%m-%d}" if horizon.day[-2] else ""
        return f"the {self.name} cap {verb} {number(allowed)} {self.unit}{day}"

    def is_used(self, plant: Any) -> bool:
        return True

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .block import MeterBlock

        model.add_component(self.name, block := MeterBlock())
        price = [getattr(context.plant, self.name).price] * context.horizon.steps
        block.build(
            self.in_model(model, context),
            price,
            step_hours=context.horizon.step_hours,
            allowances=self.allowances(context),
        )
        return {"energy": context.plant.weights.energy * block.cost}

    def variables(self, model: Any) -> dict[str, list[Any]]:
        return {self.series[1].name: [model.component(self.name).added]}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        (amounts, most), price = self.in_replay(context, series), getattr(context.plant, self.name).price
        name, added = self.series[0].name, series[self.series[1].name]
        amounts = amounts + context.horizon.step_hours * added
        beyond = np.zeros(context.horizon.steps)
        for steps, allowed in self.allowances(context):
            beyond[steps[-1]] = amounts[steps].sum() - allowed
        return Account(
            series={name: amounts},
            costs={self.name: price * amounts.sum()} if price else {},
            terms={"energy": context.plant.weights.energy * price * amounts.sum()},
            excess={
                f"{self.name} cap": Excess(
                    beyond, max(most, abs(amounts).max(), self.cap(context.plant) or 0)
                )
            },
            unused=() if added.any() else (self.series[1].name,) if most else (name, self.series[1].name),
        )

    def state_at(self, context: Context, series: Arrays, edge: int) -> dict[str, Any]:
        day = context.horizon.day
        before = self.used_today(context.state) * (day[edge] == 0)
        return {
            self._today: max(
                0.0, float(before + series[self.series[0].name][:edge] @ (day[:edge] == day[edge]))
            )
        }

    def state_days_later(self, plant: Any, state: Any, days: int) -> dict[str, Any]:
        return {self._today: 0}

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        for period, (steps, allowed) in enumerate(self.allowances(context)):
            limit = Limit("cap", self.name, period, self.sentence(context, steps, allowed), Trait.DISCRETE)
            limits.own(limit, [model.component(self.name).cap[period]])

    def easings(self, model: Any, context: Context) -> Iterator[Easing]:
        if self.cap(context.plant) is not None:
            change = f"1 {self.unit.removesuffix('s')} a day more of the {self.name} cap"
            yield Easing(f"{self.name} cap", "", change, [(model.component(self.name), "cap")])

    def soft_rows(self, model: Any) -> dict[str, list[Any]]:
        return {f"{self.name} cap": [getattr(model.component(self.name), "cap", {})]}

    def blank(self, context: Context) -> dict[str, Any]:
        return {self._today: 0}

    def updater(self, model: Any, context: Context, places: Places) -> Update:
        if self.cap(context.plant) is None:
            return super().updater(model, context, places)
        block = model.component(self.name)
        today, (_, base) = places.rows([block.cap])[0], places.linear(block.used)

        def update(numbers: Numbers, step: int, rest: Context) -> None:
            # The past's base load is in the row as a constant, and in the measured total too.
            numbers.row_upper[today] -= self.used_today(rest.state) - base[:step].sum()

        return update

    @property
    def _today(self) -> str:
        return next(iter(self.state.model_fields))
