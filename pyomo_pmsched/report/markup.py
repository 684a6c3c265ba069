"""HTML pieces. Whatever is not `Html` already is escaped, so a name can only ever be text."""

import html
import io
import re
import warnings
from collections.abc import Iterable, Mapping
from datetime import datetime
from importlib.metadata import version
from importlib.resources import files

import matplotlib
from matplotlib.figure import Figure

from ..result.wording import Rows

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MOST_ROWS = 5_000
_MOST_OPEN_ROWS = 12


class Html(str):
    """Markup that is ready for the page."""


def joined(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(part) for part in parts))


def tag(name: str, /, *content: str, **attributes: str) -> Html:
    """An element. Write `class_` for `class`, and `aria_label` for `aria-label`."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(value)}"' for key, value in attributes.items()
    )
    return Html(f"<{name}{listed}>{joined(content)}</{name}>")


def note(text: str) -> Html:
    return tag("p", text, class_="note") if text else Html()


def folded(label: str, *content: str) -> Html:
    return tag("details", tag("summary", label), *content)


def alert(heading: str, lines: Iterable[str]) -> Html:
    items = [tag("li", line) for line in lines]
    return tag("div", tag("strong", heading), tag("ul", *items), role="alert") if items else Html()


def cards(figures: Mapping[str, str]) -> Html:
    entries = (tag("div", tag("dt", label), tag("dd", value)) for label, value in figures.items())
    return tag("dl", *entries, class_="cards")


def table(rows: Rows, left: int = 1, *, fold_as: str | None = None) -> Html:
    """The first `left` columns are text and the rest numbers. A long table is folded under `fold_as`."""

    def line(cell: str, row: list[str]) -> Html:
        return tag(
            "tr", *(tag(cell, c) if i >= left else tag(cell, c, class_="t") for i, c in enumerate(row))
        )

    body = tag("tbody", *(line("td", row) for row in rows[1 : _MOST_ROWS + 1]))
    whole = tag("div", tag("table", tag("thead", line("th", rows[0])), body), class_="table")
    if len(rows) > _MOST_ROWS + 1:
        whole = joined([whole, note(f"These are the first {_MOST_ROWS:,} rows; the CSV tables have all.")])
    return folded(fold_as, whole) if fold_as and len(rows) > _MOST_OPEN_ROWS + 1 else whole


def picture(figure: Figure, label: str) -> Html:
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
    return tag("figure", Html(svg), role="img", aria_label=label)


def document(title: str, subtitle: str, lead: Iterable[str], sections: Mapping[str, Iterable[str]]) -> str:
    """A whole page, which loads nothing and runs nothing."""
    ids = {heading: f"part-{number}" for number, heading in enumerate(sections, 1)}
    head = tag(
        "head",
        Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        Html('<link rel="icon" href="data:,">'),
        tag("title", title),
        tag("style", Html(files(__package__).joinpath("page.css").read_text("utf-8"))),
    )
    written = f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}"
    body = tag(
        "body",
        tag("header", tag("h1", title), note(subtitle), *lead),
        tag("nav", *(tag("a", heading, href=f"#{ids[heading]}") for heading in sections)),
        tag("main", *(tag("section", tag("h2", h), *parts, id=ids[h]) for h, parts in sections.items())),
        tag("footer", note(f"Written {written} by pyomo-pmsched {version('pyomo-pmsched')}.")),
    )
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"
