"""Seeded: a known series in a random layout reads back, and a damaged file ends in no traceback."""

import contextlib
import csv
import io
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pyomo_pmsched.core.errors import InputError
from pyomo_pmsched.prices import describe, end_of, read_prices

ZONES = ("Europe/Berlin", "Europe/London", "America/Chicago", "Australia/Sydney", "Asia/Kolkata")
DAYS = ("2024-03-09", "2024-03-30", "2024-04-06", "2024-10-05", "2024-10-26", "2024-11-02", "2024-12-31")
UNITS = {"Price": 1, "Price (EUR/MWh)": 1, "Preis [ct/kWh]": 10, "price £/kWh": 1000}


def time_columns(rng, starts, ends):
    """Headings and cells, and whether the rows may come in any order."""
    date = rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%d %b %Y"])
    clock = rng.choice(["%H:%M", "%H:%M:%S", "%I:%M %p"])
    stamp = f"{date} {clock}"
    period = pd.Series(1, starts).groupby(starts.date).cumsum().tolist()
    return rng.choice(
        [
            ({"time": [t.isoformat() for t in starts]}, True),
            ({"UTC interval ending": ends.tz_convert("UTC").strftime(stamp)}, True),
            ({"timestamp": [int(t.timestamp()) for t in starts]}, True),
            ({"Date": starts.strftime(date), "Period": period}, True),
            ({"time": starts.strftime(stamp)}, False),
            ({"Interval end": ends.strftime(stamp)}, False),
            ({"From": starts.strftime(stamp), "To": ends.strftime(stamp)}, False),
            ({"MTU": starts.strftime(stamp) + " - " + ends.strftime(stamp)}, False),
            ({"Date": starts.strftime(date), "Time": starts.strftime(clock)}, False),
            (
                {"Day": starts.strftime(date), "Hours": starts.strftime("%H:%M-") + ends.strftime("%H:%M")},
                False,
            ),
        ]
    )


def random_file(rng, path):
    zone, first, minutes = rng.choice(ZONES), pd.Timestamp(rng.choice(DAYS)), rng.choice([15, 30, 60])
    edges = pd.date_range(first, first + pd.Timedelta(days=3), freq=f"{minutes}min", tz=zone)
    known = np.array([rng.randint(-9_000, 300_000) / 100 for _ in edges[1:]])
    known[rng.sample(range(len(known)), rng.choice([0, 0, 3]))] = np.nan
    separator, (heading, factor) = rng.choice(",;\t|x"), rng.choice(list(UNITS.items()))
    mark, missing = rng.choice(".,"), rng.choice(["", "-", "N/A"])
    columns, any_order = time_columns(rng, edges[:-1], edges[1:])
    columns[heading] = [missing if np.isnan(p) else f"{p / factor:.5f}".replace(".", mark) for p in known]
    for name, cell in rng.sample([("Area", "North"), ("Volume (MWh)", "120"), ("Congestion", "2")], 2):
        columns[name] = [cell] * len(known)
    names = rng.sample(list(columns), len(columns))
    rows = [list(row) for row in zip(*(columns[name] for name in names), strict=True)]
    rows = rng.choice([rows, rows[::-1], rng.sample(rows, len(rows)) if any_order else rows])
    rows.insert(rng.randrange(len(rows)), [])
    title = rng.choice([[], [["Synthetic prices"], []], [["Source:", "made up"], ["Rows:", len(rows)]]])
    rows = [*title, names, *rows, *rng.choice([[], [[], ["© Nobody, 2024"]]])]
    if separator == "x":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        text = io.StringIO()
        quoting, newline = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]), rng.choice(["\n", "\r\n", "\r"])
        csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=newline).writerows(rows)
        path.write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return zone, edges, known


@pytest.mark.parametrize("seed", range(40))
def test_known_series_reads_back(tmp_path, seed):
    zone, edges, known = random_file(random.Random(seed), tmp_path / "prices")
    prices = read_prices(tmp_path / "prices", timezone=zone)
    assert [*prices.index, end_of(prices)] == list(edges)
    assert prices.to_numpy() == pytest.approx(known, nan_ok=True)


@pytest.mark.parametrize("seed", [*range(30), 2296])
def test_damaged_file_is_read_or_refused(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "prices"
    zone = random_file(rng, path)[0]
    data = bytearray(path.read_bytes()[: rng.choice([60, 150, 600, None])])
    for _ in range(rng.randint(1, 6)):
        place = rng.randrange(len(data))
        data[place : place + rng.randint(0, 5)] = rng.choice(
            [b"", b"9", b"99999", b",", b";", b'"', b"\n", b"-", b"x"]
        )
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        assert describe(read_prices(path, timezone=rng.choice([zone, None])))
