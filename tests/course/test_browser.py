"""The lessons in a real JupyterLab, in a real browser."""

import re

import numpy as np
from playwright.sync_api import expect

import gsblab as gsb
from gsblab.lab.course import WIDGET_VIEW, lessons
from tests.plugin import has_real_data

expect.set_options(timeout=120_000)
SAVED_PICTURE, LIVE_PICTURE = ".jp-RenderedImage img", "img.widget-image"


def open_lesson(page, jupyter, number):
    name = lessons()[number].name
    page.goto(f"{jupyter.url}lab/workspaces/w{number}/tree/{name}?token={jupyter.token}")
    expect(page.get_by_text(re.compile(r"\| Idle"))).to_be_visible()


def run_all(page):
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()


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


def test_a_slider_changes_the_picture_in_the_belgrade_lesson(page, jupyter):
    open_lesson(page, jupyter, 9)
    run_all(page)
    expect(page.locator(LIVE_PICTURE)).to_have_count(2)
    notice = "Using the real series" if has_real_data() else "THE REAL SERIES IS MISSING"
    expect(page.locator(".jp-OutputArea").filter(has_text=notice)).to_be_visible()
    expect(page.get_by_text(re.compile(r"\| Idle"))).to_be_visible()

    picture = page.locator(LIVE_PICTURE).first
    before, source = picture.screenshot(), picture.get_attribute("src")
    drag(page, page.locator(".widget-slider").first, -60)
    expect(picture).not_to_have_attribute("src", source)
    assert picture.screenshot() != before
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)


def test_uploading_a_good_file_and_a_bad_one(page, jupyter):
    def upload(name, content):
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Upload a file").click()
        chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})

    open_lesson(page, jupyter, 10)
    run_all(page)
    form = page.locator(".jp-OutputArea .widget-vbox").first
    expect(form).to_contain_text("log Nile flow")

    name = "<u>Promet</u> $x$ & $y$"
    values = np.exp(9 + gsb.GSB(c=0.1, sigma2=0.1).simulate(321, rng=0).y)
    upload("good.csv", "\n".join([name, *(f"{v:.2f}" for v in values)]).encode())
    expect(form).to_contain_text("321 levels")
    expect(form.locator("table").first).to_contain_text(f"log {name}")
    expect(form.locator("u, mjx-container")).to_have_count(0)
    form.get_by_role("button", name="Save").click()
    expect(form).to_contain_text("Saved my-fit-estimates.csv")
    assert (jupyter.folder / "my-fit-decomposition.csv").is_file()

    upload("bad.csv", b"Date,Volume\n01/02/2024,150\n02/03/2024,170\n")
    expect(form.get_by_role("alert")).to_contain_text("The dates are ambiguous")
    expect(form.locator(LIVE_PICTURE).first).to_be_hidden()
