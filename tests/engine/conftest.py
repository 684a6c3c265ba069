import json
from pathlib import Path
from types import SimpleNamespace

import pytest

import pyomo_pmsched as pms

CASES = Path(__file__).parents[2] / "benchmarks" / "cases"


@pytest.fixture
def case():
    def read(name):
        folder = CASES / name
        return SimpleNamespace(
            plant=pms.read_plant(folder / "plant.toml"),
            prices=pms.read_prices(folder / "prices.csv"),
            known=json.loads((folder / "expected.json").read_text()),
        )

    return read
