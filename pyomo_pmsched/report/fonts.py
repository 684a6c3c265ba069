"""Fonts for names in scripts that matplotlib's own font lacks, such as Japanese."""

import functools
import warnings
from contextlib import suppress

from matplotlib import font_manager, ft2font
from matplotlib.figure import Figure
from matplotlib.text import Text

from ..core.errors import InputWarning


def with_fonts(figure: Figure, *, warn: bool = True) -> Figure:
    """The figure, with an installed font added for each letter that its own lacks. Warns if there is none."""
    missing: set[str] = set()
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            letters = {letter for letter in text.get_text() if letter.isprintable()}
            usual = _letters(str(font_manager.findfont(text.get_fontproperties())))
            families = {
                letter: _family_with(letter) for letter in sorted(letters) if ord(letter) not in usual
            }
            text.set_fontfamily([*text.get_fontfamily(), *dict.fromkeys(filter(None, families.values()))])
            missing |= {letter for letter, family in families.items() if family is None}
    if missing and warn:
        warnings.warn(
            f"no font that matplotlib knows has {''.join(sorted(missing))[:20]!r}, so boxes are drawn: "
            "install a font such as Noto Sans CJK, and delete fontlist-*.json in matplotlib's cache folder",
            InputWarning,
            stacklevel=3,
        )
    return figure


@functools.cache
def _family_with(letter: str) -> str | None:
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name))
    # The Last Resort font has a box for every letter.
    usable = (
        f for f in fonts if f.style == "normal" and f.weight in (400, "normal") and "Last" not in f.name
    )
    return next((font.name for font in usable if ord(letter) in _letters(font.fname)), None)


@functools.cache
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        return frozenset(ft2font.FT2Font(path).get_charmap())
    return frozenset()
