"""Two worn machines, with six hours to midnight and three of them open to jobs."""

import pyomo_pmsched as pms

START, OPEN_STEPS = "2025-03-03 18:00", (1, 2, 3)


def line(smoothing):
    worn = {
        "capacity": 10,
        "energy_sensitivity": 0.8,
        "wear": 0.004,
        "restore": 0.2,
        "health": 0.64,
        "min_health": 0.6,
    }
    return pms.Plant(
        machines={
            "cut": worn | {"outputs": ["blanks"], "energy": 30},
            "weld": worn | {"inputs": ["blanks"], "outputs": ["parts"], "energy": 50},
        },
        buffers={"blanks": {"level": 8}, "parts": {}},
        products={"part": {"buffer": "parts", "daily_demand": 20}},
        maintenance={"window": "19:00-22:00", "cost": 5, "crews": 2},
        weights={"smoothing": smoothing},
    )
