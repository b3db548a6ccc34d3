"""The one reader and writer of tables: CSV, TSV, aligned text and xlsx, as people save them."""

from fereliab.tables.reading import read_table
from fereliab.tables.table import Table
from fereliab.tables.text import read_text
from fereliab.tables.writing import write_table

__all__ = ["Table", "read_table", "read_text", "write_table"]
