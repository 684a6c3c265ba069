"""Seeded synthetic plants with recipes, and their optimum by trying every sequence of runs."""

import itertools
import random
from collections import defaultdict

import numpy as np
from scipy.optimize import linprog

START = "2024-05-06 00:00"
SHORTFALL = 40


def random_shop(seed, steps, machines=1):
    """Its tables and its prices. Three recipes fill a buffer each, and the last may draw on the first."""
    draw = random.Random(seed)

    def maybe(**fields):
        return {name: value for name, value in fields.items() if draw.random() < 0.5}

    names, recipes, buffers = [f"m{j}" for j in range(machines)], {}, {}
    for at, item in enumerate("abc"):
        batch = {"batch_hours": draw.choice([1, 2]), "batch_size": 6} | maybe(min_batch=3, batch_cost=2)
        recipes[f"make_{item}"] = (
            {"machines": draw.sample(names, draw.randint(1, machines)), "outputs": [item]}
            | draw.choice([batch, {"capacity": draw.choice([3, 5])} | maybe(min_rate=2)])
            | {"energy": draw.randint(1, 9)}
            | maybe(unit_cost=0.2)
            | ({"setup": "make_a"} if at == 1 and draw.random() < 0.2 else {})
            | (maybe(inputs={"a": 0.5}) if at == 2 else {})
        )
        buffers[item] = {"level": draw.choice([0, 1, 3])} | maybe(
            capacity=draw.choice([4, 7]), holding_cost=0.05, lead_time=draw.choice([0, 0, 2]), end_value=0.3
        )
        if draw.random() < 0.3:
            buffers[item] |= draw.choice([{"end_level": "start"}, {"minimum": buffers[item]["level"]}])
    own = {
        name: [each.get("setup", key) for key, each in recipes.items() if name in each["machines"]]
        for name in names
    }
    setups = sorted({setup for each in own.values() for setup in each})
    pairs = draw.sample([(old, new) for old in setups for new in setups if old != new], 2)
    rows = [{"from": old, "to": new} for old, new in pairs] + [{}] * (draw.random() < 0.8)
    tables = {
        "machines": {
            name: maybe(setup=draw.choice(own[name]), running_power=5, shifts=["00:00-02:00", "03:00-24:00"])
            for name in names
            if own[name]
        },
        "recipes": recipes,
        "changeovers": [
            row | {"cost": draw.randint(0, 9), "hours": draw.choice([0, 1, 1, 2])} | maybe(skill="setting")
            for row in rows
        ],
        "crews": {"setter": {"skills": ["setting"], "hours": f"0{draw.randint(0, 2)}:00-24:00"}},
        "buffers": buffers,
        "products": {item.upper(): {"buffer": item} | maybe(ship_early=draw.randint(1, 2)) for item in "abc"},
        "orders": [
            {
                "product": item,
                "quantity": draw.randint(1, 7),
                "due": f"2024-05-06 {draw.randint(2, steps):02}:00",
            }
            | maybe(late_cost=draw.choice([0.5, 3]))
            for item in draw.choices("ABC", k=steps - 1)
        ],
        "weights": {"shortfall": SHORTFALL},
    }
    return tables, [draw.randint(-20, 200) for _ in range(steps)]


def best_of_all(tables, prices):
    """The least objective, in hourly steps from `START`."""
    choices = [_sequences(tables, name, len(prices)).items() for name in tables["machines"]]
    cheapest = {}
    for chosen in itertools.product(*choices):
        setting = [k for (_, steps), _ in chosen for k in steps]
        if len(set(setting)) == len(setting):
            runs = tuple(run for (own, _), _ in chosen for run in own)
            cheapest[runs] = min(cheapest.get(runs, np.inf), sum(cost for _, cost in chosen))
    return min(cost + _least_cost(tables, prices, runs) for runs, cost in cheapest.items())


def _sequences(tables, name, steps):
    """The least cost of changeovers, by the runs and the steps that take the setter."""
    machine, found = tables["machines"][name], {}
    recipes = {key: each for key, each in tables["recipes"].items() if name in each["machines"]}
    setter_from = int(tables["crews"]["setter"]["hours"][:2])

    def on_shift(first, end):
        return "shifts" not in machine or not first <= 2 < end

    def extend(free_from, setup, runs, setting, cost):
        found[runs, setting] = min(found.get((runs, setting), np.inf), cost)
        for key, recipe in recipes.items():
            new, length = recipe.get("setup", key), recipe.get("batch_hours", 1)
            rows = (
                r for r in tables["changeovers"] if (r.get("from", setup), r.get("to", new)) == (setup, new)
            )
            row = {} if setup in (None, new) else next(rows, {})
            hours = row.get("hours", 0)
            for k in range(free_from + hours, steps - length + 1):
                for change in range(free_from, k - hours + 1) if hours else [k]:
                    busy = tuple(range(change, change + hours)) if "skill" in row else ()
                    is_open = change >= setter_from if busy else not hours or on_shift(change, change + hours)
                    if is_open and on_shift(k, k + length):
                        paid = cost + row.get("cost", 0)
                        extend(k + length, new, (*runs, (name, key, k)), setting + busy, paid)

    extend(0, machine.get("setup"), (), (), 0)
    return found


def _least_cost(tables, prices, runs):
    """Of the sizes of these runs, and of each order's shipments."""
    steps, cost, bounds, constant = len(prices), [], [], 0
    size = len(runs) + steps * len(tables["orders"])
    given, drawn, at_edge = (defaultdict(lambda: np.zeros((steps + 1, size))) for _ in range(3))
    for column, (machine, key, k) in enumerate(runs):
        recipe = tables["recipes"][key]
        length = recipe.get("batch_hours", 1)
        per_kwh = np.mean(prices[k : k + length]) / 1000
        cost.append(recipe["energy"] * per_kwh + recipe.get("unit_cost", 0))
        bounds.append(
            (
                recipe.get("min_batch", recipe.get("min_rate", 0)),
                recipe.get("batch_size") or recipe["capacity"],
            )
        )
        constant += recipe.get("batch_cost", 0) + length * per_kwh * tables["machines"][machine].get(
            "running_power", 0
        )
        given[recipe["outputs"][0]][k + length - 1, column] = 1
        for buffer, ratio in recipe.get("inputs", {}).items():
            (at_edge if "batch_hours" in recipe else drawn)[buffer][k, column] = ratio
    at_most = []
    for order in tables["orders"]:
        product, due, first = tables["products"][order["product"]], int(order["due"][11:13]), len(cost)
        hourly = order.get("late_cost", SHORTFALL)
        constant += hourly * order["quantity"] * (steps - due + 1)
        cost += [-hourly * (steps - max(k, due - 1)) for k in range(steps)]
        bounds += [(0, None if k >= due - product.get("ship_early", steps) else 0) for k in range(steps)]
        drawn[product["buffer"]][range(steps), range(first, first + steps)] = 1
        at_most.append((np.isin(range(size), range(first, first + steps)) * 1.0, order["quantity"]))
    cost = np.array(cost, float)
    for name, buffer in tables["buffers"].items():
        start, lead = buffer["level"], buffer.get("lead_time", 1)
        out = (drawn[name] + at_edge[name]).cumsum(axis=0)
        arrived = np.vstack([np.zeros((2, size)), given[name].cumsum(axis=0)])
        for k in range(steps):
            gain = arrived[k + 2] - out[k]
            least = start if k == steps - 1 and "end_level" in buffer else buffer.get("minimum", 0)
            at_most += [(-gain, start - least), (out[k] - arrived[k + 2 - lead], start)]
            at_most.append((out[k] - drawn[name][k] - arrived[k + 1], start))
            if "capacity" in buffer:
                at_most.append((gain - at_edge[name][k + 1], buffer["capacity"] - start))
            cost += buffer.get("holding_cost", 0) * gain
            constant += buffer.get("holding_cost", 0) * start
        cost -= buffer.get("end_value", 0) * gain
    answer = linprog(cost, *map(np.array, zip(*at_most, strict=True)), bounds=bounds)
    return answer.fun + constant if answer.success else np.inf
