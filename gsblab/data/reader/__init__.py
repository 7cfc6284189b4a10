"""Read one series from a CSV, TSV, plain text or xlsx file.

`datafile` takes a file through `source` and `archive` (bytes and encodings), `delimited` or
`workbook` (rows of cells), `table` (header, data and footer), `layout` (time made to run down),
`columns` and `parts` (the dates), and then `numbers`, `codes` and `dates` (values).

Every message gives the cause and then the cure, with each argument spelt `name=value`, or
`name=...` where only the user knows the value. The form relies on that to name its controls.
"""

from gsblab.data.reader.datafile import DataFile
from gsblab.data.reader.series import number_columns, read_series

__all__ = ["DataFile", "number_columns", "read_series"]
