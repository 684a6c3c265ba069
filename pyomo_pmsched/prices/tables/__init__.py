"""From a file or a DataFrame to tables of text, with one row an interval."""

from .sources import Source, load_tables
from .table import Column, NoTableError, Table

__all__ = ["Column", "NoTableError", "Source", "Table", "load_tables"]
