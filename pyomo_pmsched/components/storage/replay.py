"""The charge of each store, by the exact equations."""

import numpy as np

from ..interface import ELECTRICITY, Account, Arrays, Context, Excess, Ports, column, field_of, within


def cleaned(context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
    """One way in each step. This takes out a solver's last digits, and the ties of a store with no modes."""
    power = field_of(context.plant.storage, "power")
    net = within(decisions["charging_kw"] - decisions["discharging_kw"], -power, power, power)
    return {"charging_kw": net.clip(0), "discharging_kw": (0 - net).clip(0)}


def replay(context: Context, series: Arrays, ports: Ports) -> Account:
    stores, hours = context.plant.storage, context.horizon.step_hours
    charging, discharging = series["charging_kw"], series["discharging_kw"]
    capacity, power = field_of(stores, "capacity"), field_of(stores, "power")
    ports.draw(ELECTRICITY, hours * charging.sum(axis=0), size=hours * power.sum())
    ports.give(ELECTRICITY, hours * discharging.sum(axis=0))

    put_in = hours * charging * field_of(stores, "charge_efficiency")
    taken_out = hours * discharging / field_of(stores, "discharge_efficiency")
    left = np.exp(hours * np.log1p(-field_of(stores, "standing_loss")))
    levels = [column(context.state.stored_kwh.values())]
    for change in (put_in - taken_out).T:
        levels.append(within(left * levels[-1] + column(change), 0, capacity, capacity))
    stored = np.hstack(levels)

    cycle_cost = field_of(stores, "cycle_cost")
    money, flows = hours * (cycle_cost * discharging).sum(), np.array([charging, discharging])
    return Account(
        series={"stored_kwh": stored},
        costs={"cycling": money} if cycle_cost.any() else {},
        terms={"energy": context.plant.weights.energy * money},
        excess={
            "storage power": Excess(np.maximum(-flows, flows - power), power),
            "storage direction": Excess(flows.min(axis=0), power),
            "storage capacity": Excess(np.maximum(-stored, stored - capacity), capacity),
            "storage end level": Excess(context.least_stored_kwh - stored[:, 1:].clip(0), capacity),
        },
    )
