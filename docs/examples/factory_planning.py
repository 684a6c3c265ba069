"""Factory Planning II, from H. P. Williams's *Model Building in Mathematical Programming*.

It chooses the months in which to maintain machines, here with two of the package's blocks.
"""

import pyomo.environ as pyo

from pyomo_pmsched.blocks import Buffer, BufferBlock, CrewBlock

months, goods = range(6), range(7)
profit = [10, 6, 8, 4, 11, 9, 3]
market = [
    [500, 1000, 300, 300, 800, 200, 100],
    [600, 500, 200, 0, 400, 300, 150],
    [300, 600, 0, 0, 500, 400, 100],
    [200, 300, 400, 500, 200, 0, 100],
    [0, 100, 500, 100, 1000, 300, 0],
    [500, 500, 100, 300, 1100, 500, 60],
]
tools = {  # Machines, machine-months of maintenance, and hours for a unit of each good.
    "grinder": (4, 2, [0.5, 0.7, 0, 0, 0.3, 0.2, 0.5]),
    "vertical drill": (2, 2, [0.1, 0.2, 0, 0.3, 0, 0.6, 0]),
    "horizontal drill": (3, 3, [0.2, 0, 0.8, 0, 0, 0, 0.6]),
    "borer": (1, 1, [0.05, 0.03, 0, 0.07, 0.1, 0, 0.08]),
    "planer": (1, 1, [0, 0, 0.01, 0, 0.05, 0, 0.05]),
}

factory = pyo.ConcreteModel()
factory.made = pyo.Var(goods, months, bounds=(0, None))
factory.sold = pyo.Var(goods, months, bounds=lambda _, g, t: (0, market[t][g]))
factory.down = pyo.Var(list(tools), months, domain=pyo.NonNegativeIntegers)
factory.store, factory.crew = BufferBlock(goods), CrewBlock(list(tools))
factory.hours = pyo.ConstraintList()

for g in goods:
    made, sold = list(factory.made[g, :]), list(factory.sold[g, :])
    factory.store[g].build(Buffer(capacity=100), made, sold, on_hand=False)
    factory.store[g].level[6].fix(50)
for tool, (machines, outages, hours) in tools.items():
    factory.crew[tool].build([list(factory.down[tool, :])], [machines] * 6, required=outages)
    for t in months:
        working = machines - factory.crew[tool].jobs[t]
        factory.hours.add(sum(hours[g] * factory.made[g, t] for g in goods) <= 384 * working)

margin = sum(
    profit[g] * factory.sold[g, t] - 0.5 * factory.store[g].level[t + 1] for g in goods for t in months
)
factory.profit = pyo.Objective(expr=margin, sense=pyo.maximize)
pyo.SolverFactory("highs").solve(factory, options={"mip_rel_gap": 0})
print(pyo.value(factory.profit))
