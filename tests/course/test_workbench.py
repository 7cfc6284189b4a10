import html
import inspect
import re
from datetime import UTC, datetime

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest

import gsblab as gsb
from gsblab import lab
from gsblab._support.cures import advise
from gsblab.lab import form, workbench
from gsblab.lab.course import lessons
from tests.course.learner import evaluate, settings

pytestmark = pytest.mark.slow  # each change of a control is a whole analysis
LEVELS = 10 + gsb.GSB(c=0.1, sigma2=0.1).simulate(200, rng=0).y.to_numpy()


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lab.Workbench()


def shown(bench):
    return html.unescape(re.sub("<.*?>", "", bench._status.value + bench._banner.value))


def upload(bench, content, name="upload.csv"):
    file = {"name": name, "type": "text/csv", "size": len(content), "content": memoryview(content)}
    bench.controls["upload"].value = [file | {"last_modified": datetime(2020, 1, 1, tzinfo=UTC)}]


def load(bench, name="export.csv", **columns):
    pd.DataFrame(columns, pd.bdate_range("2020-01-01", periods=200, name="Date")).to_csv(name)
    bench.controls["path"].value = name


def test_every_menu_and_switch_works_on_the_shipped_series(bench):
    for name in ("transform", "method", "drop"):
        trait, values = settings(bench.controls[name])
        for value in values:
            setattr(bench.controls[name], trait, value)
            assert bench.problems == [] and len(bench.result.series) == 100


def test_a_column_is_asked_for_and_then_fitted(bench):
    load(bench, Close=np.arange(200.0), Turnover=np.exp(LEVELS))
    assert bench.result is None and "Choose a column" in bench.problems[0]
    bench.controls["column"].value = "Turnover"
    assert bench.result.model.c == pytest.approx(gsb.fit(LEVELS, "likelihood").model.c)


def test_zeros_are_dropped_only_on_request_and_only_for_that_file(bench):
    turnover = np.where(np.arange(200) == 3, 0, np.exp(LEVELS))
    load(bench, Turnover=turnover)
    assert bench.result is None and "1 zero value (at 2020-01-06)" in bench.problems[0]
    assert "“drop gaps, and values with no log” ticked" in shown(bench)
    bench.controls["drop"].value = True
    assert len(bench.result.series) == 199 and bench.problems[0].startswith("Dropped 1 zero")
    load(bench, "other.csv", Turnover=turnover)
    assert bench.result is None


@pytest.mark.parametrize(("first", "count"), [("2020-02", 21), ("2020-01-30", 23), ("all", 44)])
def test_a_stretch_can_be_chosen(bench, first, count):
    load(bench, Turnover=np.exp(LEVELS))
    bench.controls["first"].value, bench.controls["last"].value = first, "2020-03-02"
    assert len(bench.result.series) == count


@pytest.mark.parametrize("first", ["01/02/2020", "2020-13-45"])
def test_a_doubtful_date_is_refused(bench, first):
    load(bench, Turnover=np.exp(LEVELS))
    bench.controls["first"].value = first
    assert bench.result is None and "such as 2010-01-31" in bench.problems[0]


def test_clearing_the_path_returns_to_the_nile(bench):
    load(bench, Turnover=np.exp(LEVELS))
    bench.controls["path"].value = ""
    bench.controls["first"].value = "1901"
    assert len(bench.result.series) == 70


def test_a_bad_path_leaves_no_stale_fit(bench):
    bench.controls["path"].value = "<i>absent.csv"
    assert bench.result is None and bench._outcome.layout.display == "none"
    assert "absent.csv" in shown(bench) and "<i>" not in bench._status.value + bench._banner.value


def test_a_column_name_stays_text(bench):
    load(bench, **{r"=<img src=x> $\frac$": np.exp(LEVELS)})
    assert bench.problems == [] and "<img" not in bench._report.value


def test_saving_never_overwrites_unasked(bench, tmp_path):
    mine = tmp_path / "my-fit-estimates.csv"
    mine.write_text("mine")
    bench.controls["save"].click()
    assert mine.read_text() == "mine" and "“replace files of that name”" in bench._saved.value
    bench.controls["overwrite"].value = True
    bench.controls["save"].click()
    assert pd.read_csv(mine, index_col=0).estimate["b"] == pytest.approx(bench.result.model.b)


def test_the_form_shows_and_saves_what_a_script_gets(bench):
    bench.controls["method"].value, bench.controls["transform"].value = "chosen", "auto"
    values = np.exp(LEVELS + 2 * (np.arange(200) % 5 == 0)).round()
    load(bench, Turnover=values)
    answer = gsb.analyze(gsb.read_series("export.csv"))
    assert (answer.transform, answer.season) == ("log", 5)
    read = (
        f"Read 200 values, from {values[0]:,.0f} at 2020-01-01 to {values[-1]:,.0f} at 2020-10-06"
    )
    for words in (read, *answer.summary().facts.values()):
        assert words in shown(bench)
    assert not re.search("Z =|φ|constant|threshold", shown(bench))
    bench.controls["save"].click()
    saved = pd.read_csv("my-fit-forecast.csv", index_col=0)
    assert saved.index[0] == "2020-10-07"
    assert saved.to_numpy() == pytest.approx(answer.forecast(len(saved)).to_numpy())


def test_a_misfit_reaches_the_banner_and_the_saved_file(bench):
    bench.controls["method"].value = "chosen"
    load(bench, Turnover=np.exp(LEVELS + 2 * (np.arange(200) % 5 == 0)))
    bench.controls["season"].value = "none"
    bench.controls["save"].click()
    assert "misses a weekly season (period 5)" in shown(bench)
    assert "weekly season" in pd.read_csv("my-fit-estimates.csv").verdict[0]


def test_gaps_and_negative_values_need_no_option(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bench = lab.Workbench("chosen")
    load(bench, Balance=np.where(np.arange(200) == 199, np.nan, LEVELS))
    assert f"to {LEVELS[198]:.12g} at 2020-10-05" in shown(bench)
    load(bench, "other.csv", Balance=np.where(np.arange(200) == 3, np.nan, LEVELS - 10))
    assert bench.analysis.transform is None and "(at 2020-01-06)" in bench.problems[0]


def test_a_season_that_is_no_period_is_refused(bench):
    bench.controls["season"].value = "yearly"
    assert bench.result is None and "a period such as 12" in bench.problems[0]


def test_advice_is_reworded_by_its_arguments_and_not_by_its_words(bench):
    helps = advise("{} helps.", spelt="gsblab.analyze(y, season=7)", season=7)
    advice = "'Pass sep=1' has a trend. " + advise("Try {}. ", drift=True) + helps
    assert bench._reworded(advice) == "'Pass sep=1' has a trend. “season” set to “7” helps."


def test_advice_with_no_control_or_given_before_is_left_out(bench):
    season = advise("Try {}.", season=7)
    advice = f"A cause. {advise('Try {}.', order=2)} {season} Another. {season}"
    assert bench._reworded(advice) == "A cause. Set “season” to “7”. Another."


def test_the_verdicts_advice_names_no_argument(bench):
    trend = 0.5 * np.arange(200) + 2 * (np.arange(200) % 5 == 0)
    load(bench, Turnover=100 + LEVELS + trend)
    for method in "moments", "chosen":
        bench.controls["method"].value, bench.controls["season"].value = method, "none"
        assert "misses" in shown(bench)
        assert not re.search(
            r"\w=|gsblab\.", shown(bench) + re.sub("<.*?>", "", bench._report.value)
        )


def test_a_series_too_short_for_the_tests_is_still_fitted(bench):
    bench.controls["last"].value = "1882"
    assert len(bench.result.series) == 12
    assert "Not known: the test takes 20" in shown(bench) and "None: it takes 32" in shown(bench)


def test_the_same_upload_is_taken_again_after_a_path(bench):
    content = "\n".join(["Uploaded", *map(str, np.exp(LEVELS[:30]))]).encode()
    upload(bench, content)
    load(bench, Turnover=np.exp(LEVELS[:200]))
    upload(bench, content)
    assert bench.result.series.name == "log Uploaded"


def test_a_file_is_parsed_once_unless_it_or_the_way_to_read_it_changes(bench, monkeypatch):
    calls, parse = [], workbench.DataFile
    monkeypatch.setattr(workbench, "DataFile", lambda *a, **k: calls.append(k) or parse(*a, **k))
    monkeypatch.setattr(bench, "_fit", lambda series: None)
    load(bench, Close=np.exp(LEVELS), Turnover=np.exp(LEVELS))
    bench.controls["column"].value, bench.controls["first"].value = "Close", "2020-02"
    bench.controls["missing"].value = "closed; -999"
    assert [call.get("missing") for call in calls] == [None, ["closed", "-999"]]
    assert bench.controls["column"].value == "Close"


def test_the_form_reaches_every_argument_of_the_reader():
    assert {"path", "column", *form.READING} == set(inspect.signature(gsb.read_series).parameters)


@pytest.mark.parametrize(
    ("content", "says", "control", "value"),
    [
        (
            "01/02/2024,1\n02/03/2024,2",
            "Set “01/02/2024 is” to “1 Feb” or “2 Jan”.",
            "dayfirst",
            True,
        ),
        (
            "2024-01-01,1\n2024-01-01,2",
            "set “repeated dates” to “first”, “last”",
            "duplicates",
            "sum",
        ),
        (
            "2024-01-01,1\n2024-01-02,shut\n2024-01-03,2",
            "“missing marks” to “shut”",
            "missing",
            "shut",
        ),
    ],
)
def test_advice_names_a_control_and_following_it_reads_the_file(
    bench, content, says, control, value
):
    upload(bench, f"Date,Volume\n{content}\n".encode())
    assert says in shown(bench) and "=" not in shown(bench) and bench._reading.selected_index == 0
    bench.controls[control].value = value
    assert ". Read " in shown(bench)


def test_dates_the_wrong_way_round_are_named(bench):
    bench.controls["first"].value, bench.controls["last"].value = "1950", "1900"
    assert "Put the earlier one in “from”, and keep within 1871 to 1970" in shown(bench)


def test_letters_that_the_font_lacks_raise_one_alert(bench):
    load(bench, 売上高合計=np.exp(LEVELS))
    assert len(bench.problems) == 1 and "font" in bench.problems[0] and bench.result


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("count", [12, 20, 21])
def test_run_all_in_lesson_10_outlives_a_short_file(bench, count):
    upload(bench, "\n".join(["V", *map(str, np.exp(LEVELS[:count]))]).encode())
    assert len(bench.result.series) == count
    names = {"bench": bench}
    for cell in nbformat.read(lessons()[10], 4).cells:
        if cell.cell_type == "code":
            evaluate(cell.source, names)
    plt.close("all")
    assert len(names["y"]) == (count if count >= 20 else 100)
