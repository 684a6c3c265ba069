"""A simulation's table with its inputs, as a file that `pmsched compare` reads."""

import json
import os
from typing import NamedTuple

import pandas as pd
from pydantic import BaseModel, ConfigDict

from ..files import read_text
from ..scenario import Scenario
from .record import FORMAT_VERSION, inputs_record, json_value
from .stored import StoredInputs, damaged_as_input_error, read_record, stored_scenario

SIMULATION_FORMAT = "pyomo-pmsched simulation"


class StoredSimulation(NamedTuple):
    figures: dict[str, dict[str, float]]
    """The table, by policy."""
    scenario: Scenario


class _SimulationFile(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    currency: str | None
    figures: dict[str, dict[str, float]]
    inputs: StoredInputs


def simulation_json(table: pd.DataFrame, scenario: Scenario) -> str:
    """The text of the file."""
    figures = {
        str(policy): {name: json_value(value) for name, value in own.dropna().items()}
        for policy, own in table.items()
    }
    record = {"format": SIMULATION_FORMAT, "format_version": FORMAT_VERSION, "figures": figures}
    record |= {"currency": scenario.horizon.currency, "inputs": inputs_record(scenario)}
    return json.dumps(record, allow_nan=False) + "\n"


def is_simulation(path: str | os.PathLike[str]) -> bool:
    """By the file's first key, so that it may have any name."""
    return SIMULATION_FORMAT in read_text(path)[:100]


def load_simulation(path: str | os.PathLike[str]) -> StoredSimulation:
    """Raises `InputError` unless `simulate --out` wrote it."""
    record = read_record(path, SIMULATION_FORMAT, "simulation", "`pmsched simulate --out` writes one")
    with damaged_as_input_error(path):
        stored = _SimulationFile.model_validate(record)
        return StoredSimulation(stored.figures, stored_scenario(stored.inputs, stored.currency))
