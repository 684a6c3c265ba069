"""The battery pack line of the paper's case study."""

from .plant import Plant

# Input, output, units an hour, kWh per unit, energy sensitivity, health regained per hour.
_MACHINES = {
    "material_prep": ([], "materials", 40, 0.5, 0.1, 0.15),
    "cell_prep": (["materials"], "cells", 25, 0.9, 0.3, 0.15),
    "module_a": (["cells"], "modules", 20, 1.8, 0.8, 0.2),
    "module_b": (["cells"], "modules", 20, 1.8, 0.8, 0.2),
    "module_test": (["modules"], "tested_modules", 20, 2.6, 1.0, 0.2),
    "pack_assembly": (["tested_modules"], "packs", 25, 1.0, 0.4, 0.15),
    "final_test": (["packs"], "finished", 30, 0.4, 0.2, 0.15),
}
_MACHINE_FIELDS = ("inputs", "outputs", "capacity", "energy", "energy_sensitivity", "restore")
# Capacity and holding weight.
_BUFFERS = {
    "materials": (300, 0.04),
    "cells": (250, 0.06),
    "modules": (200, 0.08),
    "tested_modules": (180, 0.1),
    "packs": (180, 0.1),
    "finished": (400, 1.0),
}


def battery_line() -> Plant:
    """The paper's line of seven machines, new and with empty buffers, which owes 150 packs a day."""
    return Plant(
        machines={
            name: dict(zip(_MACHINE_FIELDS, row, strict=True), wear=0.0005, min_health=0.6)
            for name, row in _MACHINES.items()
        },
        buffers={name: {"capacity": size, "holding": holding} for name, (size, holding) in _BUFFERS.items()},
        products={"pack": {"buffer": "finished", "daily_demand": 150}},
        maintenance={"window": "09:00-18:00", "crews": 2, "cost": 100},
        # The paper's weights of 1 and 1.5 on prices, which it takes in cents per kWh.
        weights={"energy": 100, "maintenance": 10, "smoothing": 1.5, "peak_maintenance": 150},
    )
