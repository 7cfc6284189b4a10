"""Read one series from a CSV, TSV, plain text or xlsx file, or from a DataFrame.

`series` takes a file through `source` (bytes, encodings and workbooks), `delimited` (text into
rows of `cells`), `table` (header, data and footer), `layout` (where the dates are) and `values`
(numbers and codes for missing ones). The dates are parsed by `gsblab.dates.parser`.

Every message gives the cause and then the cure. Advice to pass an argument comes from `advise`,
by which the form names its control.
"""

from gsblab.data.reader.series import DataFile, number_columns, read_series

__all__ = ["DataFile", "number_columns", "read_series"]
