"""Do what each message says, to the letter: it must lead to the right series."""

import ast
import io
import re
import warnings
from math import nan

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from gsblab import read_series
from gsblab._support.cures import Advice, parts

ADVICE = re.compile(r"(\w+)=('[^']*'|\[.*?\]|True|False|-?\d+(?:\.\d+)?)")
STACKED = "T,V\n2019,7\n2020,8\n2019 Q4,5\n2020 Q1,6\n2019 DEC,1\n2020 JAN,2\n2020 FEB,3\n"
TABLES = "By month\n,V\n201912,1\n202001,2\n202002,3\n\nBy year\n,V\n2019,7\n2020,8\n\nOurs\n"
PANEL = "geo,year,V,flag\nA,2020,2,p\nB,2020,8,\nA,2019,1,\nB,2019,7,\nA,2021,3,\nB,2021,9,p\n"
PICTURE, FRAME = Image.new("RGB", (9, 9)), pd.DataFrame({"V": [1.0, 2.0]})


def attempt(text, **options):
    """The series, if there is one, and the arguments that the messages offer."""
    series = None
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            series = read_series(text.encode(), **options)
            message = " ".join(str(warning.message) for warning in caught)
        except ValueError as error:
            message = str(error)
    written = ADVICE.findall(message)
    carried = [p.name for p in parts(message) if isinstance(p, Advice) and p.value is not ...]
    assert carried == [name for name, _ in written]
    return series, [{name: ast.literal_eval(value)} for name, value in written]


def dated(cells, direction=1):
    rows = [f"{cell};{value}" for value, cell in enumerate(cells.split("|"), start=1)]
    return "\n".join(["Date;V", *rows[::direction]])


@pytest.mark.parametrize(
    ("text", "outcomes"),
    [
        (STACKED, [[1, 2, 3], [5, 6], [7, 8]]),
        (TABLES, [[7, 8]]),
        (PANEL, [[1, 2, 3], [1, 2, 3], [7, 8, 9], [8, 10, 12], [4, 5, 6]]),
        ("id,date,V\n7,2020-01,1\n7,2020-02,2\n8,2020-01,3\n8,2020-02,4\n", None),
        ("Land,2021,2020,2019\nNorth,3,2,1\nSouth,6,5,4\n", [[1, 2, 3]]),
        ("Land,2019,2020,2021\nA,1,2,3\n\nLand,2019,2020,2021\nA,4,5,6\n", [[4, 5, 6]]),
        ("T,2019,2020,2019Q4,2020Q1,2020Q2\nA,7,8,1,2,3\n", [[1, 2, 3], [7, 8]]),
        ("V\n1\n2\n3\nIce\n4\nEqp\n", [[1, 2, 3, nan, 4, nan]]),
        ("V\n1\n2\n-999\n", [[1, 2, nan], [1, 2, -999]]),
        ("24/01/14,2\n24/01/13,1", [[1, 2], [1, 2], None]),
    ],
)
def test_each_choice_gives_its_series(text, outcomes):
    known = {} if outcomes else {"column": "V"}
    _, offers = attempt(text, **known)
    results = [attempt(text, **known, **offer)[0] for offer in offers]
    for series, values in zip(
        results, outcomes or [[1, 2], [1, 2], [3, 4], [4, 6], [2, 3]], strict=True
    ):
        np.testing.assert_array_equal(series, values)


def test_a_table_beside_another_is_offered_its_own_dates():
    text = "Date,A,,Date,B\n2020-01,1,,2021-02,6\n2020-02,2,,2021-01,5\n"
    for column, values in {"A": [1, 2], "B": [5, 6]}.items():
        _, offers = attempt(text, column=column)
        assert attempt(text, column=column, **offers[0])[0].tolist() == values


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    "cells",
    [
        "Dec-30|Dec-31|Jan-01|Jan-02",
        "Feb 27|Feb 28|Feb 29|Mar 01",
        "30-Dec|31-Dec|01-Jan|02-Jan",
        "23:58|23:59|00:00|00:01",
        "12:00|18:00|00:00|05:00",
        "November|December|January|February",
    ],
)
def test_dates_without_a_year_or_a_day_run_on(cells, direction):
    series, offers = attempt(dated(cells, direction))
    assert series is None
    assert attempt(dated(cells, direction), **offers[0])[0].tolist() == [1, 2, 3, 4]


def test_times_that_turn_back_are_refused():
    with pytest.raises(ValueError, match="no day and turn back"):
        read_series(dated("10:00|14:00|09:30|13:00").encode(), date_format="%H:%M")


@pytest.mark.parametrize(
    "cells",
    [
        "Winter 2019|Summer 2020|Winter 2020|Summer 2021",
        "Week 8|Week 9|Week 10|Week 11",
        "2024-03-13|14.03.2024|2024-03-15|2024-03-16",
        "2024-03-13|2024-03-14|2024-03-14|2024-03-16",
    ],
)
def test_dates_are_set_aside_only_if_the_file_is_oldest_first(cells):
    assert {"date_column": False} in attempt(dated(cells))[1]
    assert attempt(dated(cells), date_column=False)[0].tolist() == [1, 2, 3, 4]
    series, offers = attempt(dated(cells, -1))
    assert series is None
    assert {"date_column": False} not in offers


@pytest.mark.parametrize(
    "text",
    [
        dated("2019|2020|2019 I|2019 II|2020 I|2020 II"),
        dated("2019|2019 I|2019 II|2020|2020 I|2020 II"),
        dated("2024-03-15|2024-03-14|2024-03-1x"),
        dated("2019MM11|2019MM12|2019JJ00|2020MM01"),
        dated("spring|summer|autumn"),
    ],
)
def test_dates_are_not_set_aside_if_the_order_is_unknown(text):
    assert attempt(text) == (None, [])


@pytest.mark.parametrize(
    ("cells", "firsts"),
    [
        ("15-Nov|15-Dec|16-Jan|16-Feb", ["2015-11-01"]),
        ("99-Nov|99-Dec|00-Jan|00-Feb", ["1999-11-01"]),
        ("15-Jan|15-Apr|15-Jul|15-Oct", ["2015-01-01"]),
        ("15-Jan|16-Jan|17-Jan|18-Jan", ["1900-01-15", "2015-01-01"]),
    ],
)
def test_a_number_before_a_month_may_be_its_year(cells, firsts):
    _, offers = attempt(dated(cells))
    assert [str(attempt(dated(cells), **offer)[0].index[0].date()) for offer in offers] == firsts


def test_a_group_is_found_by_its_code_or_its_name():
    rows = [
        f"{land},{year},{year % 10}{len(land)}"
        for year in (2020, 2021)
        for land in ("FR,France", "IT,Italy")
    ]
    text = "\n".join(["code,name,year,V", *rows])
    for name in "IT", "italy":
        assert attempt(text, group=name)[0].tolist() == [8, 18]
    by_sex = [f"{sex},{row}" for sex in "FM" for row in rows]
    _, offers = attempt("\n".join(["sex,code,name,year,V", *by_sex]), group="Italy")
    assert offers == [{"group": "F IT"}]


@pytest.mark.parametrize(
    ("write", "kind"),
    [
        *[
            (lambda file, f=f: PICTURE.save(file, f), "a picture")
            for f in ("png", "jpeg", "gif", "tiff")
        ],
        (lambda file: PICTURE.save(file, "pdf"), "a PDF"),
        *[
            (lambda file, v=v: FRAME.to_stata(file, version=v), "Stata.*read_stata")
            for v in (114, 118)
        ],
        (lambda file: file.write(b"PAR1\x15\x04\x15\x10"), "parquet.*read_parquet"),
    ],
)
def test_another_kind_of_file_is_named(write, kind):
    write(file := io.BytesIO())
    with pytest.raises(ValueError, match=f"{kind}.*DataFrame") as caught:
        read_series(file.getvalue())
    assert "encoding" not in str(caught.value)
