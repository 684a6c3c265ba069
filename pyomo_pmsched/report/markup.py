"""The page's Jinja templates, as functions. Whatever is not `Markup` is escaped, so a name stays text."""

import io
import re
import warnings
from collections.abc import Iterable, Mapping
from datetime import datetime
from importlib.metadata import version
from typing import Any

import jinja2
import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure

from ..result.wording import Rows

_MOST_ROWS = 5_000
_MOST_OPEN_ROWS = 12
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)
_MACROS: Any = _TEMPLATES.get_template("parts.html").module


def note(text: str) -> Markup:
    """A line in small print, or nothing if the text is empty."""
    return _MACROS.note(text)


def verdict(text: str) -> Markup:
    """The sentence that sums up the page."""
    return _MACROS.verdict(text)


def folded(label: str, *content: str) -> Markup:
    """Content that opens on a click."""
    return _MACROS.folded(label, content)


def alert(heading: str, lines: Iterable[str]) -> Markup:
    """A red box, or nothing if there are no lines."""
    return _MACROS.alert(heading, list(lines))


def cards(figures: Mapping[str, str]) -> Markup:
    """A row of headline figures, by label."""
    return _MACROS.cards(figures)


def table(rows: Rows, left: int = 1, *, fold_as: str | None = None) -> Markup:
    """The first `left` columns are text and the rest numbers. A long table is folded under `fold_as`."""
    whole = _MACROS.table(rows[0], rows[1 : _MOST_ROWS + 1], left)
    if len(rows) > _MOST_ROWS + 1:
        whole += note(f"These are the first {_MOST_ROWS:,} rows; the CSV tables have all.")
    return folded(fold_as, whole) if fold_as and len(rows) > _MOST_OPEN_ROWS + 1 else whole


def picture(figure: Figure, label: str) -> Markup:
    """The figure as inline SVG. Text stays text, for the browser to search and to set in its own fonts."""
    stream = io.StringIO()
    settings = {"svg.fonttype": "none", "svg.image_inline": True, "savefig.bbox": None}
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = stream.getvalue()
    svg = re.sub(r"<svg [^>]*(viewBox=\"[^\"]*\")[^>]*>", r"<svg \1>", svg[svg.index("<svg") :], count=1)
    # The groups' ids would repeat from one figure to the next, and the page's style sets the font.
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    svg = re.sub(r'<text style="[^"]*"', lambda text: re.sub(r"font-family:[^;\"]*;? ?", "", text[0]), svg)
    return _MACROS.figure(Markup(svg), label)  # matplotlib has escaped the text.


def document(title: str, subtitle: str, lead: Iterable[str], sections: Mapping[str, Iterable[str]]) -> str:
    """A whole page. `lead` stands under the title, and `sections` has each heading's content."""
    return _TEMPLATES.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        lead=lead,
        sections=sections,
        written=f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}",
        version=version("pyomo-pmsched"),
    )
