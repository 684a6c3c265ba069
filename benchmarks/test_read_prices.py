"""Reading one year and ten years of synthetic five-minute prices."""

import numpy as np
import pandas as pd
import pytest

from pyomo_pmsched.prices import read_prices

ZONE = "Europe/Berlin"


def write_prices(path, years, layout):
    edges = pd.date_range("2015-01-01", f"{2015 + years}-01-01", freq="5min", tz=ZONE)
    prices = np.random.default_rng(0).normal(80, 40, len(edges) - 1).round(2)
    if layout == "iso":
        times = np.datetime_as_string(edges[:-1].tz_convert(None).to_numpy(), "s", "UTC")
        pd.DataFrame({"time": times, "price": prices}).to_csv(path, index=False)
    else:
        clock = np.datetime_as_string(edges.tz_localize(None).to_numpy(), "m").tolist()
        local = [f"{t[8:10]}.{t[5:7]}.{t[:4]} {t[11:]}" for t in clock]
        table = pd.DataFrame({"Datum von": local[:-1], "Datum bis": local[1:], "Preis [€/MWh]": prices})
        table.to_csv(path, index=False, sep=";", decimal=",")
    return prices


@pytest.mark.parametrize("layout", ["iso", "local-start-and-end"])
@pytest.mark.parametrize("years", [1, 10])
def test_read_five_minute_prices(benchmark, tmp_path, years, layout):
    known = write_prices(path := tmp_path / "prices.csv", years, layout)
    prices = benchmark.pedantic(read_prices, (path,), {"timezone": ZONE}, rounds=3 if years == 1 else 1)
    assert np.array_equal(prices.to_numpy(), known)
