"""A machine's limits, each with the sentence that explains it."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from ...core.horizon import steps_of
from ...core.words import counted, listed, number
from ..interface import Context
from ..limits import Easing, Limit, LimitRecorder, Trait
from .outages import outages
from .replay import capacity_at, hours_to_regain
from .tasks import as_run, tasks_on

_BY_HEALTH = Trait.EASED_BY_MAINTENANCE | Trait.DECLARED


class MachineLimits:
    """Notes the limits of one machine."""

    def __init__(self, model: Any, context: Context, limits: LimitRecorder, name: str) -> None:
        self.model, self.context, self.limits, self.name = model, context, limits, name
        self.block, self.machine = model.machine[name], as_run(context.plant, name)
        self.rate, self.maintenance = list(self.block.rate.values()), list(self.block.restoring.values())
        self.stopped = list(self.block.maintenance.values())

    def note(self) -> None:
        self._health()
        self._jobs()
        self._modes()
        self._switching()
        self._standstills()

    def _limit(
        self, kind: str, sentence: Callable[[], str], traits: Trait = Trait.NONE, at: int | None = None
    ) -> Limit:
        """The sentence is written only if it is needed."""
        return Limit(kind, self.name, at, lambda _: sentence(), traits)

    def _health(self) -> None:
        limits, later = self.limits, list(self.block.health.values())[1:]
        limits.set_bounds(later, lower=-np.inf)
        needed = self._steps_to_floor()
        for edge, row in self.block.floor.items():
            traits = Trait.DISCRETE | Trait.EASED_BY_MAINTENANCE
            # If it starts too worn and cannot be restored, all its floors fail for that one reason.
            at = min(self.block.floor) if needed and not self.machine.restore else edge
            floor = self._limit("floor", partial(self._floor, at), traits, at)
            limits.own(floor, [row])
            if needed:
                # Implied, but with it most conflicts show in the maintenance variables alone.
                limits.add_total(floor, self.maintenance[:edge], needed)
        limits.add(self._limit("worn out", lambda: f"{self.name} wears out", _BY_HEALTH), (1, later), lower=0)

    def _jobs(self) -> None:
        limits, name = self.limits, self.name
        booked = list(compress(self.maintenance, self.context.timetable.booked[name]))
        limits.set_bounds([*booked, *compress(self.stopped, self.context.timetable.booked[name])], lower=0)
        limits.add(self._limit("booked", self._booked, Trait.ON_MAINTENANCE), (1, booked), lower=1)
        if (given := getattr(self.model, "given_jobs", {}).get(name)) is not None:
            self._given_jobs(given)
        slots = f"maintenance comes in whole slots of {counted(self.context.plant.maintenance.slot, 'hour')}"
        slot = Limit("slot", sentence=slots, traits=Trait.ON_ALL_MAINTENANCE | Trait.DECLARED)
        limits.own(slot, self.block.whole_slot.values())
        if hours := self.machine.min_duration:
            jobs = self.model.jobs[name]
            lasts = f"a job on {name} lasts at least {counted(hours, 'hour')}, unbroken and within the plan"
            limit = Limit("min_duration", name, None, lasts, Trait.ON_MAINTENANCE)
            limits.own(limit, jobs.min_duration.values())
            limits.add(limit, (1, limits.closed(jobs.start.values())), upper=0)
            limits.set_bounds(jobs.start.values(), upper=1)

    def _given_jobs(self, given: np.ndarray) -> None:
        times = self.context.timetable
        free = times.may_maintain[self.name] & ~times.booked[self.name]
        hours = (
            f"{self._hours(given.sum())} of maintenance, at set times" if given.any() else "no maintenance"
        )
        says = f"the list of jobs gives {self.name} {hours}"
        limit = Limit("given jobs", self.name, None, says, Trait.ON_MAINTENANCE | Trait.DISCRETE)
        self.limits.set_bounds(compress(self.maintenance, free), lower=0, upper=1)
        self.limits.add(limit, (1, compress(self.maintenance, free & given)), lower=1)
        self.limits.add(limit, (1, compress(self.maintenance, free & ~given)), upper=0)

    def _modes(self) -> None:
        """The rows that the disjunctions became have the capacity in them, so they are written anew."""
        limits, name, block, machine = self.limits, self.name, self.block, self.machine
        most = limits.reach * machine.capacity
        limits.drop_disjunctions(block)
        limits.set_bounds(self.rate, upper=most)
        if name in self.model.health_rate:
            limits.set_bounds(self.model.health_rate[name].product.values(), upper=most)
        # Wear can put a whole operating point, or all running, out of reach.
        whole = Trait.DISCRETE if machine.min_rate and machine.capacity_loss else Trait.NONE
        capacity = self._limit("capacity", self._capacity, _BY_HEALTH | Trait.OBVIOUS | whole)
        limits.own(capacity, block.capacity.values())
        limits.add(capacity, (1, self.rate), upper=machine.capacity)

        times = self.context.timetable
        is_open = times.may_maintain[name] | times.may_stop.get(name, False)
        traits = _BY_HEALTH | Trait.OBVIOUS | Trait.UNAVOIDABLE
        stops = Limit("stops", name, None, f"{name} stands still while it is maintained", traits)
        limits.add(
            stops, (1, compress(self.rate, is_open)), (most, compress(self.stopped, is_open)), upper=most
        )
        if machine.has_modes:
            limits.drop(block.running_rate.values())
            rate = [self.rate[k] for k in block.running]
            limits.add(None, (1, rate), (most, _indicators(block.idle)), upper=most)
            if len(machine.operating_points) > 1:
                self._points(rate, most)
            elif machine.min_rate:
                either = f"{name} is idle or runs at {counted(machine.min_rate, 'unit')} an hour or more"
                least = Limit("min_rate", name, None, either, Trait.DISCRETE)
                limits.add(least, (1, rate), (-machine.min_rate, _indicators(block.running)), lower=0)

    def _points(self, rate: list[Any], most: float) -> None:
        """The top point goes faster once the capacity is lifted."""
        rates = [point.rate for point in self.machine.operating_points]
        speeds = f"{self.name} runs only at {' or '.join(map(number, sorted(rates)))} units an hour"
        limit = Limit("operating_points", self.name, None, speeds, Trait.DISCRETE)
        flags = [list(point.chosen.values()) for point in self.block.point.values()]
        self.limits.drop(self.block.point_rate.values())
        lifted = [most if each == self.machine.capacity else each for each in rates]
        for sign, at_points in ((-1, rates), (1, lifted)):
            terms = [(-sign * each, chosen) for each, chosen in zip(at_points, flags, strict=True)]
            self.limits.add(limit, (sign, rate), *terms, upper=0)

    def _switching(self) -> None:
        name, machine, state = self.name, self.machine, self.context.state

        def so_far(hours: float) -> str:
            return f", and has done so for {number(hours)} at the start" if hours else ""

        sentences = {
            "min_up_time": lambda hours: (
                f"{name} runs at least {counted(hours, 'hour')} once it starts" + so_far(state.up_hours[name])
            ),
            "min_down_time": lambda hours: (
                f"{name} stands at least {counted(hours, 'hour')} once it stops"
                + so_far(state.down_hours[name])
            ),
            "ramp_up": lambda units: f"the rate of {name} rises by at most {number(units)} an hour",
            "ramp_down": lambda units: f"the rate of {name} falls by at most {number(units)} an hour",
        }
        for field, sentence in sentences.items():
            if rows := list(getattr(self.block, field, {}).values()):
                traits = Trait.DISCRETE | Trait.ON_MAINTENANCE
                self.limits.own(self._limit(field, partial(sentence, getattr(machine, field)), traits), rows)

    def _standstills(self) -> None:
        """The steps in which it may not run, by cause."""
        name, times = self.name, self.context.timetable
        may_run, booked, away = times.may_run[name], times.booked[name], ~times.in_service[name]
        spans = outages(self.context.plant, self.context.state, self.context.horizon, name)
        for_parts = times.must_stop.get(name, np.False_)
        off_shift = f"the shifts and days off leave {name} {self._hours(may_run.sum())} to run"
        for limit, stopped in (
            (self._limit("booked", self._booked, Trait.ON_MAINTENANCE), booked),
            (self._limit("out_of_service", lambda: f"{name} is out of service ({listed(spans)})"), away),
            (Limit("shifts", name, None, off_shift), ~may_run & ~booked & ~away & ~for_parts),
        ):
            self.limits.add(limit, (1, compress(self.rate, stopped)), upper=0)

    def _steps_to_floor(self) -> int:
        """The maintenance that it needs even if it never runs; more than the horizon if none will do."""
        machine, horizon = self.machine, self.context.horizon
        lack = machine.min_health - self.context.state.health[self.name] - 1e-7
        if lack <= 0:
            return 0
        return (
            steps_of(hours_to_regain(machine, lack), horizon.step_hours)
            if machine.restore
            else horizon.steps + 1
        )

    def _hours(self, steps: float) -> str:
        return counted(steps * self.context.horizon.step_hours, "hour")

    def _floor(self, edge: int) -> str:
        context, name, machine = self.context, self.name, self.machine
        needed, open_steps = self._steps_to_floor(), context.timetable.may_maintain[name][:edge].sum()
        floor, when = f"its floor of {number(machine.min_health, 4)}", context.horizon.moment(edge)
        if not needed:
            keep = f"{name} must keep {floor} at {when}"
            if not machine.restore:
                return f"{keep}, and maintenance restores nothing"
            return f"{keep}, with {self._hours(open_steps)} open for its maintenance"
        if not machine.restore:
            health = number(context.state.health[name], 4)
            return f"{name} starts at {health}, below {floor}, and maintenance restores nothing"
        need = f"{name} needs {self._hours(needed)} of maintenance to reach its floor by {when}"
        if needed <= open_steps:
            return need
        closed = f"{need}, and the window has {number(open_steps * context.horizon.step_hours)}"
        if not context.timetable.in_service[name].all():
            return f"{closed} with it in service and a crew on duty"
        by_hour = context.plant.crews or not np.all(context.plant.maintenance.crews)
        return f"{closed} with a crew on duty for it" if by_hour else closed

    def _capacity(self) -> str:
        if tasks := tasks_on(self.context.plant, self.name):
            rates = [f"{number(task.top_rate)} by {recipe}" for recipe, task in tasks.items()]
            return f"{self.name} runs one recipe at a time, and its units an hour are at most {listed(rates)}"
        as_new, now = self.machine.capacity, capacity_at(self.machine, self.context.state.health[self.name])
        worn = f" at its present health ({number(as_new)} as new)" if now < as_new else ""
        return f"{self.name} processes at most {counted(now, 'unit')} an hour{worn}"

    def _booked(self) -> str:
        name, booked = self.name, self.context.timetable.booked[self.name]
        if booked[0] and self.context.state.job_hours[name]:
            return f"{name} has a job under way, and {self._hours(booked.sum())} of fixed maintenance"
        first = self.context.horizon.moment(int(booked.argmax()))
        return f"{name} is booked for {self._hours(booked.sum())} of maintenance from {first}"


def more_capacity(model: Any, name: str, machine: Any) -> Easing:
    """Every row that has the capacity in it holds for the rate in proportion."""
    block = model.machine[name]
    variables, rows = list(block.rate.values()), [(block, "capacity"), (block, "mode")]
    if machine.has_modes:
        rows.append((block, "running_rate"))
    if name in model.health_rate:
        variables += model.health_rate[name].product.values()
        rows.append((model.health_rate[name], "envelope"))
    if name in getattr(model, "risk", ()):
        rows.append((model.risk[name], "capacity"))
    what = "set rate" if machine.min_rate == machine.capacity else "capacity"
    change = f"1 unit an hour more of the {what} of {name}"
    return Easing("capacity", name, change, rows, variables, 1 + 1 / machine.capacity)


def _indicators(disjuncts: Any) -> Iterable[Any]:
    return [disjunct.binary_indicator_var for disjunct in disjuncts.values()]
