"""The lessons in a real JupyterLab, in a real browser."""

import os
import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from statsmodels.datasets import co2

import gsblab as gsb
from gsblab.lab.course import lessons
from gsblab.lab.jupyter.gsblab_save_hook import WIDGET_VIEW
from tests.course.refresh import link_statements

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("JupyterLab")]
expect.set_options(timeout=120_000)
SAVED_PICTURE, LIVE_PICTURE = ".jp-RenderedImage img", "img.widget-image"


def open_lesson(page, jupyter, number, workspace="w"):
    name = lessons()[number].name
    page.goto(f"{jupyter.url}lab/workspaces/{workspace}{number}/tree/{name}?token={jupyter.token}")
    expect(page.get_by_text(re.compile(r"\| Idle"))).to_be_visible()


def open_cells(page, jupyter, name, *cells):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    book = nbformat.v4.new_notebook(cells=list(cells), metadata=kernel)
    nbformat.write(book, jupyter.folder / f"{name}.ipynb")
    page.goto(f"{jupyter.url}lab/workspaces/{name}/tree/{name}.ipynb?token={jupyter.token}")
    expect(page.get_by_text(re.compile(r"\| Idle"))).to_be_visible()


def run_all(page):
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()


@pytest.fixture
def upload(page, tmp_path):
    def upload(name, content):
        (tmp_path / name).write_bytes(content)
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Upload a file").click()
        chooser.value.set_files(tmp_path / name)

    return upload


def drag(page, slider, pixels):
    box = slider.locator(".noUi-handle").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + pixels, y, steps=3)
    page.mouse.up()


def test_the_command_opens_lesson_00_on_loopback_behind_a_token(page, jupyter):
    assert re.match(r"http://(localhost|127\.0\.0\.1):", jupyter.url)
    assert page.request.get(f"{jupyter.url}api/contents").status == 403
    openers = "".join(path.read_text() for path in jupyter.home.glob("*open.html"))
    assert f"lab/tree/{lessons()[0].name}" in openers
    printed = re.search(r"http://\S+/lab\S*", (jupyter.home / "log").read_text())[0]
    assert f"lab/tree/{lessons()[0].name}" in printed
    page.goto(f"{jupyter.url}?token={jupyter.token}")
    expect(page.get_by_role("heading", name="00 · Start here")).to_be_visible()
    expect(page.get_by_text(re.compile(r"\| Idle"))).to_be_visible()
    expect(page.get_by_text("Jupyter news")).to_have_count(0)


@pytest.mark.binder
@pytest.mark.lower_bounds
def test_a_lesson_shows_its_picture_before_it_is_run_and_after_it_is_saved(page, jupyter):
    open_lesson(page, jupyter, 0)
    expect(page.locator(SAVED_PICTURE)).to_have_count(2)
    expect(page.get_by_text("Figure: A noisy simulated series")).to_be_attached()
    expect(page.get_by_text("model not found")).to_have_count(0)

    for _ in range(2):  # as the lesson says
        page.keyboard.press("Shift+Enter")
    expect(page.locator(LIVE_PICTURE)).to_be_visible()
    expect(page.locator(LIVE_PICTURE)).to_have_accessible_name(re.compile("noisy simulated"))
    assert page.locator(".widget-slider").bounding_box()["y"] < 600  # in the first screenful
    with page.expect_response(lambda r: r.request.method == "PUT" and "api/contents" in r.url):
        page.keyboard.press("Control+s")
    saved = (jupyter.folder / lessons()[0].name).read_text(encoding="utf-8")
    assert saved != lessons()[0].read_text(encoding="utf-8")
    assert WIDGET_VIEW not in saved and "image/png" in saved


def test_a_slider_changes_the_picture(page, jupyter):
    open_lesson(page, jupyter, 1)
    run_all(page)
    expect(page.locator(LIVE_PICTURE).nth(1)).to_be_visible()
    expect(page.get_by_text(re.compile(r"\| Idle"))).to_be_visible()

    picture = page.locator(LIVE_PICTURE).first
    before, source = picture.screenshot(), picture.get_attribute("src")
    drag(page, page.locator(".widget-slider").first, -60)
    expect(picture).not_to_have_attribute("src", source)
    assert picture.screenshot() != before
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)


@pytest.mark.binder
def test_jupyterlab_is_told_to_keep_widgets_off_subshells(page, jupyter):
    """The next two tests would not miss the setting, since ipykernel 7.4 has the same effect."""
    plugin = "@jupyterlab/apputils-extension:kernels-settings"
    answer = page.request.get(f"{jupyter.url}lab/api/settings/{plugin}?token={jupyter.token}")
    assert answer.json()["schema"]["properties"]["commsOverSubshells"]["default"] == "disabled"


# Once its slider has moved, this explorer goes on drawing until the next cell has ended.
LINGERING_EXPLORER = """
import os, time, warnings
import matplotlib as mpl
from gsblab import lab

def wait_for(name):
    while not os.path.exists(name):
        time.sleep(0.05)

def draw(ax, k):
    ax.plot([0, k])
    if k != 9:
        wait_for("ended")

lab.Explorer(draw, "A line.", k=lab.slider("k", range(10), 9))"""
LONG_CELL = """
style = dict(mpl.rcParams)
print("Begun", "now.", flush=True)
wait_for("dragged")
warnings.warn("The cell's" + " own warning.")
print("The style is kept:", style == dict(mpl.rcParams))
open("ended", "w").close()"""


@pytest.mark.binder
def test_a_slider_that_moves_during_run_all_takes_no_warning_and_leaves_no_style(page, jupyter):
    cells = map(nbformat.v4.new_code_cell, [LINGERING_EXPLORER, LONG_CELL])
    open_cells(page, jupyter, "during", *cells)
    run_all(page)
    outputs, picture = page.locator(".jp-OutputArea").nth(1), page.locator(LIVE_PICTURE)
    expect(outputs).to_contain_text("Begun now.")
    source = picture.get_attribute("src")
    drag(page, page.locator(".widget-slider"), -60)
    page.wait_for_timeout(3000)  # for a second thread, if there is one, to begin its drawing
    (jupyter.folder / "dragged").touch()
    expect(picture).not_to_have_attribute("src", source)
    expect(outputs).to_contain_text("The style is kept:")
    assert (
        "kept: True" in outputs.inner_text() and "The cell's own warning." in outputs.inner_text()
    )


ENDLESS_EXPLORER = """
import time
from gsblab import lab

def draw(ax, endless, progress):
    while endless:
        progress(1, 2)
        time.sleep(0.05)

lab.Explorer(draw, "Nothing.", slow=True, endless=lab.switch("endless"))"""


@pytest.mark.binder
def test_interrupt_stops_a_slow_explorer(page, jupyter):
    open_cells(page, jupyter, "endless", nbformat.v4.new_code_cell(ENDLESS_EXPLORER))
    run_all(page)
    page.get_by_role("checkbox", name="endless").check()
    button = page.locator(".jp-OutputArea").get_by_role("button", name="Run")
    button.click()
    expect(page.locator(".jp-OutputArea .progress-bar")).to_have_attribute(
        "style", re.compile("50%")
    )
    expect(button).to_be_disabled()
    page.get_by_role("menuitem", name="Kernel", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Interrupt Kernel", exact=True).click()
    expect(button).to_be_enabled()


def test_a_link_to_a_statement_scrolls_to_it(page, jupyter):
    page.set_viewport_size({"width": 1366, "height": 768})
    link = link_statements(f"[Theorem 3C]({lessons()[3].name})")
    open_cells(page, jupyter, "index", nbformat.v4.new_markdown_cell(link))
    page.get_by_role("link", name="Theorem 3C").click()
    expect(page.locator("blockquote", has_text="Theorem 3C (the exact CF)")).to_be_in_viewport()


def test_uploading_a_good_file_and_a_bad_one(page, jupyter, upload):
    open_lesson(page, jupyter, 10)
    run_all(page)
    form = page.locator(".jp-OutputArea .widget-vbox").first
    expect(form).to_contain_text("Read 100 values")

    name = "<u>Promet</u> $x$ & $y$"
    values = np.exp(9 + gsb.GSB(c=0.1, sigma2=0.1).simulate(321, rng=0).y)
    upload("good.csv", "\n".join([name, *(f"{v:.2f}" for v in values)]).encode())
    expect(form.get_by_role("status")).to_contain_text("Step 1: about")
    form.get_by_text("Details: the forecast").click()
    expect(form.locator("table").nth(1)).to_contain_text(name)
    expect(form.locator("u, mjx-container")).to_have_count(0)

    run_all(page)
    expect(page.locator(".jp-OutputArea table").filter(has_text=name)).to_have_count(3)
    expect(form).to_contain_text("good.csv. Read 321 values")

    upload("bad.csv", b"Date,Volume\n01/02/2024,150\n02/03/2024,170\n")
    expect(form.get_by_role("alert")).to_contain_text("The dates are ambiguous")
    expect(form.locator(LIVE_PICTURE).first).to_be_hidden()


@pytest.mark.lower_bounds
def test_the_form_outlives_a_large_upload_an_edited_file_and_a_double_click(page, jupyter, upload):
    def export(count):
        return "\n".join(["V", *map(str, 100 + np.sin(np.arange(count) ** 2))]).encode()

    page.set_viewport_size({"width": 1366, "height": 1200})
    code = "from gsblab import lab; lab.Workbench('chosen')"
    open_cells(page, jupyter, "form", nbformat.v4.new_code_cell(code))
    run_all(page)
    form = page.locator(".jp-OutputArea .widget-vbox").first
    path = form.get_by_label("or a path")
    first_drawn = path.element_handle()
    for count in 30, 31:
        upload("good.csv", export(count))
        expect(form).to_contain_text(f"good.csv. Read {count} values")
        upload("large.csv", b"1.5\n" * 3_500_000)
        expect(form).to_contain_text("too large to upload. Give its path")
        expect(form.get_by_role("button", name="Save")).to_be_hidden()

    assert first_drawn.is_visible()  # or what the user has begun to type would be lost
    path.fill("mine.csv")
    for count in 32, 33:
        (jupyter.folder / "mine.csv").write_bytes(export(count))
        path.press("Enter")
        expect(form).to_contain_text(f"mine.csv. Read {count} values")

    form.get_by_label("save as").fill("twice")
    form.get_by_label("save as").press("Enter")
    form.get_by_role("button", name="Save").dblclick()
    expect(form).to_contain_text("Saved twice-estimates.csv")
    expect(page.get_by_text(re.compile(r"\| Idle"))).to_be_visible()
    expect(form).not_to_contain_text("exists")


def nasdaq_export():
    """Return the exchange's file if it is at hand, and otherwise invented numbers in its form."""
    real = Path(os.environ.get("GSBLAB_DATA", ""), "exports", "nasdaq_com_AAPL.csv")
    if real.is_file():
        return real.read_bytes()
    days = pd.bdate_range(end="2025-03-18", periods=500).strftime("%m/%d/%Y")
    volume = np.exp(18 + gsb.LevelModel("constant", 0.2, sigma2=0.1).simulate(500, rng=0).y)
    table = pd.DataFrame({"Date": days, "Close/Last": "$212.69", "Volume": volume.astype(int)})
    return table[::-1].to_csv(index=False).encode()


def test_an_upload_gets_its_verdict_on_a_laptops_first_screen(page, jupyter, upload):
    page.set_viewport_size({"width": 1366, "height": 768})
    open_lesson(page, jupyter, 10, "laptop")
    expect(page.locator(SAVED_PICTURE).first).to_be_visible()
    for _ in range(2):  # as the lesson says
        page.keyboard.press("Shift+Enter")
    form = page.locator(".jp-OutputArea .widget-vbox").first
    upload("AAPL.csv", nasdaq_export())
    expect(form.get_by_role("alert")).to_contain_text("Choose a column")
    form.get_by_label("column", exact=True).select_option("Volume")
    expect(form.get_by_role("status")).to_contain_text("Next: 2025-03-19")
    expect(form.get_by_role("status")).to_be_in_viewport(ratio=1)
    expect(form.get_by_role("button", name="Upload a file")).to_be_in_viewport()
    form.get_by_role("button", name="Save").click()
    expect(form).to_contain_text("Saved my-fit-estimates.csv")
    assert list(pd.read_csv(jupyter.folder / "my-fit-estimates.csv"))[-1] == "verdict"
    assert pd.read_csv(jupyter.folder / "my-fit-decomposition.csv").Date.iloc[-1] == "2025-03-18"
    ahead = pd.read_csv(jupyter.folder / "my-fit-forecast.csv").iloc[0]
    assert ahead["Date"] == "2025-03-19" and 1e5 < ahead["mean"] < 1e10  # shares, not their log

    upload("co2.csv", co2.load_pandas().data.resample("MS").mean().to_csv().encode())
    expect(form.get_by_role("status")).to_contain_text("Next: 2002-01-01: about 371.9")
    expect(form.get_by_role("status")).to_contain_text("No sign that large shocks")
    expect(form.get_by_role("alert")).to_contain_text("5 missing values")
    expect(form.get_by_role("status")).to_be_in_viewport(ratio=1)
