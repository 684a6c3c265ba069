"""One run: each policy's moves, applied to the exact equations with the same true wear."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..components.interface import Ports, named
from ..components.machine.replay import replay as replay_machines
from ..components.machine.true_wear import TrueWear
from ..components.registry import all_series
from ..core.horizon import steps_of
from ..replay import TOLERANCE, Replay, no_decisions, replay
from ..scenario import Scenario, State
from .controller import Controller, Move, RunController
from .day import Policy
from .foresight import Foresight
from .outcome import Outcome, figures_of
from .policies import Optimal, Planned


class SimulationProgress(NamedTuple):
    """How far a policy has run. With several runs, the steps are those of all of them."""

    policy: str
    step: int
    steps: int
    time: pd.Timestamp


@dataclass(frozen=True, eq=False)
class Experiment:
    """What all the runs share. It can be sent to another process."""

    billed: Scenario
    """The whole run, at real-time prices and with no value on health."""
    policies: dict[str, Optimal | Foresight | Policy]
    options: dict[str, Any]
    """The `Controller`'s arguments, but for the policy."""
    first_plans: dict[str, Planned | None] = field(default_factory=dict)
    """By policy."""

    def with_first_plans(self) -> "Experiment":
        """With the first day's maintenance, which no run's wear has yet had a chance to change."""
        plans = {}
        for name, policy in self.policies.items():
            if isinstance(policy, Optimal):
                controller = RunController(policy=policy, **self.options)
                controller.step()
                plans[name] = controller.planned
        return replace(self, first_plans=plans)

    def outcomes(
        self, seed: tuple[int, int] | None, progress: Callable[[SimulationProgress], object] | None = None
    ) -> dict[str, Outcome]:
        """Of one run; with no seed, at the expected wear. A foresight that finds no plan is left out."""
        found: dict[str, Outcome | None] = dict.fromkeys(self.policies)
        # Foresight goes last, to start from the best of the others.
        for name, policy in sorted(self.policies.items(), key=lambda pair: isinstance(pair[1], Foresight)):
            scenario = self._with_true_wear(seed)
            if isinstance(policy, Foresight):
                solvers = self.options["solver"], self.options["sub_solver"]
                found[name] = policy.outcome(scenario, filter(None, found.values()), *solvers)
                if progress:
                    steps = scenario.horizon.steps
                    progress(SimulationProgress(name, steps, steps, scenario.horizon.edges[-1]))
            else:
                controller = RunController(self.first_plans.get(name), policy=policy, **self.options)
                found[name] = _controlled(name, controller, scenario, progress)
        return {name: outcome for name, outcome in found.items() if outcome}

    def figures(self, seed: int, run: int) -> tuple[dict[str, dict[str, float]], dict[str, Outcome]]:
        """Each policy's figures in one of several runs. Only the first run's outcomes are kept."""
        outcomes = self.outcomes((seed, run))
        figures = {name: figures_of(each) | {"seconds": each.seconds} for name, each in outcomes.items()}
        return figures, {} if run else outcomes

    def _with_true_wear(self, seed: tuple[int, int] | None) -> Scenario:
        plant = self.billed.plant
        if seed is None and all(machine.failure_health is None for machine in plant.machines.values()):
            return self.billed
        random = None if seed is None else np.random.default_rng(seed)
        return self.billed.with_data(true_wear=TrueWear.drawn(plant, self.billed.horizon.steps, random))


def _controlled(
    name: str,
    controller: Controller,
    scenario: Scenario,
    progress: Callable[[SimulationProgress], object] | None,
) -> Outcome:
    started, horizon = time.perf_counter(), scenario.horizon
    applied, midnights, moves = no_decisions(scenario), set(horizon.midnights), []
    series = all_series()
    measured, breakdowns, health = None, dict[str, float](), dict(scenario.state.health)
    for k, price in enumerate(horizon.price_per_mwh.tolist()):
        if k in midnights:  # Measuring all of the state once a day keeps rounding from adding up.
            measured = replay(scenario, **applied).state_at(k)
        before = measured if measured and k in midnights else controller.state
        moves.append(move := controller.step(price, measured, breakdowns=breakdowns))
        for key, decided in move.decisions.items():
            values = list(decided.values()) if isinstance(decided, dict) else decided
            applied[key][..., k] = (
                series[key].numbered(values, scenario.plant) if series[key].choices else values
            )
        measured = None
        if "true_wear" in scenario.data:
            health, breakdowns = _worn(scenario, k, before.model_copy(update={"health": health}), applied)
            measured = State(health=health)
        if progress:
            progress(SimulationProgress(name, k + 1, horizon.steps, horizon.edges[k + 1]))
    times = horizon.edges[:-1].rename("time")
    plans = pd.DataFrame(
        [(move.planning_seconds, move.gap) for move in moves], times, ["seconds", "gap"], float
    )
    run = replay(scenario, **applied)
    return Outcome(
        run,
        seconds=time.perf_counter() - started,
        step_seconds=pd.Series([move.seconds for move in moves], times, name="seconds"),
        plans=plans[plans["seconds"] > 0],
        warnings=_warnings(moves, run),
    )


def _worn(
    scenario: Scenario, step: int, state: State, applied: dict[str, np.ndarray]
) -> tuple[dict[str, float], dict[str, float]]:
    """The true health after a step, and the hours of each repair that starts, which `true_wear` records."""

    def after() -> dict[str, float]:
        one_step = replace(scenario.one_step(step), state=state)
        decisions = {name: each[..., [step]] for name, each in applied.items()}
        if scenario.plant.parts:  # A move has `own_job` only where that says more than `maintenance`.
            has_parts = np.array([[name in scenario.timetable.may_stop] for name in scenario.plant.machines])
            decisions["own_job"] = np.where(has_parts, decisions["own_job"], decisions["maintenance"])
        health = replay_machines(one_step, decisions, Ports(1)).series["health"]
        return named(scenario.plant.machines, health[:, 1])

    true_wear, reached, breakdowns = scenario.true_wear, after(), {}
    in_repair = true_wear.breaks.sum(axis=1) > true_wear.repaired[:, :step].sum(axis=1)
    for row, (name, machine) in enumerate(scenario.plant.machines.items()):
        if (
            machine.failure_health is not None
            and reached[name] <= machine.failure_health
            and not in_repair[row]
        ):
            last = step + steps_of(machine.repair_hours, scenario.horizon.step_hours)
            true_wear.breaks[row, step], true_wear.repaired[row, last : last + 1] = True, True
            breakdowns[name] = machine.repair_hours
    return after() if breakdowns else reached, breakdowns


def _warnings(moves: list[Move], run: Replay) -> tuple[str, ...]:
    """Each warning once, with the times at which it was given."""
    times: dict[str, list[pd.Timestamp]] = {}
    for move in moves:
        for text in move.warnings:
            times.setdefault(text, []).append(move.time)
    told = [
        f"{text} ({at[0]:%Y-%m-%d %H:%M}"
        + (f", and {len(at) - 1} more until {at[-1]:%Y-%m-%d %H:%M})" if at[1:] else ")")
        for text, at in times.items()
    ]
    for name, late, size in zip(run.scenario.plant.products, run.late, run.shipped_size, strict=True):
        if late.max() > TOLERANCE * size:
            first = run.scenario.horizon.edges[(late > TOLERANCE * size).argmax() + 1]
            most = f"by up to {late.max():,.6g} units"
            told.append(f"Orders for {name} are late, first at {first:%Y-%m-%d %H:%M}, {most}.")
    told += run.cautions()
    if broken := run.broken_limits():
        told.append(
            "Limits passed: "
            + ", ".join(f"{limit} by {amount:.3g}" for limit, amount in broken.items())
            + "."
        )
    return tuple(told)
