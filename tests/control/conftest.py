import pytest

from pyomo_pmsched import Plant


@pytest.fixture
def press():
    """One machine that fills one buffer. Its figures are made up, and easy to work with by hand."""
    return Plant(
        machines={
            "press": {
                "outputs": ["stock"],
                "capacity": 10,
                "capacity_loss": 0,
                "energy": 2,
                "wear": 0.002,
                "restore": 0.2,
                "min_health": 0.5,
            }
        },
        buffers={"stock": {}},
        products={"part": {"buffer": "stock", "daily_demand": 40}},
        maintenance={"window": "08:00-12:00", "cost": 10},
    )


@pytest.fixture
def line():
    """Two machines in series, with every term of the objective."""
    machine = {"capacity": 12, "energy": 2, "energy_sensitivity": 0.8, "wear": 0.001, "restore": 0.2}
    machine |= {"min_health": 0.6, "health": 0.8}
    return Plant(
        machines={
            "cut": machine | {"outputs": ["blanks"]},
            "weld": machine | {"inputs": ["blanks"], "outputs": ["frames"], "energy": 3},
        },
        buffers={"blanks": {"capacity": 60, "holding": 0.001}, "frames": {"holding": 0.002, "target": 3}},
        products={"frame": {"buffer": "frames", "daily_demand": 80}},
        maintenance={"window": "08:00-16:00", "cost": 5},
        weights={"smoothing": 0.02, "peak_maintenance": 2},
    )
