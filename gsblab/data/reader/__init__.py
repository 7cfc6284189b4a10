"""Read one series from a CSV, TSV, plain text or xlsx file.

A file passes through `source` (bytes and encodings), `delimited` or `workbook` (rows of
cells), `table` (header, data and footer), and then `numbers` and `dates` (values).
"""

from gsblab.data.reader.series import DataFile, number_columns, read_series

__all__ = ["DataFile", "number_columns", "read_series"]
