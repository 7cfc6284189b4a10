"""Layouts of public exports, with our own numbers. An unexpected warning fails a test."""

import bz2
import gzip
import io
import lzma
import zipfile
from math import nan

import numpy as np
import pandas as pd
import pytest

import gsblab as gsb
from gsblab.data.reader import DataFile
from gsblab.data.reader import series as reader

YEARS = ["2019", "2020", "2021"]
MONTHS = ["2019-11", "2019-12", "2020-01"]
QUARTERS = ["2019-07", "2019-10", "2020-01"]
DAYS = ["2020-12-30", "2020-12-31", "2021-01-01"]
HOURS = ["2020-12-31 22:00", "2020-12-31 23:00", "2021-01-01 00:00"]
NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"


def read(text, column=None, **options):
    return gsb.read_series(text.encode(), column, **options)


def check(series, values, dates):
    np.testing.assert_array_equal(series, values)
    assert list(series.index) == [pd.Timestamp(date) for date in dates]


@pytest.mark.parametrize(
    ("header", "cells", "dates"),
    [
        ("yyyy;mm", "2019;11|2019;12|2020;1", MONTHS),
        ("YR;MON", "2019;Nov|2019;Dec|2020;Jan", MONTHS),
        ("Year;Month", "2019.0;11.0|2019.0;12.0|2020.0;1.0", MONTHS),
        ("Year;Quarter", "2019;Q3|2019;Q4|2020;Q1", QUARTERS),
        ("YEAR;MO;DY", "2020;12;30|2020;12;31|2021;1;1", DAYS),
        ("Year;Period", "2019;M11|2019;M12|2020;M01", MONTHS),
        ("site;year_nu;month_nu", "A;2019;11|A;2019;12|A;2020;1", MONTHS),
        ("SEAS;YR", "OND;2019|NDJ;2019|DJF;2020", MONTHS),
        (";", "2019;November|2019;Dezember|2020;Januar", MONTHS),
        ("Godina;Kvartal", "2019;III|2019;IV|2020;I", QUARTERS),
        ("Year;Week", "2020;52|2020;53|2021;1", ["2020-12-21", "2020-12-28", "2021-01-04"]),
        ("Date;Hour", "2020-12-31;22|2020-12-31;23|2020-12-31;24", HOURS),
        ("Water Year", "2015|2019|2021", ["2015", "2019", "2021"]),
        ("date", "2020365|2020366|2021001", DAYS),
        ("t", "2019-T3|2019-T4|2020-T1", QUARTERS),
        ("t", "3Q2019|4Q2019|1Q2020", QUARTERS),
        ("t", "30.12.2020-31.12.2020|31.12.2020-01.01.2021|01.01.2021-02.01.2021", DAYS),
        (None, "11;2019|12;2019|1;2020", MONTHS),
        ("YEAR;DOY", "2020;365|2020;366|2021;1", DAYS),
        ("year;day", "2020;365|2020;366|2021;1", DAYS),
        ("#YY;MM;DD;hh;mm", "2020;12;31;22;00|2020;12;31;23;00|2021;01;01;00;00", HOURS),
        ("year;month;day;hour", "2020;12;31;22|2020;12;31;23|2020;12;31;24", HOURS),
        (None, "2019;11|2019;12|2020;1", MONTHS),
        (None, "2019;3|2019;4|2020;1", QUARTERS),
        (None, "2020;12;30|2020;12;31|2021;01;01", DAYS),
        (None, "2020;365|2020;366|2021;1", DAYS),
        (None, "2019.5|2020.5|2021.5", YEARS),
        ("time", "2019.83333333333|2019.91666666667|2020", MONTHS),
        ("time", "2019.83|2019.92|2020.00", MONTHS),
        ("decimal date", "2019.875|2019.958|2020.042", MONTHS),
        ("time", "2019.5|2019.75|2020", QUARTERS),
        ("time", "2019.5|2019.75|2020.", QUARTERS),
        ("time", "2020,996|2020,999|2021,001", DAYS),
        ("Date", "2019.11|2019.12|2020.01", MONTHS),
        ("Date", "2019.09|2019.1|2019.11", ["2019-09", "2019-10", "2019-11"]),
        ("t", "2019:3|2019:4|2020:1", QUARTERS),
        ("Date", "2019.3|2019.4|2020.1", QUARTERS),
        ("t", "2019M11|2019M12|2020M1", MONTHS),
        ("t", "2019-M11|2019-M12|2020-M01", MONTHS),
        ("t", "2019:11|2019:12|2020:01", MONTHS),
        ("t", "2020M12D30|2020M12D31|2021M01D01", DAYS),
        ("t", "2020-365|2020-366|2021-001", DAYS),
        ("t", "2020-W52|2020-W53|2021-W01", ["2020-12-21", "2020-12-28", "2021-01-04"]),
        ("t", "2019-S1|2019-S2|2020-S1", ["2019-01", "2019-07", "2020-01"]),
        ("MESS_DATUM", "2020123122|2020123123|2021010100", HOURS),
        ("Year", "2019|2020*|2021 (p)", YEARS),
        ("Year", "2019/20|2020/21|2021/22", YEARS),
        ("Year", "2009-10|2010-11|2011-12", ["2009", "2010", "2011"]),
        ("Years", "2019-2020|2020-2021|2021-2022", YEARS),
        ("t", "|".join(f"{day}/2021-02-01" for day in DAYS), DAYS),
        ("t", "31.12.2020 22:00 - 23:00|31.12.2020 23:00 - 24:00|01.01.2021 00:00 - 01:00", HOURS),
        ("t", "|".join(f"{hour} - 2021-01-01 01:00 (UTC)" for hour in HOURS), HOURS),
        ("LAST UPDATE;TIME_PERIOD", "|".join(f"14/05/24 23:00:00;{y}" for y in YEARS), YEARS),
    ],
)
@pytest.mark.parametrize("direction", [1, -1])
def test_dates(header, cells, dates, direction):
    rows = [f"{cell};{value}" for value, cell in enumerate(cells.split("|"), start=41)]
    text = "\n".join([f"{header};V"] * bool(header) + rows[::direction])
    check(read(text), [41, 42, 43], dates)


@pytest.mark.parametrize(
    "text",
    [
        "Year,mm\n2019,4\n2020,5\n2021,6\n",
        "Year,mm,V\n2019,700,4\n2020,650,5\n2021,810,6\n",
        "2019;3;4\n2020;1;5\n2021;2;6\n",
    ],
)
def test_values_are_not_taken_for_months(text):
    check(read(text, -1), [4, 5, 6], YEARS)


def test_years_written_only_where_they_change():
    check(read("Year,Month,V\n2019,Nov,1\n,Dec,2\n2020,Jan,3\n"), [1, 2, 3], MONTHS)


@pytest.mark.parametrize("whole", ["M13", "Annual"])
def test_yearly_rows_among_the_months(whole):
    text = f"year,period,V\n2019,M11,1\n2019,M12,2\n2019,{whole},9\n2020,M01,3\n"
    with pytest.warns(UserWarning, match="only the monthly rows"):
        check(read(text), [1, 2, 3], MONTHS)
    check(read(text, group="yearly"), [9], ["2019"])


@pytest.mark.filterwarnings("ignore:Took column 'kk' for the month")
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("vv,kk,V", "%Y,%m"),
        ("", "7250,%Y,%m"),
        ("n,ym,V", "%j,%Y%m"),
        ("", "7250,%Y%m%d"),
        ("", "%Y%j"),
        ("jd,V", "%Y%j"),
        ("", "%m.%Y"),
        ("mj,V", "%m.%Y"),
    ],
)
def test_dates_under_unknown_names_put_the_newest_last(header, form):
    months = pd.date_range("2019", periods=14, freq="MS")
    rows = [f"{month:{form}},{at}.5" for at, month in enumerate(months)]
    check(read("\n".join([header, *rows[::-1]]), -1), np.arange(14) + 0.5, months)


def test_serial_numbers_are_not_taken_for_days_of_the_year():
    rows = [f"{2019001 + at},{at}.5" for at in range(390)]
    series = read("\n".join(["id,V", *rows]), "V")
    assert list(series.index) == list(range(390)) and series.iloc[-1] == 389.5


def test_numbered_subjects_are_not_taken_for_months():
    rows = [f"{year},{region},5" for year in YEARS for region in range(1, 5)]
    with pytest.raises(ValueError, match="repeat"):
        read("\n".join(["Year,Region,V", *rows]), "V")
    rows = [f"{year},{region},5" for year in YEARS for region in range(1, 13)]
    with pytest.warns(UserWarning, match="Took column 'Region' for the month"):
        read("\n".join(["Year,Region,V", *rows]), "V")


def test_month_and_day_without_a_year_keep_their_order():
    assert read("V,Month,Day\n7,5,30\n8,5,31\n9,6,1\n", "V").tolist() == [7, 8, 9]
    with pytest.raises(ValueError, match="not in rising order"):
        read("V,Month,Day\n9,6,1\n8,5,31\n7,5,30\n", "V")


def test_blanks_in_dates_do_not_outvote_commas_in_the_header():
    text = "Period,V\n2020 Quarter 1,3\n2019 Quarter 4,2\n2019 Quarter 3,1\n"
    check(read(text), [1, 2, 3], QUARTERS)
    with pytest.raises(ValueError, match="not a date"):
        read("Period,V\nJan-Mar 2020,1\nFeb-Apr 2020,2\n")


def test_row_numbers_are_no_series_under_a_title():
    assert gsb.number_columns(b"# Ours\nROWNAMES,V\n1,5.5\n2,4.5\n") == ["V"]


def test_prices_are_not_taken_for_years():
    assert gsb.number_columns(b"A,B\n2019.5,1\n2020.25,2\n2023.1,3\n") == ["A", "B"]
    assert gsb.number_columns(b"Name,A,B,C\nx,2019,2020,2021\ny,1,2,3\n") == ["A", "B", "C"]


ACROSS = {
    "titles and codes": (
        '"Source","Ours",\n\n"Updated","2022-03-18",\n\n"Land","Code","Item","2019","2020","2021",\n'
        '"North","N","Output","9","","8",\n"South","S","Output","1.5","","3.5",\n',
        YEARS,
    ),
    "newest first": ("geo\t2020M01 \t2019M12 \t2019M11\nSouth\t3.5 \t: c\t1.5\n", MONTHS),
    "joined names": (
        "unit,geo\\TIME\t2019-Q3 \t2019-Q4 \t2020-Q1\nPC,North\t7 \t8 \t9\n"
        "PC,South\t1.5 \t: \t3.5\n",
        QUARTERS,
    ),
    "codes after years": (
        "Land,2019 [YR2019],2020 [YR2020],2021 [YR2021]\nSouth,1.5,..,3.5\n,,,\nFrom us,,,\n",
        YEARS,
    ),
    "numbers before days": (
        "Part,Land,Lat,12/30/20,12/31/20,1/1/21\n,North,60.1,1,2,3\n,South,-9.5,1.5,,3.5\n",
        DAYS,
    ),
    "letters before years": (
        "Area,Y2019,Y2019F,Y2020,Y2020F,Y2021,Y2021F\nNorth,1,A,2,A,3,A\nSouth,1.5,A,,M,3.5,E\n",
        YEARS,
    ),
    "years above quarters": (",2019,,2020\n,Q3,Q4,Q1\nNorth,1,2,3\nSouth,1.5,,3.5\n", QUARTERS),
    "years above months": ("Land,2019,2019,2020\n,Nov,Dec,Jan\nSouth,1.5,,3.5\n", MONTHS),
    "days as numbers": (
        "Land,20200101,20200102,20200103\nSouth,1.5,,3.5\n",
        ["2020-01-01", "2020-01-02", "2020-01-03"],
    ),
    "no name above the names": (",2019,2020,2021\nNorth,1,2,3\nSouth,1.5,,3.5\n", YEARS),
}


@pytest.mark.parametrize(("text", "dates"), ACROSS.values(), ids=ACROSS)
def test_time_across(text, dates):
    check(read(text, "south"), [1.5, nan, 3.5], dates)
    assert gsb.number_columns(text.encode())[-1].endswith("South")


def test_a_year_is_not_a_series_unless_the_layout_is_kept():
    text = "Land,2019,2020,2021\nNorth,1,2,3\nSouth,4,x,6\n"
    with pytest.raises(ValueError, match=r"Time runs across.*column='North'"):
        read(text, "2019")
    with pytest.raises(ValueError, match="'x' on line 3"):
        read(text, "South")
    assert read(text, "2019", date_column=False).tolist() == [1, 4]


def grid(header, form, last=12):
    months = [range(1, 13), range(13, 25), range(25, 25 + last)]
    rows = [form(2019 + at, values) for at, values in enumerate(months)]
    return "\n".join([header, *rows])


def commas(year, values):
    return ",".join(map(str, [year, *values, *["***"] * (12 - len(values)), 50]))


def blanks(year, values):
    return f"{year}" + "".join(f"{value:5}" for value in values).ljust(60) + "   50"


@pytest.mark.parametrize(
    "text",
    [
        grid("A title\nYear," + NAMES.replace(" ", ",") + ",J-D", commas, 3),
        grid("Year," + ",".join(map(str, range(1, 13))) + ",Sum", commas, 3),
        grid("Rok,I,II,III,IV,V,VI,VII,VIII,IX,X,XI,XII,Sum", commas, 3),
        grid("year  " + NAMES.lower().replace(" ", "  ") + "  ann", blanks, 3),
        grid("      " + NAMES.replace(" ", "  ") + "  ann", blanks, 3),
        "Month,2019,2020,2021\n"
        + "".join(
            f"{m},{n},{n + 12},{n + 24 if n < 4 else ''}\n" for n, m in enumerate(NAMES.split(), 1)
        ),
    ],
)
def test_grid_of_months(text):
    series = read(text)
    check(series, [*range(1, 28), *[nan] * 9], pd.date_range("2019", periods=36, freq="MS"))
    assert gsb.number_columns(text.encode())[0] == series.name == "all months"
    assert read(text, 2).tolist() == [2, 14, 26]


def test_grid_with_codes_that_touch_and_a_worked_example_below():
    rows = [year + "   1.5" * 12 for year in YEARS]
    rows[-1] = rows[-1][:-12] + "-999.9-999.9"
    head = "Year   " + NAMES.replace(" ", "   ")
    with pytest.warns(UserWarning):
        series = read("\n".join([head, *rows, "", "Divide by 100.", "       so :    0.4"]))
    np.testing.assert_array_equal(series, [1.5] * 34 + [nan] * 2)


def test_grid_of_quarters():
    series = read("Year,Qtr1,Qtr2,Qtr3,Qtr4\n2020,5,6,7,8\n2019,1,2,3,4\n")
    check(series, range(1, 9), pd.date_range("2019", periods=8, freq="QS"))


def test_grid_without_names():
    rows = [f"{2019 + at}" + "".join(f"{12 * at + n:7.2f}" for n in range(12)) for at in range(3)]
    with pytest.warns(UserWarning) as caught:
        series = read("\n".join(["2019   2021", *rows, "  -99.99", "Our index, made in 2022"]))
    assert "12 columns after the year" in str(caught[-1].message)
    check(series, range(36), pd.date_range("2019", periods=36, freq="MS"))


STATION = """Ridge
Location: 300100E 200200N, Lat 51.2 Lon -3.1, 90 metres amsl
A month with more than 2 days missing is marked by  ---.
   yyyy  mm   tmax      af     sun
              degC    days   hours
   2019  11    1.5       0    40.2#  Moved in 2019
   2019  12    ---       4    31.0*
   2020   1    3.5*      2    55.1#  Provisional
"""
COMMENTED = """# One value a month (-99.99 missing data;  -1 no data for #days in month)
#
#            decimal     V    #days
#             date     (ppm)
2019  11    2019.875    1.50     -1
2019  12    2019.958  -99.99     -1
2020   1    2020.042    3.50     30
"""


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (STATION, "tmax"),
        (COMMENTED, "V"),
        ("date V flag\n2019-11 1.5\n2019-12 NA\n2020-01 3.5 new\n", "V"),
        ("date\tV\tflag\n2020-01\t3.5\tnew\n2019-12\tNA\n2019-11\t1.5\n", "V"),
        ("site\tdate\tV\n5s\t20d\t14n\nA\t2019-11\t1.5\nA\t2019-12\t\nA\t2020-01\t3.5\n", "V"),
        ("Units: mm\nMissing: -99\nDate,V\n201911,1.5\n201912,-99\n202001,3.5\n", "V"),
        ("Date,V\n2019-11,1.5,revised\n2019-12,NA\n2020-01,3.5\n", "V"),
        ("Lat,Lon\n52.5,13.4\n\ntime,V\n2019-11,1.5\n2019-12,\n2020-01,3.5\n", "V"),
    ],
)
def test_text_around_the_values(text, column):
    check(read(text, column), [1.5, nan, 3.5], MONTHS)


@pytest.mark.parametrize("flag", [" p", " bep", "E", " (r)", "[1]", "¹", " est."])
def test_letter_after_a_value_is_reported(flag):
    with pytest.warns(UserWarning, match="flag after 1 value.*line 3"):
        check(read(f"Year,V\n2019,1\n2020,2{flag}\n2021,3\n"), [1, 2, 3], YEARS)


@pytest.mark.parametrize("footer", ['1,"A break"\n2,"A guess"', "1) A break, in 2020", "* A guess"])
@pytest.mark.parametrize("dates", [YEARS, MONTHS])
def test_footnotes(footer, dates):
    rows = "".join(f"{date},{value}\n" for value, date in enumerate(dates))
    with pytest.warns(UserWarning, match="below the data"):
        check(read(f"Date,V\n{rows}\nFootnotes:\n{footer}\n"), [0, 1, 2], dates)


COUNTS = [153, 27, 184, 116, 167, 69, 87, 195, 97, 109]
HEAT = [14.9, 15.0, 24.1, 12.0, -3.5, 17.8]


def column_of(values):
    return "V\n" + "\n".join(map(str, values))


@pytest.mark.parametrize(
    ("values", "code"),
    [
        *[
            (HEAT, code)
            for code in (-999, -99.99, -999999999, -6666, 9999.9, 999, 1e20, -3.4028235e38)
        ],
        (COUNTS, -1),
    ],
)
def test_undeclared_code(values, code):
    text = column_of([code, *values])
    with pytest.warns(UserWarning, match="taken for a missing value"):
        np.testing.assert_array_equal(read(text), [nan, *values])
    np.testing.assert_array_equal(read(text, missing=code), [nan, *values])
    np.testing.assert_array_equal(read(text, missing=False), [code, *values])


@pytest.mark.parametrize(
    "values",
    [
        [*HEAT, -1, -1],
        [1, -1, 1, 1, -1, 0, -1],
        [-1, -0.5, 0, 0.5, 1, -1, -1, -1, -1],
        [0.3, 2.5, -1.0, 7.1, 0.9],
        [950, 999, 1020, 980],
        [950, 999, 940, 945],
        [95, 96, 99, 95.5],
        [-1200, -999, 300, 40],
        [-80, -99, 30, 75],
    ],
)
def test_real_value_that_looks_like_a_code(values):
    assert read(column_of(values)).tolist() == values


def test_minus_one_next_to_zero_is_kept_but_reported():
    values = [3, 0, 1, -1, 2, 0, 8, 12, 5, 1, 7]
    with pytest.warns(UserWarning, match="among counts, and was kept.*missing=-1"):
        assert read(column_of(values)).tolist() == values


@pytest.mark.parametrize(
    ("remark", "code"),
    [("Missing: 8888", "8888"), ("NA = -555", "-555"), ("Fehlwert -9,9", "-9,9")],
)
def test_declared_code_within_the_range(remark, code):
    text = f"# {remark}\nYear;V\n2019;-700\n2020;{code}\n2021;9500\n"
    check(read(text), [-700, nan, 9500], YEARS)


def test_declared_code_is_not_applied_where_the_series_ranges():
    with pytest.warns(UserWarning, match="was kept"):
        assert read("# -1 is missing in counts\nN,V\na,-2\nb,-1\nc,3\n").tolist() == [-2, -1, 3]


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda content: zipped(table=content),
        lambda content: zipped(Metadata_Land="a,1", table=content, README="Made in 2022"),
        lambda content: zipped(**{"__MACOSX/._t": "x", "folder/": "", "folder/t": content}),
    ],
)
def test_compressed_file(pack):
    series = pd.Series([1.5, 2.5, 3.5], pd.to_datetime(DAYS), name="V")
    series.to_excel(workbook := io.BytesIO())
    for content in series.to_csv().encode(), workbook.getvalue():
        check(gsb.read_series(pack(content)), series, DAYS)


def test_archive_of_several_tables():
    content = zipped(a="V\n1\n2\n", b="V\n3\n4\n")
    with pytest.raises(ValueError, match=r"several files. Pass sheet='a', or another of"):
        gsb.read_series(content)
    assert gsb.read_series(content, sheet="b").tolist() == [3, 4]


def test_file_is_parsed_once(monkeypatch):
    file = DataFile(b"Year,A,B\n2019,1,4\n2020,2,5\n2021,3,6\n")
    monkeypatch.delattr(reader, "split_text")
    assert (file.columns, file.default) == (["A", "B"], None)
    check(file.series("B"), [4, 5, 6], YEARS)


@pytest.mark.parametrize("dated", [True, False])
def test_saved_fit_is_read_back(tmp_path, dated):
    nile = gsb.datasets.nile()
    result = gsb.fit(nile if dated else nile.to_numpy(), "moments")
    estimates, decomposition = result.save(tmp_path / "fit")
    for path, column in (estimates, "estimate"), (decomposition, "y"), (decomposition, "theta"):
        np.testing.assert_allclose(gsb.read_series(path, column), pd.read_csv(path)[column])


@pytest.mark.parametrize(
    ("remark", "is_code"),
    [
        ("0 = missing", True),
        ("Missing days are shown as 0.", True),
        ("missing_value = 0.0", True),
        ("Missing values: 0", False),
        ("Missing values are filled by 0.5 of the mean", False),
    ],
)
def test_zero_is_a_code_only_where_the_file_plainly_says_so(remark, is_code):
    series = gsb.read_series(f"# {remark}\nYear,Flow\n2001,12\n2002,0\n2003,14\n".encode())
    assert list(series.isna()) == [False, is_code, False]


def test_unnamed_numbers_that_look_like_years_can_still_be_asked_for():
    content = b"2001,5.5\n2002,6.5\n2003,4.5\n2004,7.5\n"
    assert list(gsb.read_series(content, 1).index.year) == [2001, 2002, 2003, 2004]
    assert list(gsb.read_series(content, 0)) == [2001, 2002, 2003, 2004]


def test_a_year_that_ends_in_a_point_may_stand_among_fractions():
    series = read("Year,V\n2019,1\n2019.5,2\n2020.,3\n")
    check(series, [1, 2, 3], ["2019-01", "2019-07", "2020-01"])
