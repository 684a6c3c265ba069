"""A plant is frozen and checked on entry, and no file ends in a traceback."""

import contextlib
import pickle
import random
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from pyomo_pmsched.core.errors import InputError
from pyomo_pmsched.plant import PlantError, battery_line, check_plant, read_plant

SAMPLES = Path(__file__).parent / "version_1"
CASES = Path(__file__).parents[2] / "benchmarks" / "cases"


def machine(**fields):
    return {"machines": {"module_a": fields}}


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (machine(helth=0.7), "machines.module_a.helth: is not a known field; did you mean 'health'?"),
        (machine(health=65), "machines.module_a.health: 65 is not between 0 and 1; for 65% write 0.65"),
        (machine(energy=float("nan")), "machines.module_a.energy: nan is not a finite number"),
        (machine(energy=True), "machines.module_a.energy: True is not a number"),
        (machine(capacity=0), "machines.module_a.capacity: must be more than 0"),
        (
            machine(inputs=["cels"]),
            "machines.module_a.inputs: there is no buffer 'cels'; did you mean 'cells'?",
        ),
        (machine(skill="welding"), "machines.module_a.skill: there is no crew with the skill 'welding'"),
        (machine(min_rate=21), "machines.module_a.min_rate: 21 is more than the capacity, 20"),
        (machine(shifts="9-5"), "machines.module_a.shifts: '9-5' is not like '09:00-18:00'"),
        (
            machine(booked="2024-05-07/2024-05-05"),
            "machines.module_a.booked: '2024-05-07/2024-05-05' does not end",
        ),
        (machine(inputs=[], outputs=[]), "machines.module_a: is joined to nothing"),
        ({"buffers": {"spare": {}}}, "buffers.spare: is joined to nothing"),
        ({"buffers": {"cells": {"level": 251}}}, "buffers.cells.level: 251 is more than the capacity, 250"),
        ({"buffers": {"cells": {"minimum": 5}}}, "buffers.cells.level: 0 is less than the minimum, 5"),
        ({"machines": {"cell_prep": None}}, "products.pack: nothing makes it: no material can reach"),
        (
            {"products": {"cells": {"buffer": "cells"}}},
            "products.cells: one of the buffers has this name too",
        ),
        ({"maintenance": {"crews": [1, 2]}}, "maintenance.crews: needs one number, or 24"),
        ({"maintenance": {"crews": 1.5}}, "maintenance.crews: 1.5 is not a whole number"),
        ({"tarif": {"adder": 1}}, "tarif: is not a known table; did you mean 'tariff'?"),
        (
            {"orders": [{"product": "pak", "quantity": 1, "due": "2024-05-06"}]},
            "orders.1.product: there is no",
        ),
    ],
)
def test_one_mistake_is_one_fault(change, fault):
    with pytest.raises(PlantError) as caught:
        battery_line().replace(**change)
    assert [str(found)[: len(fault)] for found in caught.value.faults] == [fault]


def test_a_plant_is_frozen_and_can_be_sent_to_a_worker():
    plant = battery_line()
    with pytest.raises(ValueError, match="frozen"):
        plant.machines["module_a"].health = 0.5
    with pytest.raises(TypeError):
        plant.machines["new"] = plant.machines["module_a"]
    assert plant.replace(**machine(health=0.7)).machines["module_a"].health == 0.7
    assert hash(pickle.loads(pickle.dumps(plant))) == hash(read_plant("battery-line"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format_version = 2\n[robots.a]", "format version 2, and this release reads up to version 1"),
        ('{"version": 3}', "format version 3"),
        ('version = "new"', "must be a whole number"),
        ("[machines.a]\ncapacity = 1,5", "write decimals with a point"),
        ('{"machines": {"a": {"capacity": 1, "capacity": 2}}}', "machines.a: capacity is given twice"),
        ("", "the file is empty"),
    ],
)
def test_faults_of_text_files(tmp_path, faults, text, cause):
    (tmp_path / "plant").write_text(text)
    (fault,) = faults(tmp_path / "plant")
    assert cause in fault


@pytest.mark.parametrize(
    "name", ["plant.toml", "plant.json", "plant.graphml", "machines.csv", "settings.csv"]
)
def test_a_damaged_file_is_read_or_refused(name, tmp_path):
    draw, is_table = random.Random(name), name.endswith(".csv")
    for table in (SAMPLES / "plant").iterdir() if is_table else ():
        (tmp_path / table.name).write_bytes(table.read_bytes())
    sound = ((tmp_path if is_table else SAMPLES) / name).read_bytes()
    for _ in range(40):
        at = draw.randrange(len(sound))
        junk = draw.choice(
            [b"", b"-", b",", b"\n", b'"', b"[]", b"{}", b"%", b"1e999", b"null", b"\xff", b"0"]
        )
        (tmp_path / name).write_bytes(sound[:at] + junk + sound[at + draw.choice([0, 1, 3, 30]) :])
        with contextlib.suppress(InputError):
            read_plant(tmp_path if is_table else tmp_path / name)


CAPPED = """
import resource, sys
from pyomo_pmsched.core.errors import InputError
from pyomo_pmsched.plant import read_plant
print(sorted({"matplotlib", "networkx", "openpyxl", "pyomo"} & set(sys.modules)))
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in sys.argv[1:]:
    try:
        read_plant(path)
    except InputError as error:
        print(str(error).splitlines()[-1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs limits on a process")
def test_the_import_is_light_and_huge_files_are_refused_under_a_cap(tmp_path):
    texts = {
        "nested deeper": "a = " + "[" * 100_000,
        "nested deeper than the limit of 16": '{"a":' * 100_000,
        "nested deeper than the limit of 100": "<a>" * 100_000,
        "DOCTYPE": '<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><a>&c;</a>',
        "10,001 entries": "".join(f"[machines.m{number}]\n" for number in range(10_001)),
        "larger than the limit of 20 MB": "",
        "unpacks to 60 MB": "",
    }
    paths = [tmp_path / str(number) for number in range(len(texts))]
    for path, text in zip(paths, texts.values(), strict=True):
        path.write_text(text)
    with paths[-2].open("wb") as stream:
        stream.truncate(21_000_000)
    with zipfile.ZipFile(paths[-1], "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", bytes(60_000_000))
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, check=True)
    imported, *refusals = done.stdout.splitlines()
    assert imported == "[]"
    assert all(cause in refusal for cause, refusal in zip(texts, refusals, strict=True))


def test_the_reference_plants_are_sound():
    for path in CASES.glob("due-[0-5]/plant.toml"):
        assert len(check_plant(read_plant(path)).due_hours) == int(path.parent.name[4:])
    assert all(read_plant(path).machines for path in CASES.glob("*/plant.toml"))
