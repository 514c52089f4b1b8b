"""One reader for every table: age tables, counts, field logs and matrices."""

from experiments.tables.matrices import MatrixTable, read_matrix
from experiments.tables.options import TableOptions
from experiments.tables.text import read_text

__all__ = ["MatrixTable", "TableOptions", "read_matrix", "read_text"]
