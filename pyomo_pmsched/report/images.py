"""Saves a figure as an image file."""

import io
import os
import warnings
from pathlib import Path

from matplotlib.figure import Figure

from ..core.errors import InputError
from ..files import write_whole
from .fonts import with_fonts

_FORMATS = ("png", "svg", "pdf")


def saved(figure: Figure, path: str | os.PathLike[str] | None, others: str = "") -> Figure:
    """The figure with fonts for its text, written to `path` if one is given.

    `others` are the endings that the caller writes itself, for the error to name.
    """
    with_fonts(figure)
    if path is not None:
        file_format = Path(path).suffix.lower()[1:]
        if file_format not in _FORMATS:
            raise InputError(f"cannot draw to {path}: end its name in {others}.png, .svg or .pdf")
        stream = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # `with_fonts` has said so, once.
            figure.savefig(stream, format=file_format)
        write_whole(path, stream.getvalue())
    return figure
