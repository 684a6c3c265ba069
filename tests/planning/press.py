"""A synthetic press, small enough to explain by hand."""

from rules.shop import EVENING, PRICES, shop

import pyomo_pmsched as pms

WORN = {"wear": 0.004, "restore": 0.2, "health": 0.65, "min_health": 0.6}
"""It can make 12.5 units before it needs a job."""


def works(demand=20, press=None, **tables):
    return shop(demand, press, **{"weights": {"shortfall": 1e5}} | tables)


def plan(plant, prices=PRICES, **options):
    return pms.plan(plant, prices, **{"start": EVENING, "gap": 1e-6, "explain": 60} | options)


def job(hour, hours=1, machine="press"):
    return {"machine": machine, "start": f"2024-05-06 {hour}:00", "hours": hours}
