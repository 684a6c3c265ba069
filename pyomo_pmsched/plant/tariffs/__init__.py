"""Tariffs from the US Utility Rate Database (URDB), in the JSON of its API or of its bulk download."""

import os
import warnings
from collections.abc import Iterable

from ...components.meter.fields import Tariff
from ...core.errors import InputError, InputWarning
from ...core.faults import shown
from ...files import read_text
from .records import chosen, field_name, rates_in
from .translation import Translation

_MOST_BYTES = 400_000_000
"""The bulk download holds every rate in the country."""


def read_tariff(
    path: str | os.PathLike[str], *, rate: str | None = None, ignore: Iterable[str] | str = ()
) -> Tariff:
    """Read a rate of the US Utility Rate Database from its JSON, for `plant.replace(tariff=...)`.

    Args:
        rate: Its label or its name, if the file has several.
        ignore: Fields to leave out, such as `"lookbackpercent"`, where they would be refused.

    Raises:
        InputError: If the file is no such rate, or has something that a plan cannot honour, such as tiers.
            It names each such field.

    Warns:
        InputWarning: Of charges that are left out of the costs, since no plan changes them.
    """
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{shown(path)} is not the name of a file")
    text, ignored = (
        read_text(path, _MOST_BYTES),
        {field_name(name) for name in ([ignore] if isinstance(ignore, str) else ignore)},
    )
    try:
        translation = Translation(chosen(rates_in(text), rate), ignored)
        tariff = translation.tariff()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for note in translation.notes:
        warnings.warn(f"{path}: {note}", InputWarning, stacklevel=2)
    return tariff
