"""Reading and writing files as people save them. Knows nothing of plants or prices."""

from .disk import MAX_FILE_BYTES, read_bytes, write_whole
from .numbers import decimal_mark, parse_number
from .sheets import Cell, Sheet, read_sheets, stream_sheets
from .text import cell_text, decode, read_text, text_cell

__all__ = [
    "MAX_FILE_BYTES",
    "Cell",
    "Sheet",
    "cell_text",
    "decimal_mark",
    "decode",
    "parse_number",
    "read_bytes",
    "read_sheets",
    "read_text",
    "stream_sheets",
    "text_cell",
    "write_whole",
]
