"""One day of the closed loop: its committed maintenance, and its steps in turn."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..components.interface import field_of
from ..components.machine.calendar import planned_steps
from ..components.machine.openings import Openings
from ..components.machine.tasks import machines_as_run
from ..components.machine.throughput import nominal_units
from ..components.product.replay import firm_shipments, first_shipment
from ..core.horizon import steps_of
from ..engine import Settings
from ..planning.steady import blind
from ..plant import Plant
from ..replay import TOLERANCE, Replay, cleaned, replay
from ..scenario import Scenario, State
from .day import Day, Policy, checked_jobs
from .part_jobs import part_starts, with_own_jobs, with_part_jobs
from .policies import Optimal, Paper, Planned
from .production import Production
from .rules import Steady, Threshold
from .wear import FloorRisk
from .window import Handover, Situation

MARGIN_ROUNDS = 4
ROOM = 1e-4
"""Units by which the day's plan may fall short of the stock that is asked of it."""


class Today:
    """Commits the day's maintenance when it is made, and then gives the move of each step.

    Each step is solved over the controller's horizon. The lookahead beyond it is solved only now and then,
    and tells that horizon what stock and shipments to end with.
    """

    def __init__(
        self,
        scenario: Scenario,
        near: Scenario,
        policy: Optimal | Policy,
        settings: Settings,
        risk: FloorRisk,
    ) -> None:
        """`scenario` spans the lookahead and `near` the controller's horizon, at the prices known now."""
        self._steady = steady = isinstance(policy, Steady)
        scenario, near = (blind(scenario), blind(near)) if steady else (scenario, near)
        self._policy, self.risk, self.steps = policy, risk, scenario.horizon.period_ends[0]
        self._settings = replace(settings, exact=not isinstance(policy, Paper))
        self._use(scenario, near)
        self._handover: Handover | None = None
        self._forecast: np.ndarray | None = None
        """The prices on which the handover was found."""
        most = scenario.horizon.step_hours * field_of(machines_as_run(scenario.plant), "capacity")[:, 0]
        self._units, self._least_units = self.steps * most, np.minimum(1e-3 * most, 1)
        """What each machine is expected to process in the rest of the day, and the least for a margin."""
        self.day = Day(near.first_steps(planned_steps(near)), last=False)
        self.committed = np.zeros((len(scenario.plant.machines), 0))
        self.planned: Planned | None = None

    def _use(self, scenario: Scenario, near: Scenario) -> None:
        self.scenario, self._near = scenario, near
        self.production = Production(near, self._settings, steady=self._steady)
        is_longer = near.horizon.steps < scenario.horizon.steps
        self._lookahead = Production(scenario, self._settings, steady=self._steady) if is_longer else None

    def commit(
        self, *, last: bool, in_repair: Collection[str], kept: np.ndarray | None, planned: Planned | None
    ) -> list[str]:
        """Ask the policy for the day's maintenance. One that does not optimise holds to any `kept` jobs.

        `planned` is the answer of one that does, if that is known already. Returns warnings.
        """
        self.day, has_parts = replace(self.day, last=last), bool(self.scenario.plant.parts)
        if has_parts and isinstance(self._policy, Optimal):
            self._book_part_jobs(part_starts(self.scenario, self._settings))
        warnings = self._commit_own_jobs(in_repair, kept, planned)
        if has_parts and not isinstance(self._policy, Optimal):
            # A rule's jobs come first, and like them the parts' are blind to prices.
            self._book_part_jobs(
                part_starts(with_own_jobs(blind(self.scenario), self.committed), self._settings)
            )
        self._book_own_jobs()
        return warnings

    def _book_part_jobs(self, starts: np.ndarray) -> None:
        self._use(with_part_jobs(self.scenario, starts), with_part_jobs(self._near, starts))
        self.day = replace(self.day, scenario=self._near.first_steps(self.day.scenario.horizon.steps))

    def _book_own_jobs(self) -> None:
        """With parts, a machine's maintenance is more than its own jobs, and so cannot be fixed to those."""
        if self.scenario.plant.parts:
            self._use(with_own_jobs(self.scenario, self.committed), with_own_jobs(self._near, self.committed))

    def _commit_own_jobs(
        self, in_repair: Collection[str], kept: np.ndarray | None, planned: Planned | None
    ) -> list[str]:
        day = self.day
        if not isinstance(self._policy, Optimal):
            if kept is None:
                self.committed = checked_jobs(day, self._policy(day), in_repair)
            else:
                works = np.array([[name not in in_repair] for name in day.plant.machines])
                self.committed = np.where(works, kept, Openings(day.scenario).booked[:, : kept.shape[1]])
            return []
        plant, horizon = day.plant, day.scenario.horizon
        # The margin for noise is widest for few units, so this one still holds on a slow day.
        units = np.array(list(nominal_units(plant).values())) * self.steps * horizon.step_hours / 24 / 2
        margin = (
            self.risk.margin(plant, np.maximum(units, self._least_units)) if self.risk.is_limited else None
        )
        now, steps = Situation(0, self.scenario, self.committed, margin), horizon.steps
        self.planned = planned or self._policy.plan(day, self._with_handover(now, steps), self._settings)
        if self.planned:
            self.committed = self.planned.maintenance
            return ["The maintenance plan's search stopped at its time limit."] * self.planned.out_of_time
        self.committed = self.production.recovering_maintenance(now, steps)
        return ["No maintenance plan was found within the plant's limits; this one comes nearest to them."]

    def _with_handover(self, now: Situation, steps: int) -> Situation:
        """With the stock and shipments that the longest horizon that has a plan calls for after `steps`."""
        for longer in (self._lookahead, self.production):
            if longer and steps < longer.steps and (handover := _outlook(longer, now, steps)):
                return replace(now, handover=handover._replace(level=handover.level - ROOM))
        return now

    @property
    def trouble(self) -> tuple[bool, bool]:
        """Whether the last move found that a limit cannot hold, and that an order will be late."""
        return self.production.loosened, self.production.is_late

    def has_choice(self, step: int) -> bool:
        """Whether any machine may still be maintained today."""
        times = self.day.scenario.timetable
        return any(
            flags[step:].any()
            for flags in (*times.may_maintain.values(), *(times.in_window[name] for name in times.may_stop))
        )

    def lacks_job(self, step: int, state: State, expected: State) -> bool:
        """Whether an unexpected job is under way that must go on for longer than was committed.

        So it is if a part's job, or the date of its last one, is not as expected.
        """
        machines, step_hours = self.scenario.plant.machines, self.scenario.horizon.step_hours
        if any(
            getattr(state, field) != getattr(expected, field) for field in ("part_job_hours", "part_done")
        ):
            return True
        since = zip(state.hours_since.values(), expected.hours_since.values(), strict=True)
        if any(abs((now or 0) - (then or 0)) >= step_hours for now, then in since):
            return True
        return any(
            not flags[step : step + steps_of(max(0, machines[name].min_duration - hours), step_hours)].all()
            for (name, hours), flags in zip(state.job_hours.items(), self.committed, strict=True)
            if hours and not expected.job_hours[name]
        )

    def move(
        self, step: int, state: State, plant: Plant, forecast: np.ndarray, price: float | None
    ) -> tuple[Replay, list[str]]:
        """The step's move on the exact equations, and the limits that cannot hold.

        `plant` has the wear rates that are believed now, and `price` takes the place of this step's forecast.
        """
        if isinstance(self._policy, Threshold) and step:
            before, self.committed = self.committed, self._policy.react(self.day, step, state, self.committed)
            if (before != self.committed).any():
                self._book_own_jobs()
        if self._steady:
            forecast, price = self.scenario.horizon.price_per_mwh, None
        prices = forecast.copy()
        prices[step] = prices[step] if price is None else price
        rest = replace(self.scenario, plant=plant).at_prices(prices).from_step(step, state)
        fixed = self.committed[:, :0] if plant.parts else self.committed
        values = self._within_risk(Situation(step, rest, fixed), forecast)
        production, one_step = self.production, rest.first_steps(1)
        decisions = production.window.decisions(values, production.step)
        decisions["shipped"] = first_shipment(rest, decisions)
        run = replay(one_step, **cleaned(one_step, decisions | {"maintenance": self.committed[:, [step]]}))
        if self._handover:
            self._handover = self._handover._replace(
                shipped=self._handover.shipped - firm_shipments(one_step, run.series)[:, 0]
            )
        if not production.loosened:
            return run, []
        first = production.step + 1
        return run, self._out_of_reach(run, values, slice(first, first + self.steps - step))

    def applied(self, step: int, run: Replay) -> None:
        """Take the risk of a move off the day's."""
        units = run.scenario.horizon.step_hours * run.rate[:, 0]
        helped_later = self.committed[:, step : self.steps].sum(axis=1) > 0
        self.risk.spend(run.scenario.plant, units, run.health[:, 1], helped_later)

    def _within_risk(self, now: Situation, forecast: np.ndarray) -> np.ndarray:
        """The margin for noise is concave in the units, so one for too many of them is tried again."""
        plant, step_hours, left = now.rest.plant, now.rest.horizon.step_hours, self.steps - now.step
        if not self.risk.is_limited:
            return self._solved(now, forecast)
        floor = field_of(plant.machines, "min_health")[:, 0]
        units, least = self._units, self._least_units
        for _ in range(MARGIN_ROUNDS):
            values = self._solved(replace(now, margin=self.risk.margin(plant, units)), forecast)
            window, first = self.production.window, self.production.step
            planned = step_hours * values[window.rate[:, first : first + left]]
            units = np.maximum(planned.sum(axis=1), least)
            room = values[window.health[:, first + left]] - floor
            needed = self.risk.margin(plant, units) * planned.sum(axis=1)
            if self.production.loosened or (needed <= room + TOLERANCE).all():
                break
            units = np.maximum(0.9 * units, least)
        self._units = np.maximum(0.95 * planned[:, 1:].sum(axis=1), least)
        return values

    def _solved(self, now: Situation, forecast: np.ndarray) -> np.ndarray:
        """The lookahead is solved again on new prices, and if its handover has come out of reach."""
        is_stale = self._forecast is None or not np.array_equal(forecast, self._forecast)
        for renew in (True,) if is_stale else (False, True) if self._handover else ():
            if renew and self._lookahead:
                self._forecast = forecast
                self._handover = _outlook(self._lookahead, now, self.production.steps - now.step)
            values = self.production.solve(replace(now, handover=self._handover)) if self._handover else None
            if values is not None:
                return values
        self._handover, values = None, self.production.solve(now)
        assert values is not None
        return values

    def _out_of_reach(self, run: Replay, values: np.ndarray, edges: slice) -> list[str]:
        """`edges` are those of the window that are left today."""
        plant, window = self.scenario.plant, self.production.window
        midnight_health = values[window.health[:, edges.stop - 1]]
        limits = [
            f"The health floor of {name}"
            for (name, machine), health in zip(plant.machines.items(), midnight_health, strict=True)
            if health < machine.min_health - TOLERANCE
        ]
        levels = values[window.level[:, edges]]
        for (name, buffer), level, size in zip(plant.buffers.items(), levels, run.level_size, strict=True):
            if level.min() < buffer.minimum - TOLERANCE * size:
                limits.append(f"The minimum of {name}")
            if buffer.capacity is not None and level.max() > buffer.capacity + TOLERANCE * size:
                limits.append(f"The capacity of {name}")
        limits += [f"The {limit}" for limit in window.site_limit_names if limit in run.broken_limits()]
        return [f"{limit} cannot hold; the plant is brought back as fast as it can be." for limit in limits]


def _outlook(longer: Production, now: Situation, steps: int) -> Handover | None:
    """What is made for a later order with a late cost is handed over as stock, so it may not ship yet."""
    if (due := now.rest.data.get("group_due_units")) is not None:
        shippable = now.rest.group_shippable_units.copy()
        shippable[:, :steps] = np.minimum(shippable[:, :steps], due[:, [steps - 1]])
        now = replace(now, rest=now.rest.with_data(group_shippable_units=shippable))
    return longer.outlook(now, steps)
