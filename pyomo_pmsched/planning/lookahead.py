"""Plans the days ahead roughly, and from that tells a plan what to end its own horizon with.

The controller does the same at each step, on a relaxation. Both value health, forecast prices and apply the
end levels alike.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..components.interface import TOLERANCE
from ..components.machine.health_value import health_values
from ..components.part.replay import lives
from ..components.product.demand import ordered_units
from ..components.product.replay import firm_shipments
from ..components.rows import constraints, variables
from ..core.errors import InputError
from ..core.horizon import steps_of
from ..core.structure import Label, declare
from ..core.words import counted, listed
from ..engine import AsBuilt, compile_model
from ..model import replay_of
from ..replay import Replay
from ..result.schedule import Schedule
from ..scenario import Prices, Scenario
from ..scenario.ahead import lengthened, steps_to_midnight
from ..scenario.asked import asked_of
from .causes import conflicts
from .rough_plan import ENOUGH_SHARE, rough_plan
from .search import Search
from .warm_start import first_plan

GIVING_WAY = 0.1
"""The penalty on a unit that an end level lacks, or that ships ahead, as a share of one late for a step."""
ROOM = 1e-8
"""The share by which a plan may fall short of the handover. More would leave a trace of an order late."""
HEALTH_ROOM = 1e-6
"""Stock and health together fix what a machine makes, and an interior-point solver needs some range."""


@dataclass(frozen=True, eq=False)
class DaysAhead:
    """A plan of the horizon and of the days after it."""

    run: Replay
    model: Any
    """With that plan's values in it."""
    steps: int
    """Of the horizon."""
    known_steps: int
    """Those whose price is no forecast."""

    def _handovers(self, near: Scenario) -> list[dict[str, Any]]:
        """What to ask of the horizon, and less for where a job or a batch runs across its end."""
        run, plant, edge = self.run, near.plant, self.steps

        def least(table: Any, series: str) -> dict[str, float]:
            amounts = run.series[series][:, edge] if table else np.empty(0)
            return dict(zip(table, ((1 - ROOM) * amounts - ROOM).clip(0).tolist(), strict=True))

        shipped, totals = {}, firm_shipments(run.scenario, run.series).cumsum(axis=1)
        for name, total, size in zip(plant.products, totals, run.shipped_size, strict=True):
            if total[edge - 1] > near.due_units[name][-1] + TOLERANCE * size[0]:
                shipped[name] = total[:edge].tolist()
        stock = {"level": least(plant.buffers, "level"), "stored_kwh": least(plant.storage, "stored_kwh")}
        stock["shipped"] = shipped
        if edge == run.scenario.horizon.steps:  # Nothing follows, so only an end level that gave way counts.
            ends = {name: min(units, near.end_level[name][-1]) for name, units in stock["level"].items()}
            return [{"level": ends}]
        health = {
            name: health - HEALTH_ROOM
            for name, health in least(plant.machines, "health").items()
            if health - HEALTH_ROOM > plant.machines[name].min_health
        }
        return [stock | {"health": health} | self._parts(), stock]

    def _parts(self) -> dict[str, Any]:
        """Each part's last job, and its counters of use."""
        run, edge = self.run, self.steps
        if not run.scenario.plant.parts:
            return {}
        starts = zip(run.scenario.plant.parts, run.part_start[:, :edge], strict=True)
        used = {
            name: {
                counter.kind: float(shares[edge]) + TOLERANCE / 10
                for counter, shares in zip(life.counters, life.shares(as_costed=True), strict=False)
                if counter.kind != "hours"
            }
            for name, life in lives(run.scenario, run.series, run.part_busy).items()
        }
        last = {name: int(np.flatnonzero(flags)[-1]) for name, flags in starts if flags.any()}
        return {"last_job": last, "life_used": used}

    def model_of_horizon(
        self, near: Scenario, build: Callable[[Scenario], Any], search: Search
    ) -> tuple[Any, list[str]]:
        """With the most of the handover that a plan was found for, and that plan's values. Also a warning."""
        missed = "This plan cannot end as the look-ahead does, so the outlook may not hold."
        for tries, handover in enumerate(self._handovers(near)):
            model = build(asked_of(near, handover=handover))
            self._load_into(model)
            compiled = compile_model(model)
            start, _ = first_plan(True, compiled, search)
            if start is not None or (start := search.any_plan(compiled.program)) is not None:
                compiled.load(start)
                # The handover is rough, so a long proof of the best way to it would gain nothing.
                tracker = search.tracker
                tracker.enough_seconds = tracker.seconds + ENOUGH_SHARE * tracker.seconds_left
                return model, [missed] if tries else []
        self._load_into(model := build(without_end_levels(near)))
        return model, [missed]

    def _load_into(self, model: Any) -> None:
        """Put the decisions of the horizon into its own model, as a first plan."""
        for component in model.scenario.components:
            ahead = component.variables(self.model) if component in self.run.scenario.components else {}
            for name, rows in component.variables(model).items():
                for own, other in zip(rows, ahead[name], strict=True):
                    for k in (k for k in own if k in other and own[k].is_variable_type()):
                        own[k].set_value(other[k].value, skip_validation=True)

    def outlook(self) -> dict[str, Any]:
        """What is expected after the horizon, as a result has it."""
        run, edges = self.run, self.run.scenario.horizon.edges
        jobs = Schedule(run).jobs
        later = jobs[jobs.start >= edges[self.steps]]
        later = later.assign(
            **{end: later[end].map(lambda time: time.isoformat()) for end in ("start", "end")}
        )
        return {
            "end": edges[-1].isoformat(),
            "forecast_from": edges[self.known_steps].isoformat()
            if self.known_steps < len(edges) - 1
            else None,
            "jobs": later.astype(object).where(later.notna(), None).to_dict("records"),
            "late_units": float(self._missed().sum()),
        }

    def warnings(self) -> list[str]:
        plant, horizon = self.run.scenario.plant, self.run.scenario.horizon
        late = [
            f"{counted(round(missed.sum(), 2), 'unit')} of {name} (first due at "
            f"{horizon.moment(self.steps + int((missed > 0).argmax()) + 1)})"
            for name, missed in zip(plant.products, self._missed(), strict=True)
            if missed.sum() >= 0.005
        ]
        short = [
            f"{name} ends {counted(round(units.value, 2), 'unit')} short"
            for name, units in self.model.short.items()
            if units.value > max(0.005, TOLERANCE * units.ub)
        ]
        told = []
        if late:
            told.append(f"The look-ahead expects later orders to be late: {listed(late)}.")
        if short:
            end = horizon.moment(horizon.steps)
            told.append(f"End levels give way to the orders and the limits: at {end}, {listed(short)}.")
        return told

    def _missed(self) -> np.ndarray:
        """By product and step after the horizon, the units that fall due and are not shipped."""
        run = self.run
        due = ordered_units(run.scenario)
        missed = np.minimum(run.late, np.diff(due, prepend=0).clip(0))[:, self.steps :]
        return np.where(missed > TOLERANCE * run.shipped_size, missed, 0)


def look_ahead(
    near: Scenario,
    days: int,
    prices: Prices,
    carbon_intensity: Prices,
    build: Callable[[Scenario], Any],
    search: Search,
) -> tuple[DaysAhead | None, list[str]]:
    """A plan up to that midnight, or up to an earlier one if need be, and the warnings.

    `build` makes the model of a scenario. Raises `OutOfTimeError`.
    """
    steps, warnings = near.horizon.steps, list[str]()
    end_levels = {name: float(level[-1]) for name, level in near.end_level.items()}
    while True:
        far_steps = max(steps, steps_to_midnight(near.horizon, days))
        if far_steps == steps and not any(end_levels.values()):
            return None, warnings
        try:
            far, known = _far_scenario(near, far_steps, prices, carbon_intensity)
        except InputError as error:
            warnings, days = [f"The look-ahead is cut short, since {error}."], days - 1
            continue
        model = build(far)
        _let_give_way(model, near, end_levels)
        search.log(f"Looking ahead to {far.horizon.edges[-1]:%Y-%m-%d %H:%M}.")
        compiled, tracker = rough_plan(model, steps + steps_of(24, near.horizon.step_hours), search)
        if tracker.values is not None:
            compiled.load(tracker.values)
            ahead = DaysAhead(replay_of(model), model, steps, known)
            return ahead, warnings + ahead.warnings()
        if far_steps == steps:
            return None, warnings  # The plan's own search will say why.
        end = far.horizon.moment(far_steps)
        if tracker.bound == np.inf:
            why = "; ".join(conflicts(compiled, search))
            warnings = [f"The look-ahead is cut short, since no plan keeps the limits up to {end}: {why}."]
        else:
            warnings = [f"The look-ahead is cut short, since the time limit left no plan up to {end}."]
            if days <= 2:  # The horizon's own search needs the time that is left.
                return None, [
                    f"This plan does not look ahead, since the time limit left no plan up to {end}."
                ]
        days = days // 2 if tracker.bound == np.inf else 2


def without_end_levels(scenario: Scenario) -> Scenario:
    return scenario.with_data(end_level={name: 0 * level for name, level in scenario.end_level.items()})


def _far_scenario(
    near: Scenario, steps: int, prices: Prices, carbon_intensity: Prices
) -> tuple[Scenario, int]:
    """With no end levels. Health has a value, or the last days would run the machines down."""
    plant = near.plant
    far, known = lengthened(near, steps, prices, carbon_intensity)
    far = asked_of(without_end_levels(far), promises=near.data.get("promises"))
    value = health_values(plant, far.horizon.price_per_mwh, auto_if_unset=steps > near.horizon.steps)
    return far.with_data(health_value=value), known


def _let_give_way(model: Any, near: Scenario, end_levels: dict[str, float]) -> None:
    """The end levels hold, and no later order ships within the horizon, unless orders would be late."""
    plant, steps, end = near.plant, near.horizon.steps, model.scenario.horizon.steps
    ends = {name: level for name, level in end_levels.items() if level}
    due = {
        name: due[-1] for name, due in near.due_units.items() if model.scenario.due_units[name][-1] > due[-1]
    }
    model.short = variables({name: (0, level) for name, level in ends.items()})
    model.ahead = variables({name: (0, model.scenario.due_units[name][-1]) for name in due})
    model.end_level = constraints(
        {name: model.buffer[name].level[end] + model.short[name] >= level for name, level in ends.items()}
    )
    model.shipped_ahead = constraints(
        {name: model.orders[name].total[steps] - model.ahead[name] <= units for name, units in due.items()}
    )
    for name, units in zip(plant.late_cost_groups, near.data.get("group_due_units", ()), strict=True):
        total = model.orders_by_late_cost[name].total[steps]
        total.setub(min(total.ub, float(units[-1])))
    declare(model, *(Label({end - 1: each}, "penalty") for each in model.short.values()))
    declare(model, *(Label({steps - 1: each}, "penalty") for each in model.ahead.values()))
    penalty = GIVING_WAY * plant.weights.shortfall * near.horizon.step_hours
    most_per_unit = max([1, *(product.ratio for product in plant.products.values())])
    model.objective.expr += penalty * (sum(model.short.values()) / most_per_unit + sum(model.ahead.values()))
    model.as_built = AsBuilt(model)
