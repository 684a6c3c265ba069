from pathlib import Path

import pytest

import pyomo_pmsched as pms


@pytest.fixture
def case():
    """The plant and the prices of a folder in cases/."""

    def read(name):
        folder = Path(__file__).parent / "cases" / name
        return pms.read_plant(folder / "plant.toml"), pms.read_prices(folder / "prices.csv")

    return read
