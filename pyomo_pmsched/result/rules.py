"""A rule that a schedule breaks, as a sentence."""

from collections.abc import Iterator

from ..core.words import counted, listed, number
from ..replay import TOLERANCE, Breach, Replay

_SAYS = {
    "window": "{} is maintained outside its window, or with no crew on duty",
    "booked job": "{} is not maintained when it is booked to be",
    "whole slot": "a job on {} starts or ends within a maintenance slot",
    "least duration": "a job on {} is shorter than its min_duration",
    "job window": "the job on {} lies outside its window or its dates, or has too few people on duty",
    "job overlap": "a job on {} starts before the last one has ended",
    "single job": "the single job on {} is done again",
    "part life": "{} is used beyond its interval, by {} of its life",
    "part capacity": "{} is too worn for the rate of its machine",
    "capacity": "{} runs above its capacity, or while it is maintained, by {} units an hour",
    "shifts": "{} runs when it may not, at {} units an hour",
    "recipe": "{} runs without one of its recipes, or has a recipe and does not run",
    "batch size": "a batch on {} is outside its min_batch and batch_size",
    "whole batch": "a batch on {} is broken off, uneven, or not over by the end",
    "changeover": "{} is not changed over for as long as the change of set-up takes",
    "changeover hours": "{} is changed over outside its shifts, or with no crew on duty",
    "unused set-up": "{} is changed over again before its new set-up has run",
    "least rate": "{} runs under its min_rate",
    "negative rate": "{} has a rate below 0",
    "health floor": "{} is under its floor of health by {}",
    "negative health": "{} is worn out",
    "mode": "{} is running when it may not, or while it is maintained",
    "operating point": "{} runs at a rate that is none of its operating points",
    "ramp up": "the rate of {} rises too fast, by {}",
    "ramp down": "the rate of {} falls too fast, by {}",
    "least up time": "{} stops before its min_up_time is over",
    "least down time": "{} starts before its min_down_time is over",
    "buffer capacity": "{} holds {} units more than it has room for",
    "buffer minimum": "{} holds {} units less than its minimum",
    "stock on hand": "{} gives out {} units more than it has on hand",
    "end level": "{} ends {} units under its end_level",
    "power limit": "the site{} draws {} kW more than its power limit",
    "export limit": "the site{} gives out {} kW more than its export limit",
}
_AT_THE_END = (
    "health floor",
    "negative health",
    "part life",
    "buffer capacity",
    "buffer minimum",
    "end level",
)


def sentence(breach: Breach, run: Replay) -> str:
    """It starts with the rule's name. A rule of a user's own component has plainer words."""
    horizon, amount = run.scenario.horizon, number(breach.amount, 4 if breach.amount < 1 else 2)
    amount = f"up to {amount}" if len(breach.steps) > 1 else amount
    if breach.rule == "crews":
        group = run.scenario.timetable.crew_limits.get(breach.subject)
        flags = zip(run.scenario.plant.machines, run.maintenance[:, breach.steps[0]], strict=True)
        busy = [name for name, flag in flags if flag and group and name in group.machines]
        work = "the work" if breach.subject == "all" else f"the {breach.subject}"
        text = f"too few crews are on duty for {listed(busy) or work}"
    elif breach.rule == "window" and _has_only_parts(run, breach.subject):
        text = f"{breach.subject} has no `restore`, so a job on it must name its part"
    elif breach.rule in _SAYS:
        text = _SAYS[breach.rule].format(breach.subject, amount)
    else:
        text = f"{breach.subject or 'the site'} passes this limit by {amount}"
    if breach.steps:
        at_end = breach.rule in _AT_THE_END or breach.rule.endswith((" cap", "end level"))
        first = horizon.moment(breach.steps[0] + at_end)
        text += f", at {first}" + f" and in {counted(len(breach.steps) - 1, 'later step')}" * (
            len(breach.steps) > 1
        )
    return f"{breach.rule}: {text}"


def _has_only_parts(run: Replay, machine: str) -> bool:
    return machine in run.scenario.timetable.may_stop and not run.scenario.plant.machines[machine].restore


def late_orders(run: Replay) -> Iterator[str]:
    """In the same form, though lateness has a penalty and is no limit."""
    for name, missed, late, size in zip(
        run.scenario.plant.products, run.missed, run.firm_late, run.shipped_size[:, 0], strict=True
    ):
        if missed > TOLERANCE * size:
            first = run.scenario.horizon.moment(int((late > 1e-4 * late.max()).argmax()) + 1)
            yield f"orders: {name} is late by {counted(round(missed, 2), 'unit')}, first at {first}"
