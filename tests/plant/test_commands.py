"""`pmsched init`, `pmsched check` and the drawing."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from pyomo_pmsched.cli import main
from pyomo_pmsched.plant import Plant, check_plant, generate_plant, read_plant
from pyomo_pmsched.report.graph import plot_graph


@pytest.fixture
def pmsched(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, words, catch_exceptions=False)


@pytest.mark.parametrize("name", ["plant.toml", "plant.json", "plant.xlsx", "plant.graphml", "tables"])
def test_init_writes_a_sound_plant_once(pmsched, name):
    assert pmsched("init", name).exit_code == 0
    check = json.loads(pmsched("check", name, "--json").stdout)
    assert (check["bottleneck"], check["due_hours"], check["warnings"]) == (["welder"], {"welder": 1}, [])
    edited = Path(name, "machines.csv") if name == "tables" else Path(name)
    edited.write_text("mine")
    assert pmsched("init", name).exit_code == 2
    assert edited.read_text() == "mine"


def test_every_option_of_the_example_can_be_switched_on(pmsched):
    pmsched("init")
    Path("all.toml").write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", Path("plant.toml").read_text()))
    plant = read_plant("all.toml")
    assert (plant.machines["press"].skill, plant.water.cap) == ("hydraulics", 2000)
    assert check_plant(plant).warnings == ()


def test_check_shows_a_sound_plant(pmsched):
    done = pmsched("check", "battery-line", "--draw", "line.svg")
    assert "Bottleneck: module_test." in done.stdout
    assert re.search(r"pack +150 +457 ", done.stdout)
    assert "needs 2.75 hours a day; the crews have 18" in done.stdout
    assert "module_test" in Path("line.svg").read_text()
    assert pmsched("check", "battery-line", "--draw", "line.doc").exit_code == 2


def test_check_lists_faults(pmsched):
    Path("plant.toml").write_text("[machines.press]\ncapacity = nan\nhealth = 65")
    done = pmsched("check", "plant.toml", "--json")
    assert done.exit_code == 2
    assert "plant.toml has 2 faults" in done.stderr
    assert [fault["field"] for fault in json.loads(done.stdout)["faults"]] == ["capacity", "health"]
    assert json.loads(pmsched("check", "absent.toml", "--json").stdout)["sound"] is False


def test_check_names_what_it_skipped(pmsched, folder):
    folder(prices="time,price\n2024-05-06 00:00,30")
    assert "Skipped, as no part of a plant: 'prices.csv'" in pmsched("check", ".").stdout


@pytest.mark.parametrize("topology", ["serial", "assembly", "multi-line"])
def test_each_node_has_a_place_of_its_own(topology):
    plant = generate_plant(topology, 12)
    places = {text.get_text(): text.get_position() for text in plot_graph(plant).axes[0].texts}
    assert len({places[name] for name in plant.to_graph()}) == len(plant.to_graph())
    assert places["machine_1"][0] < places["buffer_1"][0]


def test_loops_and_odd_names_are_drawn(tmp_path):
    loop = Plant(machines={"$\\bad$ 塗": {"capacity": 1, "inputs": "a", "outputs": "a"}}, buffers={"a": {}})
    plot_graph(loop, tmp_path / "loop.png")
    assert (tmp_path / "loop.png").read_bytes().startswith(b"\x89PNG")
