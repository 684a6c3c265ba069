"""The parts of machines, each with its own intervals and its own job."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...core.faults import Fault
from ...core.words import counted
from ..interface import Account, Arrays, Component, Context, Link, Ports, Series, Worth
from ..limits import Limit, LimitRecorder, Trait
from . import checks
from .fields import PartState, PartTables
from .latest_jobs import latest_jobs
from .life import counters_of, in_state, life_value, parts_by_machine
from .replay import implied, replay, state_at
from .timing import counters_by_date, job_times, with_stops
from .words import job_needed, life_left, overdue_parts


class Parts(Component):
    name, tables, state = "parts", PartTables, PartState
    series = (
        Series("life_used", "Share of life used", "parts"),
        Series("part_start", "Job starts", "parts", is_decision=True, is_flag=True),
        Series("own_job", "Job on its own health", "machines", is_decision=True, is_flag=True),
    )

    def links(self, plant: Any) -> Iterator[Link]:
        for name, part in plant.parts.items():
            yield Link("parts", name, "spare", part.spare, fills=False)

    def faults(self, plant: Any) -> Iterator[Fault]:
        return checks.faults(plant)

    def warnings(self, plant: Any) -> Iterator[Fault]:
        return checks.warnings(plant)

    def initial_state(self, plant: Any) -> dict[str, Any]:
        def field(name: str, needs: str) -> dict[str, Any]:
            return {key: getattr(part, name) for key, part in plant.parts.items() if getattr(part, needs)}

        by_date = [name for name, part in plant.parts.items() if part.last_done or part.starts_on]
        clock, running = (
            field("hours_since", "interval_hours"),
            field("running_hours_since", "interval_running_hours"),
        )
        return {
            "hours_since": clock | {name: None for name in by_date if name in clock},
            "running_hours_since": running | {name: None for name in by_date if running.get(name) == 0},
            "units_since": field("units_since", "interval_units"),
            "part_health": field("health", "wear"),
            "part_job_hours": dict.fromkeys(plant.parts, 0),
            "part_done": dict.fromkeys(field("due", "due"), False),
            "own_job_hours": dict.fromkeys(parts_by_machine(plant), 0),
        }

    def state_on(self, context: Context) -> dict[str, Any]:
        """A date becomes a counter. A stop that no part's job explains is the machine's own job."""
        plant, state = context.plant, context.state
        stops, own = dict(state.job_hours), dict(state.own_job_hours)
        for machine, names in parts_by_machine(plant).items():
            stopping = [state.part_job_hours[name] for name in names if not plant.parts[name].while_running]
            if not any(stopping):
                own[machine] = own[machine] or stops[machine]
            stops[machine] = max(stops[machine], own[machine], *stopping)
        done = {name: is_done or state.part_job_hours[name] > 0 for name, is_done in state.part_done.items()}
        return counters_by_date(context) | {"job_hours": stops, "own_job_hours": own, "part_done": done}

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        jobs = job_times(context)
        return {"job_times": jobs, "timetable": with_stops(context, jobs)}

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .build import build

        return build(model, context, ports)

    def variables(self, model: Any) -> dict[str, list[Any]]:
        return {
            "part_start": [block.start for block in model.part.values()],
            "own_job": [block.own_job_flags for block in model.machine.values()],
        }

    def suggested(self, model: Any, context: Context) -> Iterator[tuple[Any, float]]:
        return latest_jobs(model, context)

    def implied(self, context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
        return implied(context, decisions)

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        return replay(context, series, ports)

    def cautions(self, context: Context, series: Arrays) -> Iterator[str]:
        return overdue_parts(context, series)

    def settled(self, model: Any, series: Arrays) -> Iterator[tuple[Any, float]]:
        for p, block in enumerate(model.part.values()):
            if block.part.life_value:
                yield block.life_used, series["life_costed"][p, -1]
            for variables, flags in (
                (block.overdue, series["part_overdue"]),
                (block.late, series["part_late"]),
            ):
                yield from ((missed, float(flags[p, k])) for k, missed in variables.items())

    def state_at(self, context: Context, series: Arrays, edge: int) -> dict[str, Any]:
        return state_at(context, series, edge)

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        for name, block in model.part.items():
            part = in_state(context.plant, context.state, name)
            for counter in (each for each in counters_of(part) if each.kind != "hours"):
                traits = Trait.DISCRETE | Trait.EASED_BY_MAINTENANCE
                limit = Limit("life", name, counter.kind, life_left(name, counter), traits)
                limits.own(limit, block.component(f"{counter.kind}_rise").values())
            if part.wear and part.capacity_loss:
                # It joins the machine's own limit, and goes when that is lifted.
                limits.own(Limit("capacity", part.machine), block.capacity.values())
            if (given := getattr(model, "given_jobs", {}).get((part.machine, name))) is not None:
                says = f"the list of jobs gives {name} {counted(given.sum(), 'job')}"
                limit = Limit("given jobs", name, None, says, Trait.DISCRETE | Trait.ON_ALL_MAINTENANCE)
                held = {k: start for k, start in block.start.items() if k < len(given)}
                limits.set_bounds(held.values(), lower=0, upper=1)
                limits.add(limit, (1, [start for k, start in held.items() if given[k]]), lower=1)
                limits.add(limit, (1, [start for k, start in held.items() if not given[k]]), upper=0)
            # A plan that is less late must keep the intervals that the plan in the model keeps.
            kept = [each for each in (*block.overdue.values(), *block.late.values()) if each.value == 0]
            traits = Trait.DISCRETE | Trait.ON_ALL_MAINTENANCE
            limits.add(Limit("interval", name, None, job_needed(name, part), traits), (1, kept), upper=0)
        for stops in model.stops.values():
            limits.drop(getattr(stops, "stop_for_life", {}).values())

    def left_at_end(self, context: Context, series: Arrays) -> dict[str, Worth]:
        values = [life_value(context.plant, part) for part in context.plant.parts.values()]
        return {"life": Worth(float((series["life_costed"][:, 0] - series["life_costed"][:, -1]) @ values))}
