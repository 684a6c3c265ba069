"""Seeded plants of one press with two parts, against every schedule, costed by a plain loop."""

import random
from itertools import product

import pytest

import pyomo_pmsched as pms

STEPS, RATE, SHORTFALL = 6, 10, 40


def random_case(seed):
    draw = random.Random(seed)

    def part():
        fields = {
            "job_hours": draw.choice([1, 1, 2]),
            "job_cost": draw.choice([0, 4, 15]),
            "while_running": draw.random() < 0.25,
            "crew_size": draw.choice([1, 1, 2]),
        }
        counters = [
            {"interval_hours": draw.choice([2, 3.5, 8]), "hours_since": draw.choice([0, 1, 2.5, 9])},
            {"interval_running_hours": draw.choice([2, 3]), "running_hours_since": draw.choice([0, 1, 2])},
            {"interval_units": draw.choice([20, 35]), "units_since": draw.choice([0, 10, 20])},
            {"wear": 0.01, "health": draw.choice([0.7, 0.9]), "min_health": 0.55},
        ]
        if draw.random() < 0.2:
            return fields | {"due": f"2024-05-06 {draw.choice([17, 20, 22])}:00"}
        for counter in draw.sample(counters, draw.choice([1, 1, 2])):
            fields |= counter
        return fields | ({"life_value": 30} if draw.random() < 0.3 else {})

    parts = {"a": part(), "b": part()}
    if draw.random() < 0.4:
        parts["a"]["includes"] = ["b"]
    return {
        "parts": parts,
        "opens": draw.choice([0, 1, 2]),
        "crews": draw.choice([2, 3]),
        "hourly": draw.choice([0, 5]),
        "callout": draw.choice([0, 12]),
        "demand": draw.choice([20, 30, 40]),
        "prices": [draw.choice([100, 200, 500, 1500]) for _ in range(STEPS)],
    }


def plant_of(case):
    press = {"outputs": ["stock"], "capacity": RATE, "min_rate": RATE, "capacity_loss": 0, "energy": 1}
    return pms.Plant(
        machines={"press": press | {"callout_cost": case["callout"]}},
        buffers={"stock": {"lead_time": 0}},
        products={"panel": {"buffer": "stock", "daily_demand": case["demand"]}},
        parts={name: part | {"machine": "press"} for name, part in case["parts"].items()},
        maintenance={
            "window": f"{18 + case['opens']}:00-23:00",
            "crews": case["crews"],
            "cost": case["hourly"],
        },
        weights={"shortfall": SHORTFALL},
    )


def job_patterns(part, opens):
    """Each is the starts, and whether a job lasts in each step."""
    for flags in product([0, 1], repeat=STEPS - opens - part["job_hours"]):
        starts = [opens + k for k, flag in enumerate(flags) if flag]
        busy = [sum(start <= k < start + part["job_hours"] for start in starts) for k in range(STEPS)]
        if max(busy) <= 1 and not ("due" in part and len(starts) > 1):
            yield starts, busy


def life(part, renewed, running):
    """The hours overdue and the share of life used up, or None if a counter of use passes its limit."""
    counters = [
        (part.get(f"{kind}_since", 0), part.get(f"interval_{kind}"), rises, kind == "hours")
        for kind, rises in (
            ("hours", [1] * STEPS),
            ("running_hours", running),
            ("units", [RATE * r for r in running]),
        )
    ]
    if "wear" in part:
        counters.append(
            (1 - part["health"], 1 - part["min_health"], [RATE * part["wear"] * r for r in running], False)
        )
    overdue, first, last = 0, 0, 0
    for value, limit, rises, is_clock in (each for each in counters if each[1]):
        first = max(first, value / limit)
        for k in range(STEPS):
            value = 0 if renewed[k] else value + rises[k]
            if value > limit + 1e-9 and not is_clock:
                return None
            overdue += value > limit + 1e-9
        last = max(last, value / limit)
    return overdue, last - first


def best_of_all(case):
    """The fewest hours overdue, and the least cost with so few."""
    parts, best = case["parts"], (STEPS * 9, 0)
    for chosen in product(*(job_patterns(part, case["opens"]) for part in parts.values())):
        jobs = dict(zip(parts, chosen, strict=True))
        if any(
            sum(parts[p]["crew_size"] * jobs[p][1][k] for p in parts) > case["crews"] for k in range(STEPS)
        ):
            continue
        stopped = [any(jobs[p][1][k] and not parts[p]["while_running"] for p in parts) for k in range(STEPS)]
        stops = sum(now and not before for before, now in zip([False, *stopped], stopped, strict=False))
        upkeep = case["hourly"] * sum(stopped) + case["callout"] * stops
        upkeep += sum(parts[p]["job_cost"] * len(jobs[p][0]) for p in parts)
        late = sum(
            max(0, min([*jobs[p][0], STEPS]) - max(0, int(part["due"][11:13]) - 18))
            for p, part in parts.items()
            if "due" in part
        )
        for running in product(*([0] if is_stopped else [0, 1] for is_stopped in stopped)):
            cost = upkeep + SHORTFALL * max(0, case["demand"] - RATE * sum(running))
            cost += sum(RATE * r * price / 1000 for r, price in zip(running, case["prices"], strict=True))
            overdue = late
            for p, part in parts.items():
                by = [q for q in parts if q == p or p in parts[q].get("includes", ())]
                if (
                    found := life(part, [any(jobs[q][1][k] for q in by) for k in range(STEPS)], running)
                ) is None:
                    break
                hourly = 0 if part["while_running"] else part["job_hours"] * case["hourly"]
                overdue, cost = (
                    overdue + found[0],
                    cost + part.get("life_value", part["job_cost"] + hourly) * found[1],
                )
            else:
                best = min(best, (overdue, cost))
    return best


@pytest.mark.parametrize("seed", range(24))
def test_the_plan_is_the_best_of_all_schedules(seed):
    case = random_case(seed)
    method = ["benders", "monolith", "branch-and-bound"][seed % 3]
    result = pms.plan(plant_of(case), case["prices"], start="2024-05-06 18:00", method=method, gap=1e-9)
    overdue, cost = best_of_all(case)
    assert result.replay.part_overdue.sum() + result.replay.part_late.sum() == overdue
    assert result.objective - result.terms["overdue"] == pytest.approx(cost, abs=1e-3)
    assert result.bound == pytest.approx(result.objective, rel=1e-6, abs=1e-3)
    assert result.jobs.cost.sum() == pytest.approx(
        result.costs["maintenance"] + result.costs.get("callout", 0)
    )
