"""From a file or a DataFrame to tables of text, with one row an interval."""

from .sources import Source, load_tables
from .table import NoTableError, TextColumn, TextTable

__all__ = ["NoTableError", "Source", "TextColumn", "TextTable", "load_tables"]
