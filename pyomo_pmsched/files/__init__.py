"""Reading and writing files as people save them. Knows nothing of plants or prices.

A new reader takes its rows from `read_sheets`, its numbers from `parse_number` with the sheet's `decimal`,
single dates from `core.dates.parse_date` or whole columns from `stamps.read_stamps`, and units from
`core.units.conversion`. `xml.parse_xml` reads XML, and `folder.replace_together` writes several files as one.
"""

from .cell_formats import RECALCULATE, UNCALCULATED, DateAndTime, Percent, is_error_value
from .disk import MAX_FILE_BYTES, read_bytes, write_whole
from .numbers import decimal_mark, parse_number
from .sheets import Cell, Sheet, read_sheets, stream_sheets
from .text import cell_text, decode, read_text, text_cell

__all__ = [
    "MAX_FILE_BYTES",
    "RECALCULATE",
    "UNCALCULATED",
    "Cell",
    "DateAndTime",
    "Percent",
    "Sheet",
    "cell_text",
    "decimal_mark",
    "decode",
    "is_error_value",
    "parse_number",
    "read_bytes",
    "read_sheets",
    "read_text",
    "stream_sheets",
    "text_cell",
    "write_whole",
]
