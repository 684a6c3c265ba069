"""Seeded synthetic logs, whose true fields are known."""

import numpy as np
import pandas as pd

TRUTH = {"wear": 1e-4, "wear_noise": 4e-4, "restore": 0.05, "energy": 2.0, "energy_sensitivity": 0.5}
SPREAD, READING_NOISE = 2e-5, 0.004


def synthetic_log(
    seed=0, machines=4, readings=20, noise=TRUTH["wear_noise"], reading_noise=READING_NOISE, job_every=0
):
    """The log, with irregular readings, and each machine's true rate. The last rate is of one not in it."""
    draw, rows = np.random.default_rng(seed), []
    rates = draw.normal(TRUTH["wear"], SPREAD, machines + 1)
    for number, rate in enumerate(rates[:-1]):
        units, health = 0.0, 0.8
        for place in range(readings):
            step = float(draw.integers(100, 400)) if place else 0.0
            loss = rate * step + noise * np.sqrt(step) * draw.normal()
            kwh = step * TRUTH["energy"] * (1 + TRUTH["energy_sensitivity"] * (1 - health + loss / 2))
            hours = float(draw.integers(2, 4)) if job_every and place % job_every == job_every - 1 else 0
            units, health = units + step, min(1, health - loss + TRUTH["restore"] * hours)
            reading = health + reading_noise * draw.normal()
            rows.append((f"m{number}", units, reading, hours, kwh + 0.3 * np.sqrt(step) * draw.normal()))
    log = pd.DataFrame(rows, columns=["machine", "units", "health", "maintenance hours", "kWh"])
    return (log if job_every else log.iloc[:, :3]), rates
