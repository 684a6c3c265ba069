import io
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.dates import num2date

import pyomo_pmsched as pms
from pyomo_pmsched.report.plots import kinds
from pyomo_pmsched.report.plots.canvas import panels, time_axis


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("kind", [kind for kind in kinds() if kind not in ("generation", "storage", "parts")])
def test_each_plot_draws_with_names_that_are_bad_mathtext(shop, kind):
    pms.plot(shop, kind).savefig(io.BytesIO(), format="png", dpi=30)


def test_the_timetable_marks_each_job_where_it_is(shop):
    figure = pms.plot(shop)
    (jobs,) = (c for c in figure.axes[1].collections if c.get_label() == "Maintenance")
    (box,) = (path.get_extents() for path in jobs.get_paths())
    assert [num2date(x, shop.time.tz).strftime("%H:%M") for x in box.intervalx] == ["21:00", "23:00"]
    assert box.intervaly.mean() == 0
    assert {"Booked", "Idle", "Off shift", "Out of service"} < {t.get_text() for t in figure.legends[0].texts}


@pytest.mark.parametrize("panels_across", [1, 3])
@pytest.mark.parametrize("days", [0.25, 1, 2, 5, 9, 17, 40, 120, 366])
def test_date_labels_never_overlap(days, panels_across):
    figure, (axes, *_) = panels(["a"] * panels_across)
    time_axis(axes, pd.date_range("2024-05-27", periods=int(24 * days) + 1, freq="h", tz="Europe/Berlin"))
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
    assert len(boxes) > 1
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_health_is_drawn_against_its_floor(shop, names):
    (axes,) = pms.plot(shop, "health", names[0]).axes
    health, floor = axes.lines
    assert (health.get_ydata()[-1], floor.get_ydata()[0]) == (pytest.approx(0.88), 0.6)


def test_a_large_plant_shows_the_machines_nearest_to_their_floor(large):
    result = large(448, 1)
    shown = {axes.get_title("left") for axes in pms.plot(result, "health").axes}
    assert shown == set(result.health.min().nsmallest(12).index)


def test_bad_requests_are_named(shop, result_of):
    for arguments, cause in (
        ((shop, "pie"), "not one of timetable"),
        ((shop, "health", ["lathe"]), "no 'lathe'"),
        ((shop, "power", ["lathe"]), "`names` is"),
        ((shop.schedule, "bounds"), "has bounds"),
        ((result_of(shop.scenario),), "no plan"),
    ):
        with pytest.raises(pms.InputError, match=cause):
            pms.plot(*arguments)


def test_matplotlib_is_loaded_only_for_a_plot_and_its_state_is_left_alone(tmp_path):
    code = """
import io, sys, pyomo_pmsched as pms, pyomo_pmsched.cli.plan, pyomo_pmsched.cli.plan_inputs
result = pms.load_result(sys.argv[1])
str(result), pms.plan, pms.write_report(result, sys.argv[2])
assert "matplotlib" not in sys.modules
import matplotlib
before = dict(dict.items(matplotlib.rcParams))
pms.plot(result).savefig(io.BytesIO(), format="svg")
assert dict(dict.items(matplotlib.rcParams)) == before
from matplotlib import pyplot
assert not pyplot.get_fignums()
"""
    stored = Path(__file__).parent / "samples/result-v1.json"
    subprocess.run([sys.executable, "-c", code, stored, tmp_path], check=True)


def test_policies_are_drawn_side_by_side(simulation):
    mean_health = pms.plot(simulation).axes[0]
    assert [line.get_ydata()[-1] for line in mean_health.lines] == pytest.approx([0.8, 1])
    adjusted = pms.plot(simulation, "totals").axes[0]
    assert [bar.get_width() for bar in adjusted.patches] == pytest.approx([104, 304])
