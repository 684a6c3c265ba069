"""ENTSO-E's documents, and XML that is a list of records. All prices are synthetic."""

import contextlib
import random
import re
import zipfile

import pandas as pd
import pytest

from pyomo_pmsched.core.errors import InputError
from pyomo_pmsched.prices import describe, end_of, fill_gaps, read_prices


def series(points, start="2025-09-29T22:00Z", hours=4, minutes=60, curve="A03", more=""):
    end = pd.Timestamp(start) + pd.Timedelta(hours=hours)
    listed = "".join(
        f"<Point><position>{n}</position><price.amount>{p}</price.amount></Point>" for n, p in points.items()
    )
    return (
        f'<TimeSeries><in_Domain.mRID codingScheme="A01">10YNL----------L</in_Domain.mRID>{more}'
        "<currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
        f"<curveType>{curve}</curveType><Period><timeInterval><start>{start}</start>"
        f"<end>{end:%Y-%m-%dT%H:%MZ}</end></timeInterval><resolution>PT{minutes}M</resolution>{listed}"
        "</Period></TimeSeries>"
    )


def document(*parts):
    space = "urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3"
    return f'<Publication_MarketDocument xmlns="{space}">{"".join(parts)}</Publication_MarketDocument>'


def gme(day, count, tag="Prezzi", number="Ora"):
    fields = "".join(f'<xs:element name="Z{n}" type="xs:string"/>' for n in range(30))
    rows = "".join(
        f"<{tag}><Data>{day}</Data><Mercato>MGP</Mercato><{number}>{n}</{number}>"
        f"<PUN>{100 + n},500000</PUN><NORD>1,000000</NORD></{tag}>"
        for n in range(1, count + 1)
    )
    schema = f'<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">{fields}</xs:schema>'
    return f'<?xml version="1.0" standalone="yes"?><NewDataSet>{schema}{rows}</NewDataSet>'


def test_a_left_out_position_repeats_the_one_before_to_the_end(read):
    prices = read(document(series({3: -1.125, 1: 50})))
    assert (prices.tolist(), prices.attrs["currency"]) == ([50, 50, -1.125, -1.125], "EUR")
    assert end_of(prices) == pd.Timestamp("2025-09-30 02:00Z")


def test_with_fixed_blocks_it_is_a_gap_that_can_be_filled(read):
    prices = read(document(series({1: 50, 3: 60}, curve="A01")))
    assert prices.isna().tolist() == [False, True, False, True]
    assert fill_gaps(prices, "previous").tolist() == [50, 50, 60, 60]


def test_resolutions_may_follow_each_other(read):
    prices = read(document(series({1: 7, 4: 8}, "2025-09-30T02:00Z", 1, 15), series({1: 50})))
    assert prices.tolist() == [50] * 4 + [7, 7, 7, 8]
    assert "1 h and 15 min" in describe(prices)


def test_series_for_the_same_time_are_chosen_between(read):
    both = document(series({1: 50}), series({1: 60}, minutes=15))
    with pytest.raises(InputError, match="--node: 'PT15M', 'PT60M'"):
        read(both)
    assert (read(both, node="PT60M").tolist(), len(read(both, node="PT15M"))) == ([50] * 4, 16)
    tag = "classificationSequence_AttributeInstanceComponent.position"
    auctions = document(*(series({1: 10 * n}, more=f"<{tag}>{n}</{tag}>") for n in (1, 2)))
    with pytest.raises(InputError, match="--node: 'Sequence 1', 'Sequence 2'"):
        read(auctions)
    assert read(auctions, node="Sequence 2").tolist() == [20] * 4


@pytest.mark.parametrize(("count", "kind"), [(25, ()), (100, ("Prezzi15", "Periodo"))])
def test_gme_on_a_long_day(read, count, kind):
    prices = read(gme(20251026, count, *kind), column="PUN")
    assert (prices.index[0].isoformat(), prices.attrs["currency"]) == ("2025-10-26T00:00:00+02:00", "EUR")
    assert prices.tolist() == [100.5 + n for n in range(1, count + 1)]


def test_an_archive_of_days(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "prices.zip", "w") as archive:
        for day in (20251001, 20251002):
            archive.writestr(f"{day}MGPPrezzi.xml", gme(day, 24))
            archive.writestr(f"{day}MGPPrezzi15.xml", gme(day, 96, "Prezzi15", "Periodo"))
    with pytest.raises(InputError, match="--node"):
        read_prices(path, column="PUN")
    assert len(read_prices(path, column="PUN", node="Prezzi15")) == 192


def test_records_under_a_date(read):
    hours = "".join(
        f"<HourlyPriceComponents><PricingHour>{h}</PricingHour><ZonalPrice>{40 + h}</ZonalPrice>"
        "<LossPriceCapped>0.1</LossPriceCapped></HourlyPriceComponents>"
        for h in range(1, 25)
    )
    prices = read(
        '<Document docID="DAHourlyOntarioZonalPrice"><DocHeader><CreatedAt>2025-07-01T12:31:14</CreatedAt>'
        f"</DocHeader><DocBody><DeliveryDate>2025-07-02</DeliveryDate>{hours}</DocBody></Document>"
    )
    assert (prices.index[0].isoformat(), prices.iloc[0]) == ("2025-07-02T00:00:00-05:00", 41)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE d [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><d>&b;</d>', "DOCTYPE"),
        ("<a>" * 200, "limit of 100"),
        (document(series({1: 50}))[:-9], "not valid XML"),
        (document(series({5: 50})), "position '5' .* not between 1 and 4"),
        (document(series({1: 50, "01": 60})), "two prices"),
        (document(series({1: 50}, curve="A05")), "curve type 'A05'"),
        (document(series({1: 50}, minutes=7)), "steps of 'PT7M'"),
        (document(series({1: 50}, hours=60_000, minutes=1)), "limit of 3,000,000"),
        (document(series({1: 50})).replace("price.amount", "quantity"), "no price.amount"),
        (document("<Reason><text>No matching data found</text></Reason>"), "No matching data"),
        ('<?xml version="1.0"?><html><body>Log in</body></html>', "web page"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("seed", range(30))
def test_a_damaged_document_is_read_or_refused(read, seed):
    draw = random.Random(seed)
    text = draw.choice(
        [document(series({1: 5, 3: 6}), series({1: 7}, "2025-09-30T02:00Z")), gme(20251026, 25)]
    )
    for _ in range(draw.randint(1, 3)):
        found = draw.choice(list(re.finditer(r"<([\w.]+)>[^<]*</\1>", text)))
        junk = draw.choice(["", "0", "-1", "9" * 30, "²", "PT0M", "P1D", "2025-09-30", "1e999", "<a/><a/>"])
        new = draw.choice(["", found[0] * 2, *[f"<{found[1]}>{junk}</{found[1]}>"] * 3])
        text = text[: found.start()] + new + text[found.end() :]
    with contextlib.suppress(InputError):
        assert describe(read(text, column="PUN" if "PUN" in text else None))
