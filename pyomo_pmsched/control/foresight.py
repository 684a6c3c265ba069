"""The yardstick that no controller can beat: the whole run as one plan, on the prices that are billed."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import pandas as pd

from ..components.interface import TOLERANCE, field_of
from ..components.part import Parts
from ..core.errors import InputError
from ..model import model_of
from ..planning import solve
from ..replay import replay
from ..scenario import Scenario
from .outcome import Outcome, restoring_costs
from .wear import with_machines


@dataclass(frozen=True)
class Foresight:
    """The least adjusted objective, with a bound. It knows each run's wear rates, and is spared the noise.

    Args:
        gap: Its search stops at this relative gap,
        time_limit: or after this many seconds.
    """

    gap: float = 1e-3
    time_limit: float = 60

    def __post_init__(self) -> None:
        check_search(self.gap, self.time_limit)

    def outcome(
        self, billed: Scenario, others: Iterable[Outcome], solver: str, sub_solver: str
    ) -> Outcome | None:
        """None if no plan is found. The search starts from the best of the `others` that kept every limit."""
        started, plant, true_wear = time.perf_counter(), billed.plant, billed.data.get("true_wear")
        wear = field_of(plant.machines, "wear")[:, 0] + (true_wear.rate_error[:, 0] if true_wear else 0)
        known = replace(billed, plant=with_machines(plant, wear=wear)).with_data(true_wear=None)
        model = model_of(known.with_data(health_value=restoring_costs(plant)))
        for machine, block in zip(plant.machines.values(), model.machine.values(), strict=True):
            if machine.failure_health is not None:
                for health in list(block.health.values())[1:]:
                    health.setlb(min(1, machine.failure_health + TOLERANCE))
        sound = [each for each in others if not (each.breakdowns or each.replay.broken_limits())]
        if best := min(sound, key=lambda each: each.adjusted_objective, default=None):
            _load(best, model)
        result = solve(
            model,
            solver=solver,
            sub_solver=sub_solver,
            gap=self.gap,
            time_limit=self.time_limit,
            warm_start=best is not None,
        )
        if result.interrupted:
            raise KeyboardInterrupt
        if result.replay is None:
            return None
        seconds, times = time.perf_counter() - started, known.horizon.edges[:-1].rename("time")
        stopped = (
            "The search stopped at its time limit, so the best plan lies between this one and its bound."
        )
        return Outcome(
            replay(known, **result.replay.decisions),
            seconds=seconds,
            step_seconds=pd.Series(0.0, times, name="seconds"),
            plans=pd.DataFrame([(seconds, result.gap)], times[:1], ["seconds", "gap"], float),
            warnings=(*[stopped] * (result.status != "optimal"), *result.warnings),
            bound=result.bound,
        )


def _load(outcome: Outcome, model: Any) -> None:
    """Put its rates and maintenance into the model, as a warm start."""
    run = outcome.replay
    for block, rates, jobs in zip(model.machine.values(), run.rate, run.maintenance, strict=True):
        for variable, values in ((block.rate, rates), (block.maintenance, jobs)):
            variable.set_values(dict(enumerate(values.tolist())), skip_validation=True)
    for name, variables in Parts().variables(model).items() if run.scenario.plant.parts else ():
        for flags, values in zip(variables, run.series[name].tolist(), strict=True):
            for k in flags:
                flags[k].set_value(values[k], skip_validation=True)


def check_search(gap: float, time_limit: float) -> None:
    """Raise `InputError` unless these can stop a search."""
    if not (isinstance(gap, Real) and 0 <= gap < 1):
        raise InputError(f"the gap is a share from 0 up to 1, such as 1e-3; it is {gap!r}")
    if not (isinstance(time_limit, Real) and time_limit > 0):
        raise InputError(f"the time limit is a number of seconds above 0; it is {time_limit!r}")
