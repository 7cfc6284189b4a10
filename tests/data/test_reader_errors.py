"""Each refusal names its cause, and the argument that it offers does settle it."""

import gzip
import io
from math import nan

import numpy as np
import pytest

from gsblab import number_columns, read_series

PLAIN = b"Date,V\n2024-03-13,1\n2024-03-14,2\n"

# The file, the cause, the argument that settles it, and the values that follow.
# fmt: off
CURABLE = [
    ("01/02/2024,1\n02/01/2024,2", "'01/02/2024' on line 1 may have", {"dayfirst": True}, [2, 1]),
    ("01.02.2024,1\n02.01.2024,2", "day or the month", {"dayfirst": False}, [1, 2]),
    ("24/01/14,2\n24/01/13,1", "year first or last", {"date_format": "%y/%m/%d"}, [1, 2]),
    ("24/01/13,1\n24/02/13,2", "year first or last", {"dayfirst": True}, [1, 2]),
    ("15/01/24,2\n13/01/24,1\n16/01/24,3", "out of order", {"date_format": "%d/%m/%y"}, [1, 2, 3]),
    ("Feb-01,2\nJan-31,1", "a day or a year", {"date_format": "%b-%d"}, [1, 2]),
    ("Time,V\n09:31,2\n09:30,1", "'09:31' on line 2 is not a", {"date_format": "%H:%M"}, [1, 2]),
    ("2024_1_3,2\n2024_1_2,1", "not a date", {"date_format": "%Y_%m_%d"}, [1, 2]),
    ("Month,V\nMarch,2\nFebruary,1", "'March' on line 2", {"date_format": "%B"}, [1, 2]),
    ("2024-03-13,1\n14.03.2024,2", "mix styles", {"date_column": False}, [1, 2]),
    ("2024-03-13 10:00+01:00,1\n14.03.2024,2", "mix styles", {"date_column": False}, [1, 2]),
    ("A,B,V\n2024-03-13,2024-04-02,2\n2024-03-14,2024-04-01,1", "Several columns hold dates",
     {"date_column": "B"}, [1, 2]),
    ("2024-03-13,1\n2024-03-13,1", "line 2 is also on line 1", {"duplicates": "sum"}, [2]),
    ("2024-03-13,1\n2024-03-13,2", "1 date.s. repeat", {"date_column": False}, [1, 2]),
    ("1.234\n2.345", "may be 1.234 or 1234", {"decimal": "."}, [1.234, 2.345]),
    ("2024-03-13;1.234", "decimal mark is ambiguous", {"decimal": ","}, [1234]),
    ("2024-03-13,1.234\n2024-03-14,980", "is ambiguous", {"decimal": ","}, [1234, 980]),
    ('2024-03-13,"1,234"', "decimal mark is ambiguous", {"decimal": "."}, [1234]),
    ('"2024-03-13","1.234"', "decimal mark is ambiguous", {"decimal": ","}, [1234]),
    ("13.03.2024,1.234", "decimal mark is ambiguous", {"decimal": ","}, [1234]),
    ("1,5\n2,5", "one number or several", {"sep": ""}, [1.5, 2.5]),
    ("1,5\n2,5", "one number or several", {"decimal": ","}, [1.5, 2.5]),
    ("1 234\n2 345", "one number or several", {"sep": ""}, [1234, 2345]),
    ("V\n1\nshut\n2", "'shut' on line 3 is not a number", {"missing": ["shut"]}, [1, nan, 2]),
    ("#DIV/0!\n1\n2", "line 1 is not a number", {"missing": ["#DIV/0!"]}, [nan, 1, 2]),
    ("10y\n1\n2", "'10y' on line 1", {"header_line": 1}, [1, 2]),
    ("2024-03-13~1\n2024-03-14~2", "no column of numbers", {"sep": "~"}, [1, 2]),
    ("Date,A,B\n2024-03-13,1,2", r"2 columns hold numbers.*\['A', 'B'\]", {"column": "B"}, [2]),
]
# fmt: on


@pytest.mark.parametrize(("text", "cause", "cure", "values"), CURABLE)
def test_error_names_the_argument_that_settles_it(text, cause, cure, values):
    with pytest.raises(ValueError, match=cause) as error:
        read_series(text.encode())
    assert f"{next(iter(cure))}=" in str(error.value)
    np.testing.assert_array_equal(read_series(text.encode(), **cure), values)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\n \n", "empty"),
        (b"Date,V\n", "no column of numbers"),
        (b"Date,V\n2024-03-13,\n", "no column of numbers"),
        (b"<!DOCTYPE html><p>1</p>", "HTML"),
        (b'[{"V": 1}]', "JSON"),
        (b"%PDF-1.7\n1\n", "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"old \.xls"),
        (bytes(range(32)), "neither text nor xlsx"),
        (gzip.compress(PLAIN, mtime=0)[:-9], "not a sound xlsx workbook or archive"),
        (b"PK\x03\x04 and no more", "not a sound xlsx"),
        (PLAIN + b'2024-03-15,"3\n2024-03-16,4\n', "quote opens on line 4"),
        (b'Date,V,N\n2024-03-13,1,"a\n2024-03-14,2,b"\n', "quote opens on line 2"),
        (b'V\n"' + b"1\n" * 70_000, "quote left open"),
        (PLAIN + b"2024-03-15\n", "line 4 has 1 field"),
        (PLAIN + b"2024-03-15,1,234\n", "line 4 has 3 field"),
        (b"Date,V\n2024-03-13,1,234\n2024-03-14,2,345\n", "line 2 has 3 field"),
        (b"Date,V,\n2024-03-13,1,234\n2024-03-14,2,345\n", "line 2 has 3 field"),
        (PLAIN + b"2024-02-30,3\n", "'2024-02-30' on line 4 is not a date"),
        (PLAIN + b"2024-03-1x,3\n", "'2024-03-1x' on line 4 is not a date"),
        (PLAIN + b",3\n2024-03-16,4\n", "'' on line 4 is not a date"),
        (PLAIN.replace(b"V\n", b"V\n,3\n"), "'' on line 2 is not a date"),
        (PLAIN.replace(b"V\n", b"V\n2024-03-1x,\n"), "line 2 is not a date"),
        (b"13/01/2024,1\n01/14/2024,2\n", "line 1 has the day first.*line 2 the month"),
        (b"2024-03-13;1.5\n2024-03-14;2,5\n", "mixes number styles"),
        ("2024-03-13;$1\n2024-03-14;€2\n".encode(), "mixes units"),
        (b"2024-03-13;3%\n2024-03-14;0.03\n", "mixes units"),
        (PLAIN + b"2024-03-15,1e999\n", "'1e999' on line 4 is not a number"),
        (PLAIN + b"2024-03-15,5m\n", "'5m' on line 4 is not a number"),
    ],
    ids=lambda value: repr(value[-30:]),
)
def test_damaged_file_is_refused(content, cause):
    with pytest.raises(ValueError, match=cause):
        read_series(content)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (PLAIN, {"column": "W"}, "no column 'W'.*column='V'"),
        (PLAIN, {"column": 5}, "no column 5"),
        (PLAIN, {"column": "Date"}, "holds the dates"),
        (PLAIN, {"date_column": "V"}, "0 columns hold numbers.*date_column=False"),
        (PLAIN, {"date_column": "When"}, "Pass date_column="),
        (PLAIN, {"date_format": "%d.%m.%Y"}, "line 2 does not fit date_format"),
        (PLAIN, {"header_line": 9}, "header_line=9"),
        (PLAIN, {"encoding": "no such"}, "encoding="),
        (b"\xe8\n1\n", {"encoding": "utf-8"}, "not utf-8"),
        (b"Date,V,W\n2024-03-13,1,\n", {"column": "W"}, "holds no values"),
        (b"V,V\n1.5,2.5\n", {"column": "V"}, "Several columns match"),
        (b"\xe8;V\n1;2\n", {"column": "W"}, "garbled, pass encoding="),
        (b"1.5\n", {"decimal": ","}, "not a number with decimal=','"),
        (b"13/01/2024,1\n", {"dayfirst": False}, "not a date with dayfirst=False"),
        (b"Date,V\n240103,2\n240102,1\n", {"column": "V"}, "unknown style.*date_format="),
        (b"V;A;B\n1.234;0.5;0,5\n", {"column": "V"}, "decimal mark is ambiguous"),
        (b"1/1/68,1\n1/1/69,2\n1/1/70,3\n", {"date_format": "%d/%m/%y"}, "century"),
        (PLAIN, {"decimal": ";"}, "decimal must be one of"),
        (PLAIN, {"dayfirst": "yes"}, "dayfirst must be one of"),
        (PLAIN, {"duplicates": "drop"}, "duplicates must be one of.*'mean'"),
        (PLAIN, {"sep": "::"}, "sep must be one character"),
        (PLAIN, {"column": 1.5}, "column cannot be 1.5"),
        (PLAIN, {"column": False}, "column cannot be False"),
    ],
)
def test_argument_that_does_not_fit_is_refused(content, options, cause):
    with pytest.raises(ValueError, match=cause):
        read_series(content, **options)


def test_unknown_option_gets_the_list():
    with pytest.raises(ValueError, match=r"no option 'skiprows'.*header_line"):
        number_columns(PLAIN, skiprows=1)


def test_source_that_cannot_be_read(tmp_path):
    with pytest.raises(ValueError, match="no file at the path") as error:
        read_series(tmp_path / "absent.csv")
    assert isinstance(error.value, FileNotFoundError)
    for source in tmp_path, io.TextIOWrapper(io.BytesIO(b"\xe8\n1\n"), encoding="utf-8"):
        with pytest.raises(ValueError, match="cannot be read"):
            read_series(source)
    with pytest.raises(ValueError, match="not list"):
        read_series([1.0, 2.0])


def test_long_list_of_columns_is_cut():
    with pytest.raises(ValueError, match=r"'column 49'\] and 950 more"):
        read_series(b"1.5;" * 1000)
