"""A changeover matrix in a spreadsheet is read as it is."""

import random
import warnings

import openpyxl
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.components.recipe.setups import changeover_rows
from pyomo_pmsched.core.errors import InputError, InputWarning

COLOURS = ("red", "blue", "white")
TABLES = {
    "machines": "name,capacity\nmill,10\nmill 2,10\n",
    "recipes": "name,machines,outputs\n" + "".join(f"{name},mill; mill 2,paint\n" for name in COLOURS),
    "buffers": "name,end_value\npaint,1\n",
    "crews": "name,skills\nanna,setting\n",
}
HOURS = "From \\ To (h),red,blue,white\nred,-,1,2.5\nblue,0.5,-,2\nwhite,,0:15,-\n"


def read(folder, **files):
    for name, text in (TABLES | files).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return pms.read_plant(folder)


def changes(plant, machine="mill"):
    rows = changeover_rows(plant, machine, plant.recipes).items()
    return {
        pair: tuple(getattr(plant.changeovers[at], f) for f in ("hours", "cost", "skill"))
        for pair, at in rows
    }


def test_from_is_down_the_side(tmp_path):
    hours = {pair: found[0] for pair, found in changes(read(tmp_path, changeovers=HOURS)).items()}
    assert hours == {
        ("red", "blue"): 1,
        ("red", "white"): 2.5,
        ("blue", "red"): 0.5,
        ("blue", "white"): 2,
        ("white", "blue"): 0.25,
    }


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Changeover times (min)", ",red,blue\nred,0,90\nblue,30,0\n"),
        ("Set-up matrix", "Minutes to change over\n\n,,To\n,,red,blue\nFrom,red,x,90\n,blue,30,x\n"),
        ("Rüstzeiten", "Stunden;red;blue\nred;;1,5\nblue;0,5;\n"),
        ("changeovers", "(h),RED,,Blue,Notes\n\nred,,,1.5,slow\n\nblue,0.5\n"),
        ("changeovers", "To \\ From,red,blue\nred,,30 min\nblue,1.5 h,\n"),
    ],
)
def test_layouts_and_units(tmp_path, name, text):
    with warnings.catch_warnings(action="error"):
        found = changes(read(tmp_path, **{name: text}))
    assert found == {("red", "blue"): (1.5, 0, None), ("blue", "red"): (0.5, 0, None)}


def test_matrices_join_each_other_and_the_list(tmp_path):
    costs = "Cost in EUR\n,red,blue\nred,,70\nblue,40,\n\nmill 2: hours\n,red,blue\nred,,4\nblue,,\n"
    listed = "hours,cost,skill\n3,10,setting\n"
    plant = read(tmp_path, changeovers=listed, **{"changeover hours": HOURS, "changeover matrix": costs})
    assert changes(plant)["red", "blue"] == (1, 70, "setting")
    assert changes(plant, "mill 2")["red", "blue"] == (4, 70, "setting")
    assert changes(plant)["red", "white"] == (2.5, 10, "setting")
    assert changes(plant)["white", "red"] == (3, 10, "setting")
    with pytest.raises(InputError, match="would be read as part of the plant"):
        pms.write_plant(plant, tmp_path)


def test_a_workbook_with_numbers_for_names(tmp_path):
    recipes = {name: {"machines": "mill", "outputs": "paint"} for name in ("101", "102")}
    plant = pms.Plant(machines={"mill": {"capacity": 1}}, recipes=recipes, buffers={"paint": {}})
    pms.write_plant(plant, tmp_path / "plant.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plant.xlsx")
    sheet = book.create_sheet("Changeover costs")
    for row in ([None, 101, 102], [101, 0, 25], [102, 35.5, 0]):
        sheet.append(row)
    book.save(tmp_path / "plant.xlsx")
    found = changes(pms.read_plant(tmp_path / "plant.xlsx"))
    assert found == {("101", "102"): (0, 25, None), ("102", "101"): (0, 35.5, None)}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("changeovers", HOURS.replace(",white", ",whte"), "no set-up 'whte'; did you mean 'white'.*row 1"),
        ("changeovers", HOURS.replace("2.5", "never"), "hours.*'never'.*row 2"),
        ("changeovers", HOURS.replace("2.5", "-1"), "hours.*row 2"),
        ("changeovers", HOURS.replace("2.5", "2.5,7"), "under no set-up"),
        ("changeovers", HOURS + "\nred,blue,4\n", "in no matrix"),
        ("changeovers", HOURS + "red,,3,\n", "'red' to 'blue' is given twice"),
        ("Sheet2", HOURS, "looks like a changeover matrix"),
    ],
)
def test_faults(tmp_path, name, text, cause):
    with pytest.raises(pms.PlantError, match=cause) as caught:
        read(tmp_path, **{name: text})
    assert len(caught.value.faults) == 1


def test_what_is_assumed_or_passed_over_is_said(tmp_path):
    with pytest.warns(InputWarning) as caught:
        read(tmp_path, changeovers=",red,blue\nred,1,2\nblue,3,0\n")
    assert ["read as hours" in str(caught[0].message), "passed over" in str(caught[1].message)] == [
        True,
        True,
    ]


def test_any_damage_gives_a_plant_or_an_input_error(tmp_path):
    draw = random.Random(0)
    pieces = [*',,;\n"-:=0', "red", "mill", "1e999", "nan", "(min)", "€", "\n\n", "#N/A", "[]", "none"]
    files = TABLES | {"changeover matrix": HOURS, "changeovers": "machines,from,to,cost\nmill,red,,5\n"}
    read_whole = 0
    for _ in range(150):
        name = draw.choice(["recipes", "changeovers", "changeover matrix", "changeover matrix"])
        text = files[name]
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice(pieces) + text[at + draw.randint(0, 4) :]
        try:
            read_whole += bool(read(tmp_path, **files | {name: text}).recipes)
        except InputError:
            continue
    assert 0 < read_whole < 150
