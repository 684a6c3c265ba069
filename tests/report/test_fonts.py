"""Names in a script that matplotlib's own font lacks."""

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import pyomo_pmsched as pms
from pyomo_pmsched.report import fonts

PLANT = pms.Plant(machines={"炉": {"capacity": 1}})


@pytest.fixture(autouse=True)
def only_dejavu(monkeypatch):
    manager = font_manager.fontManager
    monkeypatch.setattr(manager, "ttflist", [font for font in manager.ttflist if "DejaVu" in font.name])
    fonts._family_with.cache_clear()
    yield
    fonts._family_with.cache_clear()


def test_with_no_font_the_boxes_are_explained(tmp_path):
    with pytest.warns(pms.InputWarning, match="no font that matplotlib knows has '炉'"):
        pms.plot_graph(PLANT, tmp_path / "plant.png")


def test_an_installed_font_is_used(tmp_path, recwarn):
    made, glyphs = FontBuilder(1000, isTTF=True), [".notdef", "furnace"]
    made.setupGlyphOrder(glyphs)
    made.setupCharacterMap({ord("炉"): "furnace"})
    made.setupGlyf({name: TTGlyphPen(None).glyph() for name in glyphs})
    made.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    made.setupHorizontalHeader(ascent=800, descent=-200)
    made.setupNameTable({"familyName": "Made Up", "styleName": "Regular", "psName": "MadeUp"})
    made.setupOS2()
    made.setupPost()
    made.save(tmp_path / "font.ttf")
    font_manager.fontManager.addfont(tmp_path / "font.ttf")
    pms.plot_graph(PLANT).savefig(tmp_path / "plant.png")  # Saved here, a missing letter would warn.
    assert [str(warning.message) for warning in recwarn] == []
