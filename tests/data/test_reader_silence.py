"""No value is erased, hidden or moved without a word. An unexpected warning fails a test."""

import io
import re
from math import nan

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gsblab import number_columns, read_series

MONTHS = pd.date_range("2021-08", periods=8, freq="MS")
VALUES = [3.5, 1.25, 4.0, 1.5, 5.75, 9.0, 2.5, 6.0]
COLD = "day,low\n2023-02-01,-2.5\n2023-02-02,-17.5\n2023-02-03,-21\n2023-02-04,4\n"


def read(text, column=None, **options):
    return read_series(text.encode(), column, **options)


def written(form):
    """The months as text. On Windows, `strftime` cannot write letters outside the code page."""
    return [re.sub("%.", lambda code, day=day: day.strftime(code[0]), form) for day in MONTHS]


def check(series, values=VALUES, dates=MONTHS):
    np.testing.assert_array_equal(series, values)
    assert list(series.index) == list(dates)


@pytest.mark.parametrize("word", ["missing", "no data", "missing = -17.5", "missing,-17.5"])
def test_a_row_of_data_declares_nothing(word):
    rows = [f'{line},"{word}"' for line in COLD.splitlines()[1:]]
    assert read("\n".join(["day,low,note", *rows])).tolist() == [-2.5, -17.5, -21, 4]


@pytest.mark.parametrize(
    "remark",
    [
        "Lows; missing days were filled in; the mean is -17.5",
        "No data for March. Latitude -17.5",
        "Latitude -17.5, no data before 1990",
        "Missing values: 4",
    ],
)
def test_a_number_near_the_word_is_no_code(remark):
    assert read(f"# {remark}\n\n{COLD}").tolist() == [-2.5, -17.5, -21, 4]


@pytest.mark.parametrize(
    "remark", ["No data below -17.5", "Missing days got the mean of -17.5", "missing value = 4"]
)
def test_a_doubtful_declaration_is_reported_and_not_applied(remark):
    with pytest.warns(UserWarning, match="was kept, though a note may declare it"):
        assert read(f"# {remark}\n\n{COLD}").tolist() == [-2.5, -17.5, -21, 4]


@pytest.mark.parametrize(
    "remark",
    ["-17.5 = no data", "Missing,-17.5", "Missing days are marked with -17.5.", "_FillValue=-17.5"],
)
def test_a_declaration_holds_above_or_below_the_table(remark):
    np.testing.assert_array_equal(read(f"{remark}\n\n{COLD}"), [-2.5, nan, -21, 4])
    with pytest.warns(UserWarning, match="below the data"):
        np.testing.assert_array_equal(read(f"{COLD}\n{remark}"), [-2.5, nan, -21, 4])


def test_a_usual_code_near_the_word_is_not_taken_in_silence():
    with pytest.warns(UserWarning, match="99 occurs"):
        read("Station 99, missing days interpolated\n\nV\n1\n2\n3\n99\n")


def test_zeros_that_fill_gaps_are_kept_but_reported():
    with pytest.warns(UserWarning, match="was kept"):
        assert read("Missing days are filled with 0\n\nV\n0\n2\n").tolist() == [0, 2]


def test_readings_below_a_limit_hide_no_column():
    assert number_columns(b"lead;rain\n<0.1;1\n<0.2;2\n0.7;3\n") == ["lead", "rain"]


def test_prices_near_2000_are_no_dates_across():
    text = "2019.5;2020.25;2021.1\n2018.5;2022.25;2020.1\n2023.5;2022.25;2020.1\n"
    assert read(text, 1).tolist() == [2020.25, 2022.25, 2022.25]


def test_a_dataframes_header_may_be_among_its_rows():
    frame = pd.DataFrame([["A title", None], ["date", "V"], *zip(MONTHS, VALUES, strict=True)])
    check(read_series(frame, header_line=3))


def test_a_declaration_in_a_name_holds_for_its_column():
    text = "day,low,rain (-20 = missing)\n2023-02-01,-20,-20\n2023-02-02,3,5\n"
    assert read(text, 1).tolist() == [-20, 3]
    np.testing.assert_array_equal(read(text, 2), [nan, 5])


def test_the_users_code_applies_to_the_values_alone():
    text = "n,year,month,day,hour,V\n0,2023,5,9,0,2.5\n1,2023,5,9,12,0\n2,2023,5,10,0,1\n"
    hours = pd.date_range("2023-05-09", periods=3, freq="12h")
    check(read(text, "V", missing=0), [2.5, nan, 1], hours)
    text = "sex,year,M\nM,2020,M\nF,2020,3\nM,2021,4\nF,2021,5\n"
    np.testing.assert_array_equal(read(text, "M", missing="M", group="M"), [nan, 4])


@pytest.mark.parametrize(("marks", "numbers"), [(5, 3), (450, 1), (450, 300)])
def test_a_run_of_marks_hides_no_column(marks, numbers):
    high = ["M"] * marks + [40.5 + n for n in range(numbers)]
    days = pd.date_range("2020", periods=len(high), name="day")
    text = pd.DataFrame({"high": high, "rain": 0.5}, days).to_csv()
    assert number_columns(text.encode()) == ["high", "rain"]
    with pytest.raises(ValueError, match="2 columns hold numbers"):
        read(text)
    check(read(text, "high", missing="M"), [nan] * marks + high[marks:], days)


@pytest.mark.parametrize("form", ["%Y.%m", "%Y-%m", "%Y%m", "%m.%Y", "%Y,%m"])
@pytest.mark.parametrize("as_workbook", [False, True])
def test_remarks_under_the_columns_are_left_out(form, as_workbook):
    header = ["year", "month"] if "," in form else ["date"]
    rows = [[*f"{m:{form}}".split(","), v, 7] for m, v in zip(MONTHS, VALUES, strict=True)]
    rows = [[*header, "V", "W"], *rows, [*[""] * len(header), "from the 5th", "a guess"]]
    content = "\n".join(";".join(map(str, row)) for row in rows).encode()
    if as_workbook:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(buffer := io.BytesIO())
        content = buffer.getvalue()
    with pytest.warns(UserWarning, match="below the data"):
        check(read_series(content, "V"))


def test_the_error_blames_the_bad_date():
    with pytest.raises(ValueError, match="'soon' on line 4 is not a date"):
        read("date,V\n2020,1\n2020.25,2\nsoon,3\n2020.75,4\n2021,5\n")


@pytest.mark.parametrize("header", ["date,V,unit,zone", "date,V,unit,a,b", "id,date,V,unit"])
def test_a_header_with_names_to_spare(header):
    rows = [f"{month:%Y-%m},{value},EUR" for month, value in zip(MONTHS, VALUES, strict=True)]
    with pytest.warns(UserWarning, match=r"taken to be \['date', 'V', 'unit'\]"):
        check(read("\n".join([header, *rows]), "V"))


@pytest.mark.parametrize("form", ["%Y.%m", "X%Y.%m", "%m.%Y", "%Y. %m", "%Y年%m月", "%Y년 %m월"])
@pytest.mark.parametrize("direction", [1, -1])
def test_months_across_the_columns(form, direction):
    header = ["Land", "Code", *written(form)[::direction]]
    check(read("\n".join(",".join(map(str, r)) for r in [header, ["N", 0, *VALUES[::direction]]])))


@pytest.mark.parametrize(
    "text",
    [
        "V,W\n1,2\n-,3\n...,4\n",
        "V,W\n1,...\n-,3\nNA,4\n",
        "# - = nil\n\nV,W\n1,2\n-,3\n,4\n",
    ],
)
def test_a_dash_may_mean_zero(text):
    with pytest.warns(UserWarning, match="zero='-'.*missing='-'"):
        np.testing.assert_array_equal(read(text, "V"), [1, nan, nan])
    np.testing.assert_array_equal(read(text, "V", zero="-"), [1, 0, nan])
    np.testing.assert_array_equal(read(text, "V", missing="-"), [1, nan, nan])


def test_any_mark_can_be_named_as_zero():
    assert read("rain\nT\nT\n0.5\n", zero=["T"]).tolist() == [0, 0, 0.5]


@pytest.mark.parametrize(
    ("encoding", "names", "form"),
    [
        ("gbk", "月份,产量", "%Y年%m月"),
        ("gbk", "日期,收盘价", "%Y-%m"),
        ("gbk", "时间,价格", "%Y-%m"),
        ("gbk", "日期,成交额", "%Y-%m"),
        ("big5", "日期,收盤價", "%Y-%m"),
        ("cp932", "日付,終値", "%Y年%m月%d日"),
        ("cp949", "날짜,종가", "%Y-%m"),
        ("cp949", "시점,소비자물가지수", "%Y년 %m월"),
        ("cp1251", "ДАТА,ЦЕНА", "%Y-%m"),
        ("cp1251", "Дата,Цена", "%Y-%m"),
    ],
)
def test_names_in_other_scripts(encoding, names, form):
    rows = [f"{month},{value}" for month, value in zip(written(form), VALUES, strict=True)]
    series = read_series("\n".join([names, *rows[::-1]]).encode(encoding))
    check(series)
    assert [series.index.name, series.name] == names.split(",")


def test_unknown_dates_get_the_ways_to_go_on():
    text = "day,V\nS64.1.6,1\nS64.1.7,2\nH1.1.8,3\n"
    with pytest.raises(ValueError, match=r"date_column=False.*the DataFrame"):
        read(text)
    assert read(text, date_column=False).tolist() == [1, 2, 3]


FRAME = pd.DataFrame({"V": VALUES}, MONTHS)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.V,
        FRAME[::-1],
        FRAME.to_period(),
        FRAME.tz_localize("Europe/London"),
        FRAME.reset_index()[::-1],
        FRAME.assign(paid=MONTHS[::-1]),
        FRAME.assign(year=MONTHS.year, month=MONTHS.month).reset_index(drop=True),
        FRAME.astype(str).set_axis(MONTHS.strftime("%b %Y")),
        FRAME.T,
        pd.concat({"ABC": FRAME}),
    ],
)
def test_a_dataframe_is_read(frame):
    before = frame.copy()
    check(read_series(frame))
    assert frame.equals(before)


def test_a_dataframe_keeps_every_row_and_its_own_positions():
    frame = pd.DataFrame(
        {"A": [nan, 1.234, 5.0], "B": pd.array([None, 2, None])}, [2020, 2021, 2022]
    )
    years = pd.date_range("2020", periods=3, freq="YS")
    assert number_columns(frame) == ["A", "B"]
    check(read_series(frame, 0), [nan, 1.234, 5], years)
    check(read_series(frame, 1), [nan, 2, nan], years)
    check(read_series(frame.reset_index(drop=True), 1), [nan, 2, nan], range(3))
    with pytest.raises(ValueError, match="empty"):
        read_series(frame[:0])


@pytest.mark.parametrize("years", ["20x1,2022,2023,2024,2025", "2021,2022,2023,2024,20x5"])
def test_a_damaged_date_across_the_columns_is_named(years):
    with pytest.warns(UserWarning, match="Left out the column '20x"):
        assert len(read_series(f"Land,{years}\nNorth,4.1,4.4,4.2,5,6\n".encode())) == 4
