"""The page's Jinja templates, as functions. Whatever is not `Markup` is escaped, so a name stays text."""

import base64
import hashlib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup, escape

from ...result.saving import SUMS
from ...result.wording import Rows, money
from ...scenario import Horizon
from ..charts.chart import Bars, Chart, shortened
from . import svg, time_axis

MOST_ROWS = 5_000
_MOST_OPEN_ROWS = 12
_RIGHT_TO_LEFT = frozenset({"R", "AL", "AN", "RLE", "RLO", "RLI"})
"""Unicode's classes of the characters that reorder the text around them."""
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters |= {"shortened": shortened, "money": money}
_TEMPLATES.globals |= {"SIZE": svg.SIZE, "LANE_HEIGHT": svg.LANE_HEIGHT}
_MACROS: Any = _TEMPLATES.get_template("parts.html").module
_CHARTS: Any = _TEMPLATES.get_template("charts.html").module


def note(text: str) -> Markup:
    """A line in small print, or nothing if the text is empty."""
    return _MACROS.note(text)


def answer(sentence: str, *parts: str, more: str = "", is_good: bool = False) -> Markup:
    """The box that opens a page: its sentence, any `more` of it, and then the figures behind it."""
    return _MACROS.answer(sentence, more, parts, is_good)


def columns(*parts: str) -> Markup:
    """Side by side, where there is room."""
    return _MACROS.columns([part for part in parts if part])


def folded(label: str, *content: str, is_open: bool = False) -> Markup:
    """Content that opens on a click, and on paper."""
    return _MACROS.folded(label, content, is_open)


def alert(heading: str, lines: Iterable[str]) -> Markup:
    """A red box, or nothing if there are no lines."""
    return _MACROS.alert(heading, list(lines))


def cards(figures: Mapping[str, str]) -> Markup:
    """A row of headline figures, by label."""
    return _MACROS.cards(figures)


def table(rows: Rows, left: int = 1, *, rest: str | None = None, sentences: Sequence[str] = ()) -> Markup:
    """The first `left` columns are text and the others numbers. Each row may have a sentence under it.

    With `rest`, a plural such as "jobs", all but the first rows of a long table are folded.
    """
    headings, body = rows[0], rows[1 : MOST_ROWS + 1]
    cut = _MOST_OPEN_ROWS if rest and len(body) > 1.5 * _MOST_OPEN_ROWS else len(body)
    whole = _MACROS.table(headings, body[:cut], left, sentences[:cut])
    if body[cut:]:
        others = _MACROS.table(headings, body[cut:], left, sentences[cut:])
        whole += folded(f"{len(body) - cut:,} more {rest}", others)
    if len(rows) > MOST_ROWS + 1:
        whole += note(f"These are the first {MOST_ROWS:,} rows; the CSV tables have all.")
    return whole


def sums_table(rows: Rows) -> Markup:
    """A table of `saving_rows`, whose sums are in bold."""
    return table(
        [[Markup("<b>{}</b>").format(cell) for cell in row] if row[0] in SUMS else row for row in rows]
    )


def picture(chart: Chart, notes: Sequence[svg.JobNote] = ()) -> Markup:
    """The chart as SVG, with its text as HTML: the browser shapes, wraps and searches that, in any script."""
    strips = [svg.strip(panel, chart) for panel in chart.panels]
    names = chart.lanes.names if chart.lanes else ()
    lanes = {name: svg.lane_strokes(chart.lanes, row) for row, name in enumerate(names) if chart.lanes}
    strokes = [stroke for own in (*lanes.values(), *(each.strokes for each in strips)) for stroke in own]
    keys = {stroke.label: stroke for stroke in strokes if stroke.label}
    ticks = time_axis.whole_ticks(chart.horizon) if chart.horizon else None
    return _CHARTS.chart(chart, keys.values(), ticks, strips, lanes, svg.values(chart, notes))


def bars(groups: Sequence[Bars]) -> Markup:
    """Each group on a scale of its own."""
    return columns(*map(_CHARTS.bars, groups))


def document(
    title: str,
    subtitle: str,
    lead: Iterable[str],
    sections: Mapping[str, Iterable[str]],
    *,
    horizon: Horizon | None = None,
    names: Iterable[str] = (),
) -> str:
    """A whole page. `lead` stands under the title, and `sections` has each heading's content.

    `horizon` is that of the charts over time. `names` are the user's, which may be written right to left.
    """
    script = (files(__package__) / "templates" / "page.js").read_text(encoding="utf-8")
    body = _TEMPLATES.get_template("body.html").render(
        title=title,
        subtitle=subtitle,
        lead=lead,
        sections=sections,
        views=time_axis.views(horizon) if horizon else {},
        ticks=time_axis.whole_ticks(horizon) if horizon else (),
        written=f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}",
        version=version("pyomo-pmsched"),
    )
    return _TEMPLATES.get_template("page.html").render(
        title=title,
        body=Markup(_isolated(body, names)),
        time=svg.packed(time_axis.for_script(horizon)) if horizon else "",
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _isolated(html: str, names: Iterable[str]) -> str:
    """With each right-to-left name set apart, or it would carry off the figures that follow it."""
    turned = {name for name in names if _RIGHT_TO_LEFT.intersection(map(unicodedata.bidirectional, name))}
    if not turned:
        return html
    any_name = "|".join(re.escape(escape(name)) for name in sorted(turned, key=len, reverse=True))
    return re.sub(f"(<[^>]*>)|{any_name}", lambda found: found[1] or f"<bdi>{found[0]}</bdi>", html)
