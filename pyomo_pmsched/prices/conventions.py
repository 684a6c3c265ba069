"""What a few operators' files mean but do not say. Everything else is read from the file itself."""

from dataclasses import replace

from .options import Options
from .tables import Table
from .words import words

# The words that all appear in the headings, and the line of title that such a file lacks.
_UNSAID = {
    ("settlementdate", "rrp"): "AEMO: interval ending, UTC+10, AUD/MWh",
    ("hoep",): "IESO: EST all year, CAD/MWh",
    ("ail", "price"): "AESO: CAD/MWh",
    ("value exc vat", "valid from"): "Octopus Energy: p/kWh",
    ("starts at", "total", "tax"): "Tibber: per kWh",
}


def with_conventions(table: Table, options: Options) -> tuple[Table, list[str]]:
    """The table with its unsaid title, and a note of it for the user."""
    headings = f" {' '.join(map(words, table.names))} ".replace("settlement date", "settlementdate")
    lines = [line for needed, line in _UNSAID.items() if all(f" {word} " in headings for word in needed)]
    five_minutes = "Time Stamp" in table.names and any(
        ":05" in text[-6:] for text in table["Time Stamp"].texts
    )
    if five_minutes and " lbmp " in headings and options.interval_ending is None:
        lines.append("NYISO real time: interval ending")
    return replace(table, title=(*table.title, *lines)), [f"by the convention of {line}" for line in lines]
