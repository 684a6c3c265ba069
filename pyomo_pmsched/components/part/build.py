"""Adds each part's block, and each machine's stops, to a plant's model."""

from graphlib import TopologicalSorter
from typing import Any

from ..crew.duty import take_places
from ..interface import Context, Ports, goods_at_edge
from ..machine.build import load_of
from ..machine.jobs_block import JobsBlock
from .block import PartBlock
from .life import LEAST_JOB_COST, in_state, life_value, parts_by_machine, renewing
from .stops_block import StopsBlock
from .timing import overdue_penalty


def build(model: Any, context: Context, ports: Ports) -> dict[str, Any]:
    plant, step_hours, renewed_by = context.plant, context.horizon.step_hours, renewing(context.plant)
    model.part = PartBlock(list(plant.parts))
    for name in TopologicalSorter({name: jobs[1:] for name, jobs in renewed_by.items()}).static_order():
        part, times, block = in_state(plant, context.state, name), context.job_times[name], model.part[name]
        machine = model.machine[part.machine]
        block.build(
            part.model_copy(update={"life_value": life_value(plant, part)}),
            machine.rate,
            machine.maintenance,
            step_hours=step_hours,
            running=machine.running_flags,
            load=load_of(model, context, part.machine) if part.capacity_loss else None,
            included_in=[model.part[other] for other in renewed_by[name][1:]],
            job_steps=times.steps,
            may_start=times.may_start,
            under_way=times.under_way,
            is_past_due=times.is_past_due,
            owner=machine,
        )
        for k, start in block.start.items():
            start.setlb(int(times.must_start[k]))
        take_places(ports, part.skill, part.crew_size * block.busy, part.crew_size * times.fixed)
        if part.spare:
            ports.draw(goods_at_edge(part.spare), block.starts)
    blocks, weight = list(model.part.values()), plant.weights.maintenance
    return {
        "maintenance": sum(max(weight * each.part.job_cost, LEAST_JOB_COST) * each.count for each in blocks),
        "callout": weight * _add_stops(model, context, renewed_by),
        "life": weight * sum(each.part.life_value * each.life_lost for each in blocks),
        "overdue": overdue_penalty(plant) * sum(each.overdue_hours for each in blocks),
    }


def _add_stops(model: Any, context: Context, renewed_by: dict[str, list[str]]) -> Any:
    """Returns what their call-outs cost."""
    plant, on_machine, cost = context.plant, parts_by_machine(context.plant), 0
    model.stops = StopsBlock(list(on_machine))
    model.callouts = JobsBlock([name for name in on_machine if plant.machines[name].callout_cost])
    for name, parts in on_machine.items():
        machine = model.machine[name]
        stopping = [model.part[part] for part in parts if not plant.parts[part].while_running]
        model.stops[name].build(machine.maintenance, machine.own_job, stopping)
        if name in model.callouts:
            callouts = model.callouts[name]
            callouts.build(machine.maintenance, under_way=context.state.job_hours[name] > 0)
            need_a_stop = [
                model.part[part]
                for part in parts
                if not any(plant.parts[job].while_running for job in renewed_by[part])
            ]
            model.stops[name].add_callouts(
                machine.maintenance, callouts.start, need_a_stop, context.horizon.period_ends
            )
            cost += plant.machines[name].callout_cost * callouts.count
    return cost
