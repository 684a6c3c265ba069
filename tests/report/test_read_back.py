"""A plan's own tables are safe in a spreadsheet, and are read back."""

import io

import pandas as pd
import pytest
from rules.shop import EVENING, PRICES

import pyomo_pmsched as pms
from pyomo_pmsched.report.tables import schedule_tables


@pytest.mark.parametrize("name", ["=1+1", "'=1+1", "＝2+2", "x;=3+3", "time"])
def test_the_rates_read_back_whatever_the_machine_is_called(name):
    plant = pms.Plant(
        machines={name: {"outputs": ["parts"], "capacity": 10}},
        buffers={"parts": {}},
        products={"part": {"buffer": "parts"}},
    )
    written = schedule_tables(pms.evaluate(plant, PRICES, start=EVENING, rate={name: 3}))["rate.csv"]
    again = pms.evaluate(plant, PRICES, start=EVENING, rate=pd.read_csv(io.BytesIO(written.encode())))
    assert again.rate[name].tolist() == [3] * 6
