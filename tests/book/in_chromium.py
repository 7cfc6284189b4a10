"""The built book in a browser. It needs a build, so it runs only when it is named."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import expect

import gsblab as gsb
from docs._book import ROOT
from gsblab import lab
from gsblab.lab.course import lessons
from tests.course.conftest import browser  # noqa: F401

SITE = ROOT / "docs" / "_build"
PAGES = ["index.html", *sorted(f"{p.parent.name}/{p.name}" for p in SITE.glob("[nda]*/*.html"))]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def address():
    assert (SITE / "index.html").is_file(), "Build it first: python3 binder/run.py book"
    # Under a path, as on GitHub Pages.
    handler = partial(SimpleHTTPRequestHandler, directory=SITE.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/{SITE.name}/"
        server.shutdown()


@pytest.fixture
def page(browser, address):  # noqa: F811
    """A phone's screen. A script's error, a missing file or an outside request fails the test."""
    context = browser.new_context(viewport={"width": 375, "height": 700}, base_url=address)
    context.set_default_timeout(60_000)
    page, faults = context.new_page(), []
    page.route(
        lambda url: not url.startswith(address),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("response", lambda answer: answer.status >= 400 and faults.append(answer.url))
    yield page
    context.close()
    assert faults == []


def shown(picture):
    picture.scroll_into_view_if_needed()
    expect(picture).to_have_js_property("complete", True)
    assert picture.evaluate("image => image.naturalWidth") > 0
    return picture.get_attribute("src")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_a_phone_sets_its_formulas_and_its_controls_work(page, name):
    page.goto(name)
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    if formulas := page.locator("article .math").count():
        expect(page.locator("article .math mjx-container")).to_have_count(formulas)
    assert page.locator("mjx-merror").all_inner_texts() == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 375

    for form in page.locator("form.explorer").all():
        picture = form.locator("img")
        for control in form.locator("input, select").all():
            before = shown(picture)
            if control.get_attribute("type") == "checkbox":
                control.click()
            else:
                is_first = control.evaluate("c => (c.selectedIndex ?? c.valueAsNumber) == 0")
                control.press("End" if is_first else "Home")
            assert shown(picture) != before


def test_dragging_a_slider_changes_the_picture_which_is_fetched_only_then(page):
    fetched = set()
    page.on("request", lambda request: request.url.endswith(".webp") and fetched.add(request.url))
    page.goto(f"notebooks/{lessons()[0].stem}.html")
    form = page.locator("form.explorer").first
    picture, slider = form.locator("img"), form.get_by_role("slider").first
    shown(picture)
    before, label = picture.screenshot(), form.locator("output").first.inner_text()
    assert len(fetched) <= page.locator("form.explorer").count()
    slider.drag_to(slider, target_position={"x": slider.bounding_box()["width"] - 2, "y": 10})
    shown(picture)
    assert picture.screenshot() != before and form.locator("output").first.inner_text() != label


def test_code_and_solutions_are_folded_and_the_download_is_the_lesson(page):
    page.goto(f"notebooks/{lessons()[1].stem}.html")
    expect(page.locator("details.hide .highlight").first).to_be_hidden()
    solution = page.locator("details", has=page.locator("summary", has_text="Solution")).first
    expect(solution.locator("pre").first).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator("pre").first).to_contain_text("lab.check")
    with page.expect_download() as download:
        page.get_by_role("link", name="download the notebook").click()
    assert download.value.path().read_bytes() == lessons()[1].read_bytes()


def test_what_to_notice_is_folded_and_has_its_formulas(page):
    page.goto(f"notebooks/{lessons()[2].stem}.html")
    fold = page.locator("details", has=page.locator("summary", has_text="What to notice")).first
    expect(fold.locator("p").first).to_be_hidden()
    fold.locator("summary").click()
    expect(fold.locator("mjx-container").first).to_be_visible()


def test_search_finds_lessons_and_functions(page):
    page.goto("search.html?q=radau")
    for part in ("notebooks", "api"):
        expect(page.locator(f"#search-results a[href^='{part}/']").first).to_be_visible()


def test_every_lesson_manual_page_and_public_name_is_there(page):
    sources = [*lessons(), *ROOT.glob("docs/*.md")]
    assert {f"{path.parent.name}/{path.stem}.html" for path in sources} <= set(PAGES)
    for name, module in {"gsblab": gsb, "gsblab.lab": lab, "gsblab.datasets": gsb.datasets}.items():
        page.goto(f"api/{name}.html")
        described = page.eval_on_selector_all("dt[id]", "terms => terms.map(term => term.id)")
        assert {f"{name}.{n}" for n in module.__all__} - {"gsblab.datasets"} <= set(described)


def test_the_theme_follows_the_readers(page):
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        page.goto("index.html")
        expect(page.locator("html")).to_have_attribute("data-theme", scheme)
