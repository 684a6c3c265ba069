"""One day of the closed loop: its committed maintenance, and its steps in turn."""

from dataclasses import replace

import numpy as np

from ..components.product.demand import falling_due
from ..core.horizon import steps_of
from ..replay import TOLERANCE, Replay, replay
from ..scenario import Horizon, Scenario, State
from .day import Day, Policy, checked_jobs
from .policies import Handover, Optimal, Paper
from .production import Production
from .rules import Threshold
from .window import Situation, Window

_SITE_LIMITS = ("power limit", "carbon cap", "water cap")


class Today:
    """Commits the day's maintenance when it is made, and then gives the move of each step."""

    def __init__(self, scenario: Scenario, window: Window, policy: Optimal | Policy) -> None:
        """`scenario` spans the controller's horizon, with the prices that are known now."""
        self.scenario, self._window, self._policy = scenario, window, policy
        self.steps = min([*scenario.horizon.midnights, scenario.horizon.steps])
        min_rate = np.array([machine.min_rate for machine in scenario.plant.machines.values()])
        self.production = Production(window, min_rate, self.steps, exact=not isinstance(policy, Paper))
        planned = scenario.part(0, self._planned_steps(), scenario.state)
        self.day = Day(planned, last=False)
        self.committed = np.zeros((len(min_rate), 0))
        self.gap: float | None = None

    def commit(self, *, last: bool) -> list[str]:
        """Ask the policy for the day's maintenance. Returns warnings."""
        day = self.day = replace(self.day, last=last)
        if not isinstance(self._policy, Optimal):
            self.committed = checked_jobs(day, self._policy(day))
            return []
        now, steps = self._situation(0, day.state, self.scenario.horizon.price_per_mwh), len(day.time)
        handover, window = None, self._window
        if steps < self.scenario.horizon.steps and (ahead := self.production.outlook(now)) is not None:
            handover = Handover(ahead[window.level[:, steps]], ahead[window.total[:, steps]])
        if planned := self._policy.plan(day, handover):
            self.committed, self.gap = planned.maintenance, planned.gap
            return ["The maintenance plan's search stopped at its time limit."] * planned.out_of_time
        self.committed = self.production.recovering_maintenance(now, steps)
        return ["No maintenance plan was found within the plant's limits; this one comes nearest to them."]

    def lacks_job(self, step: int, state: State, expected: State) -> bool:
        """Whether an unexpected job is under way that must go on for longer than was committed."""
        machines, step_hours = self.scenario.plant.machines, self.scenario.horizon.step_hours
        return any(
            not flags[step : step + steps_of(max(0, machines[name].min_duration - hours), step_hours)].all()
            for (name, hours), flags in zip(state.job_hours.items(), self.committed, strict=True)
            if hours and not expected.job_hours[name]
        )

    def move(self, step: int, state: State, price_per_mwh: np.ndarray) -> tuple[Replay, list[str]]:
        """The step's move on the exact equations, and the limits that cannot hold."""
        if isinstance(self._policy, Threshold) and step:
            self.committed = self._policy.react(self.day, step, state, self.committed)
        now, columns = self._situation(step, state, price_per_mwh), self._window.program
        values = self.production.solve(now)
        rate, maintenance = values[columns.machines.rate[:, step]], self.committed[:, step]
        rate = np.where((rate > 1e-8) & (maintenance == 0), rate, 0)
        # Lateness is costly enough to make the solver's last digits show.
        owed = now.falling_due[:, step] + [
            state.backlog[name] - state.shipped_ahead[name] for name in state.backlog
        ]
        shipped = values[columns.flows[:, step]].round(6).clip(0)
        shipped = np.where(abs(shipped - owed) < 3e-6, owed.clip(0), shipped)
        one_step = self.scenario.part(step, step + 1, state)
        run = replay(one_step, rate[:, None], maintenance[:, None], shipped[:, None])
        return run, self._out_of_reach(run, values, step) if self.production.loosened else []

    def _situation(self, step: int, state: State, price_per_mwh: np.ndarray) -> Situation:
        horizon, plant = self.scenario.horizon, self.scenario.plant
        falling = np.zeros((len(plant.products), horizon.steps))
        rest = Horizon(horizon.edges[step:], price_per_mwh[step:])
        for row, units in zip(falling, falling_due(plant, rest, state.demand_day).values(), strict=True):
            row[step:] = units
        return Situation(step, state, price_per_mwh, self.scenario.health_value, falling, self.committed)

    def _planned_steps(self) -> int:
        """Today's, and enough more for a job that starts before midnight in a window that crosses it."""
        horizon, open_steps = self.scenario.horizon, self.scenario.timetable.may_maintain
        longest = max(
            steps_of(machine.min_duration, horizon.step_hours)
            * open_steps[name][self.steps - 1 : self.steps + 1].all()
            for name, machine in self.scenario.plant.machines.items()
        )
        return min(horizon.steps, self.steps + max(0, int(longest) - 1))

    def _out_of_reach(self, run: Replay, values: np.ndarray, step: int) -> list[str]:
        plant, window = self.scenario.plant, self._window
        midnight_health = values[window.program.machines.health[:, self.steps]]
        limits = [
            f"The health floor of {name}"
            for (name, machine), health in zip(plant.machines.items(), midnight_health, strict=True)
            if health < machine.min_health - TOLERANCE
        ]
        levels = values[window.level[:, step + 1 : self.steps + 1]]
        for (name, buffer), level in zip(plant.buffers.items(), levels, strict=True):
            if level.min() < buffer.minimum - TOLERANCE:
                limits.append(f"The minimum of {name}")
            if buffer.capacity is not None and level.max() > buffer.capacity + TOLERANCE:
                limits.append(f"The capacity of {name}")
        limits += [f"The {limit}" for limit in _SITE_LIMITS if limit in run.broken_limits()]
        return [f"{limit} cannot hold; the plant is brought back as fast as it can be." for limit in limits]
