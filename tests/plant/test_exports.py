"""Orders as an ERP exports them. All are made up."""

import random
import re
import shlex
from contextlib import suppress

import pytest
from click.testing import CliRunner

import pyomo_pmsched as pms
from pyomo_pmsched.cli import main
from pyomo_pmsched.plant.formats import read_export


@pytest.fixture
def read(tmp_path):
    def read_lines(*lines, **options):
        (tmp_path / "erp.csv").write_text("\n".join(lines))
        export = read_export(tmp_path / "erp.csv", "orders", **options)
        return [(o.product, o.quantity, o.due) for o in export.entries], "; ".join(export.notes)

    return read_lines


def test_other_columns_and_closed_orders_are_left_out_with_a_note(read):
    orders, notes = read(
        "Plant,Item,Status,Quantity,Open Qty,Due,Priority",
        "A,pack,Open,40,30,2024-06-03 16:00,1",
        "A,pack,Cancelled,10,,,1",
        "A,pack,Partially delivered,50,45,2024-06-03 20:00,1",
        "A,pack,C,5,5,2024-06-01,1",
        ",Total,,105,80",
        skip=["c"],
    )
    assert orders == [("pack", 30, "2024-06-03 16:00"), ("pack", 45, "2024-06-03 20:00")]
    assert "passed over 'Plant', 'Quantity', 'Priority'" in notes
    assert "left out by status: 1 'Cancelled', 1 'C'" in notes


def test_the_delivery_date_is_due_and_not_the_date_or_time_of_the_order(read):
    orders, _ = read("Date,Time,Product,Qty,Delivery Date", "2024-05-20,09:12,pack,30,2024-06-03")
    assert orders == [("pack", 30, "2024-06-03")]


@pytest.mark.parametrize("headings", ["Date,Product,Qty,Wanted by", "Ship date,Product,Qty,Delivery date"])
def test_between_two_dates_the_advice_gives_the_reading(read, headings):
    lines = headings, "2024-05-20,pack,30,2024-06-03"
    with pytest.raises(pms.PlantError, match="may each hold 'due'") as caught:
        read(*lines)
    (advice,) = shlex.split(str(caught.value).partition("--orders-column")[2])
    assert read(*lines, columns=dict([advice.split("=")]))[0] == [("pack", 30, "2024-06-03")]


@pytest.mark.parametrize(("ordered", "due"), [("5/20/2024", "2024-06-07"), ("20/5/2024", "2024-07-06")])
def test_other_dates_settle_the_order_of_day_and_month(read, ordered, due):
    lines = "Ordered,Item,Qty,Due,State,Status", f"{ordered},pack,30,6/7/2024,TX,Order"
    assert read(*lines)[0] == [("pack", 30, due)]


def test_columns_are_named_by_heading_or_by_number(read):
    lines = "Open orders,", "", "Ware;Stk (thousands);Bis", "pack;1,5;03.06.2024"
    with pytest.raises(pms.PlantError, match=r"--orders-column FIELD=HEADING.*'Ware'"):
        read(*lines)
    with pytest.raises(pms.PlantError, match=r"--orders-column due=HEADING.*'Bis'"):
        read(*lines, columns={"product": "ware", "quantity": "Stk"})
    columns = {"product": "ware", "quantity": "Stk", "due": 3}
    assert read(*lines, columns=columns)[0] == [("pack", 1500, "2024-06-03")]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"dew": "due"}}, "no field 'dew'"),
        ({"columns": {"due": "when"}}, "'when', for due, is no heading"),
        ({"skip": "C"}, "no column holds a status"),
    ],
)
def test_an_option_that_does_not_fit_is_named(read, options, cause):
    with pytest.raises(pms.InputError, match=cause):
        read("product,quantity,due", "pack,1,2024-06-03", **options)


def test_the_command_says_what_it_took(tmp_path):
    (tmp_path / "erp.csv").write_text("Ware,Qty,Due,Site\npack,1,2024-06-03,A")
    options = ["--orders", str(tmp_path / "erp.csv"), "--orders-column", "product=Ware"]
    run = CliRunner().invoke(main, ["plan", "battery-line", *options])
    assert re.search("Read erp.csv: 1 order; product from 'Ware'; passed over 'Site'", run.stderr)


def test_the_lines_of_one_order_may_share_its_number(tmp_path):
    (tmp_path / "erp.csv").write_text("Order No,SKU,Qty,Due\n7,pack,1,2024-06-03\n7,pack,2,2024-06-04")
    plant = pms.battery_line().replace(orders=pms.read_orders(tmp_path / "erp.csv"))
    assert [order.id for order in plant.orders] == ["7", "7"]


def test_any_table_is_read_or_refused(read, trials=300):
    draw = random.Random(0)
    headings = re.split(",", "Item,Qty,Due,Date,Time,Status,Order No,Open Qty (kg),#,Site,,product,2,Total")
    cells = re.split(",", "pack,5,-1,1.500,2024-06-03,3/6/24,14:00,closed,open,,Total,#N/A,1e999,kg")
    for _ in range(trials):
        rows = [draw.choices(cells, k=draw.randint(1, 6)) for _ in range(draw.randint(0, 4))]
        rows.insert(draw.choice([0, 0, 1]), [*headings[: draw.choice([0, 3])], *draw.choices(headings, k=3)])
        columns = {draw.choice(["due", "status", "time"]): draw.choice([*headings, "9"])}
        with suppress(pms.InputError):
            orders, _ = read(*map(",".join, rows), columns=draw.choice([None, columns]))
            assert all(quantity >= 0 for _, quantity, _ in orders)
