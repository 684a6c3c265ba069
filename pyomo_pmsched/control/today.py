"""One day of the closed loop: its committed maintenance, and its steps in turn."""

from dataclasses import replace

import numpy as np

from ..core.horizon import steps_of
from ..engine.settings import Settings
from ..replay import TOLERANCE, Replay, cleaned, replay
from ..scenario import Scenario, State
from .day import Day, Policy, checked_jobs
from .policies import Handover, Optimal, Paper
from .production import Production
from .rules import Threshold
from .window import Situation, Window


class Today:
    """Commits the day's maintenance when it is made, and then gives the move of each step."""

    def __init__(
        self, scenario: Scenario, window: Window, policy: Optimal | Policy, settings: Settings
    ) -> None:
        """`scenario` spans the controller's horizon, with the prices that are known now."""
        self.scenario, self._window, self._policy = scenario, window, policy
        self.steps = min([*scenario.horizon.midnights, scenario.horizon.steps])
        self._settings = replace(settings, exact=not isinstance(policy, Paper))
        self.production = self._production(self.steps)
        planned = scenario.first_steps(self._planned_steps())
        self.day = Day(planned, last=False)
        self.committed = np.zeros((len(scenario.plant.machines), 0))
        self.gap: float | None = None

    def commit(self, *, last: bool) -> list[str]:
        """Ask the policy for the day's maintenance. Returns warnings."""
        day = self.day = replace(self.day, last=last)
        if not isinstance(self._policy, Optimal):
            self.committed = checked_jobs(day, self._policy(day))
            return []
        now, steps = Situation(0, self.scenario, self.committed), len(day.time)
        handover, window = None, self._window
        if steps < self.scenario.horizon.steps and (ahead := self.production.outlook(now)) is not None:
            handover = Handover(ahead[window.level[:, steps]], ahead[window.total[:, steps]])
        if planned := self._policy.plan(day, handover, self._settings):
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
        rest = self.scenario.at_prices(price_per_mwh).from_step(step, state)
        now = Situation(step, rest, self.committed)
        if not self._window.updatable:
            self._window, now = Window(rest, updatable=False), Situation(0, rest, self.committed[:, step:])
            self.production = self._production(self.steps - step)
        values, one_step = self.production.solve(now), rest.first_steps(1)
        decisions = self._window.decisions(values, now.step) | {"maintenance": self.committed[:, [step]]}
        run = replay(one_step, **cleaned(one_step, decisions))
        if not self.production.loosened:
            return run, []
        return run, self._out_of_reach(run, values, slice(now.step + 1, now.step + 1 + self.steps - step))

    def _production(self, steps_today: int) -> Production:
        return Production(self._window, steps_today, self._settings)

    def _planned_steps(self) -> int:
        """Today's, and enough more for a job that starts before midnight in a window that crosses it."""
        horizon, open_steps = self.scenario.horizon, self.scenario.timetable.may_maintain
        longest = max(
            steps_of(machine.min_duration, horizon.step_hours)
            * open_steps[name][self.steps - 1 : self.steps + 1].all()
            for name, machine in self.scenario.plant.machines.items()
        )
        return min(horizon.steps, self.steps + max(0, int(longest) - 1))

    def _out_of_reach(self, run: Replay, values: np.ndarray, edges: slice) -> list[str]:
        """`edges` are those of the window that are left today."""
        plant, window = self.scenario.plant, self._window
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
