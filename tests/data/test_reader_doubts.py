"""Files that hide a code, several series or two styles of date, and files that are no table."""

import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from gsblab import read_series

DAYS = pd.date_range("2021-01-02", periods=60, unit="us")
PROSE = """Notes on the survey, written in 2019

The readings were taken each morning, weather permitting, by one of 3 people.
"Nobody came on Sundays, and so the gauge, which holds 40 mm, ran over.
See the report, page 12, for the rest.
It has a map, a list of the stations, and a short history.
"""


def csv(table):
    return pd.DataFrame(table).to_csv(index=False).encode()


@pytest.mark.parametrize("code", [-200, -50, -1234.5])
@pytest.mark.parametrize("shift", [0, -10])
def test_an_unusual_code_is_kept_with_a_warning(code, shift):
    values = shift + np.round(8 * np.exp(0.3 * np.random.default_rng(0).normal(size=60)), 1)
    values[20:29] = code
    data = csv({"day": DAYS, "level": values})
    with pytest.warns(UserWarning, match=f"9 time.*kept.*missing={code}"):
        np.testing.assert_allclose(read_series(data), values)
    assert read_series(data, missing=code).isna().sum() == 9
    assert read_series(data, missing=False).min() == code


def test_a_repeated_minimum_is_no_code():
    frost = np.random.default_rng(0).normal(0, 10, 60).round().clip(-12)
    assert read_series(csv({"day": DAYS, "low": frost})).tolist() == frost.tolist()


@pytest.mark.parametrize("codes", [(1, 2, 3), (0, 1), (101, 205, 307)])
@pytest.mark.parametrize("kind", [str, int])
@pytest.mark.parametrize("names", [["day", "product", "sales"], ["sales", "day", "product"]])
def test_subjects_may_be_numbers(codes, kind, names):
    rows = [(day, code, 100 * code + day.day) for code in codes for day in DAYS]
    data = csv(pd.DataFrame(rows, columns=["day", "product", "sales"])[names])
    with pytest.raises(ValueError, match=f"several series. Pass group='{codes[0]}'"):
        read_series(data, "sales")
    found = read_series(data, "sales", group=kind(codes[1]))
    assert found.index.equals(DAYS) and found.tolist() == list(100 * codes[1] + DAYS.day)


def test_the_number_of_a_subject_may_have_a_decimal_point():
    data = csv({"day": DAYS.repeat(2), "product": [1.0, 2.0] * 60, "sales": range(120)})
    assert read_series(data, "sales", group="2.0").tolist() == list(range(1, 120, 2))


def test_repeated_dates_are_not_called_a_crowd_of_series():
    table = pd.DataFrame({"temperature": DAYS.day % 20 + 0.5, "day": DAYS, "cars": range(60)})
    data = csv(pd.concat([table, table[50:53].assign(temperature=-3.5)]))
    with pytest.raises(ValueError, match="duplicates='first'") as error:
        read_series(data, "cars")
    assert "group" not in str(error.value)
    assert read_series(data, "cars", duplicates="mean").tolist() == list(range(60))


def mixed(form):
    return [f"{day:{form}}" if day.day < 13 else f"{day.month}/{day.day}/2021" for day in DAYS]


@pytest.mark.parametrize("form", ["%m-%d-%Y", "%m.%d.%Y"])
def test_dates_may_differ_in_their_marks(form):
    table = pd.DataFrame({"day": mixed(form), "sold": range(60)})
    assert read_series(csv(table)).index.equals(DAYS)
    shuffled = csv(table.sample(frac=1, random_state=0))
    with pytest.raises(ValueError, match=r"out of order.*dayfirst=False"):
        read_series(shuffled)
    assert read_series(shuffled, dayfirst=False).tolist() == list(range(60))


@pytest.mark.parametrize("form", ["%d-%m-%Y", "%Y-%d-%m"])
def test_dates_that_a_spreadsheet_has_swapped_are_refused(form):
    with pytest.raises(ValueError, match=r"mix styles.*in one style") as error:
        read_series(csv({"day": mixed(form), "sold": range(60)}))
    assert "date_format" not in str(error.value)


@pytest.mark.parametrize("text", [PROSE, PROSE.replace('"', ""), PROSE.replace("\n", " ")])
def test_prose_is_not_a_table(text):
    with pytest.raises(ValueError, match="not a table of numbers"):
        read_series(text.encode())


def test_a_bitmap_is_not_a_table():
    Image.new("RGB", (60, 60), (34, 44, 200)).save(picture := io.BytesIO(), "bmp")
    with pytest.raises(ValueError, match="a picture, not a table"):
        read_series(picture.getvalue())
