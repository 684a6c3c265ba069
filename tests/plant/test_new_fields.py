"""A new field needs only its definition to be in every format."""

from typing import Annotated, Literal

import pytest

from pyomo_pmsched.components.interface import Component
from pyomo_pmsched.components.registry import register, unregister
from pyomo_pmsched.core.fields import EMPTY, Amount, Cap, Hours, Name, Named, Spans, Unit
from pyomo_pmsched.core.table import Table
from pyomo_pmsched.plant import Plant, read_plant, write_plant


class Stage(Table):
    degrees: Amount


class Kiln(Table):
    power: Annotated[Cap, Unit("kW")] = None
    soak: Annotated[Amount, Unit("h")] = 0
    is_gas: bool = False
    lining: Literal["brick", "fibre"] = "brick"
    maker: Name | None = None
    firing: Hours = ()
    rebuilt: Spans = ()
    stages: tuple[Stage, ...] = ()


class KilnTables(Table):
    kilns: Named[Kiln] = EMPTY


@pytest.fixture(autouse=True)
def kilns():
    yield register(type("Kilns", (Component,), {"name": "kilns", "tables": KilnTables}))
    unregister("kilns")


KILN = {
    "power": 1500,
    "soak": 1.5,
    "is_gas": True,
    "lining": "fibre",
    "maker": "007",
    "firing": "Mon 06:00-14:00",
}
KILN |= {"rebuilt": "2024-05-06", "stages": [{"degrees": 900}]}


@pytest.mark.parametrize("name", ["plant.toml", "plant.json", "plant.xlsx", "plant.graphml", "plant"])
def test_it_is_written_and_read_back(tmp_path, name):
    plant = Plant(machines={"press": {"capacity": 10}}, kilns={"a": KILN, "b": {}})
    write_plant(plant, tmp_path / name)
    assert read_plant(tmp_path / name) == plant


def test_it_is_read_as_people_type_it(folder):
    text = (
        "Kiln;Power (MW);Soak;Is gas;Lining;Maker;Firing;Rebuilt;Stages\n"
        'a;1,5;1:30;Yes;Fibre;007;Mon 06:00-14:00;6th May 2024;[{"degrees": 900}]\nb;unlimited;;no;;-'
    )
    assert read_plant(folder(kilns=text)).kilns == {"a": Kiln(**KILN), "b": Kiln()}
