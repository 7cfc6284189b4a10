"""The book in Chromium."""

import inspect
import json
import re
import tarfile
import zipfile
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import dropwhile, pairwise
from unittest.mock import patch

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from playwright.sync_api import expect

import gsblab as gsb
from docs._book import ROOT, reference
from gsblab import lab
from gsblab.lab.answers import KEYS
from gsblab.lab.course import lessons, notebooks
from tests.course.conftest import browser  # noqa: F401
from tests.course.learner import keys_in
from tests.plugin import has_real_data

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("the book")]
SOURCES = [*notebooks(), *sorted(ROOT.glob("docs/*.md"))]
PAGES = ["index.html", "about.html", "slides/index.html", "source/core/ecf.html"]
PAGES += [f"{path.parent.name}/{path.stem}.html" for path in SOURCES]
PAGES += [f"api/{subject}.html" for subject in reference.SUBJECTS]
LAPTOP = {"width": 1366, "height": 650}  # a screen of 768, less the browser's own bars
PROJECTOR = {"width": 1280, "height": 720}
expect.set_options(timeout=60_000)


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


TOO_WIDE = "all => all.filter(e => e.scrollWidth > e.clientWidth + 2).map(e => e.textContent)"


@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_a_phone_sets_its_formulas_and_its_controls_work(page, name):
    page.goto(name)
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    if formulas := page.locator("article .math").count():
        expect(page.locator("article .math mjx-container")).to_have_count(formulas)
    assert page.locator("mjx-merror").all_inner_texts() == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.locator("div.math mjx-container").evaluate_all(TOO_WIDE) == []
    assert not re.search(r"&#?\w+;|\$\$", page.locator("article").inner_text())

    for form in page.locator("form.explorer").all():
        picture = form.locator("img").last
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
    picture, slider = form.locator("img").first, form.get_by_role("slider").first
    shown(picture)
    before, label = picture.screenshot(), form.locator("output").first.inner_text()
    assert len(fetched) <= page.locator("form.explorer").count()
    slider.drag_to(slider, target_position={"x": slider.bounding_box()["width"] - 2, "y": 10})
    shown(picture)
    assert picture.screenshot() != before and form.locator("output").first.inner_text() != label


def test_code_and_solutions_are_folded_and_the_download_is_the_lesson(page):
    page.goto(f"notebooks/{lessons()[1].stem}.html")
    expect(page.locator("details.code .highlight").first).to_be_hidden()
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
    page.goto("search.html?q=kurtosis")
    expect(page.locator("#search-results p.context").nth(3)).to_be_visible()
    assert "\\" not in page.locator("#search-results").inner_text()


def test_every_public_name_is_described(page):
    described = set()
    for subject in reference.SUBJECTS:
        page.goto(f"api/{subject}.html")
        described |= set(page.eval_on_selector_all("dt[id]", "terms => terms.map(t => t.id)"))
    for name, module in {"gsblab": gsb, "gsblab.lab": lab, "gsblab.datasets": gsb.datasets}.items():
        assert {f"{name}.{n}" for n in module.__all__} - {"gsblab.datasets"} <= described


def test_each_function_and_class_links_to_its_own_first_line(site):
    api = "".join(path.read_text(encoding="utf-8") for path in site.glob("api/*.html"))
    for name, member in reference.public_names().items():
        if callable(member):
            entry = re.search(rf'(?s)id="{name}">.*?</dt>', api)[0]
            file, line = re.search(r'href="../source/(.*?)\.html#line-(\d+)"', entry).groups()
            lines = (ROOT / f"gsblab/{file}.py").read_text(encoding="utf-8").splitlines()
            assert lines[int(line) - 1] == inspect.getsource(member).splitlines()[0]


def test_the_first_screen_has_the_question_a_slider_and_the_way_to_lesson_01(page):
    page.set_viewport_size(LAPTOP)
    page.goto("index.html")
    start = page.get_by_role("link", name="Start lesson 01")
    for part in page.locator("article h1"), page.get_by_role("slider").first, start:
        expect(part).to_be_in_viewport(ratio=1)
    start.click()
    expect(page.locator("article h1")).to_contain_text("01 ·")


def test_a_phone_stacks_the_panels_and_shows_the_column_of_gaps(page):
    page.goto(f"notebooks/{lessons()[3].stem}.html")
    left, right = (p.bounding_box() for p in page.locator("figure").first.locator("img").all())
    assert left["y"] + left["height"] <= right["y"] and left["width"] > 280
    assert page.locator("article .output").evaluate_all(TOO_WIDE) == []


def test_a_tap_enlarges_a_picture_to_its_own_size(page):
    page.goto(f"notebooks/{lessons()[1].stem}.html")
    panel = page.locator(".panels img").first
    source = shown(panel)
    panel.click()
    enlarged = page.locator("dialog.enlarged img")
    assert shown(enlarged).endswith(source.removeprefix(".."))
    assert enlarged.bounding_box()["width"] > 2 * panel.bounding_box()["width"]
    page.get_by_role("button", name="Close", exact=True).click()
    expect(enlarged).to_have_count(0)


def test_a_table_says_that_it_scrolls_only_while_it_does(page):
    page.goto(f"notebooks/{lessons()[9].stem}.html")
    table = page.locator("article .output", has_text="the paper's table 5")
    expect(table).to_have_class("output scrolls")
    assert "Scroll sideways" in table.evaluate("box => getComputedStyle(box, '::before').content")
    page.set_viewport_size(LAPTOP)
    expect(table).to_have_class("output")


def test_the_contents_drawer_closes_on_the_section_that_it_opens(page):
    page.goto(f"notebooks/{lessons()[1].stem}.html")
    page.evaluate("MathJax.startup.promise")
    page.locator(".secondary-toggle:visible").click()
    drawer = page.locator("#pst-secondary-sidebar-modal")
    drawer.get_by_role("link", name="Recap").click()
    expect(drawer).to_be_hidden()
    expect(page.get_by_role("heading", name="Recap")).to_be_in_viewport()


def test_the_index_of_results_leads_to_the_statement(page):
    page.goto(f"notebooks/{lessons()[0].stem}.html")
    page.get_by_role("cell").get_by_role("link", name="Theorem 3C").click()
    expect(page.locator(".statement:target")).to_contain_text("the exact CF")
    page.evaluate("MathJax.startup.promise")
    expect(page.locator(".statement:target .label")).to_be_in_viewport()


def attempts(key):
    """The right answer and each known mistake: as they are, rounded, a little off, and cut."""
    for answer in (key.right, *key.mistakes.values()):
        values = np.ravel(answer()).astype(float)
        for scale in 1, 100:
            for digits in 1, 2, 3, 17:
                yield [float(f"{value:.{digits}g}") for value in scale * values]
            for edge in key.tolerance, key.tolerance + 0.03:
                for error in np.outer([-edge, edge], [0.99, 1.01]).ravel():
                    yield (scale * values * (1 + error)).tolist()
        yield from (v.tolist() for v in (-values, values[::-1], np.r_[values, 1], values[:1]))
        yield [100 * values[0].item(), *values[1:].tolist()]


SUBMIT = """(form, answers) => answers.map((answer) => {
    form.querySelector("input").value = answer;
    form.requestSubmit();
    return form.querySelector("[role=status]").textContent;
})"""


def test_the_browser_marks_numbers_as_the_notebook_does(page, site):
    cells = [cell for path in notebooks() for cell in nbformat.read(path, 4).cells]
    names = keys_in(cell.source for cell in cells if cell.cell_type == "code")
    in_numbers = [name for name in names if not KEYS[name].arguments]
    html = "".join(path.read_text(encoding="utf-8") for path in site.glob("notebooks/*.html"))
    assert html.count("wants a function") == len(names) - len(in_numbers)
    page.set_content("".join(re.findall(r'<form class="exercise".*?</form>', html)))
    page.add_script_tag(path=site / "_static/exercise.js")
    expect(page.locator("form")).to_have_count(len(in_numbers))
    for name in in_numbers:
        key = KEYS[name]
        known = {hint: cache(wrong) for hint, wrong in key.mistakes.items()}
        with patch.dict(KEYS, {name: replace(key, right=cache(key.right), mistakes=known)}):
            answers = list(attempts(KEYS[name]))
            expected = [str(lab.check(name, answer)) for answer in answers]
        form = page.locator(f'form[name="{name}"]')
        assert form.evaluate(SUBMIT, list(map(str, answers))) == expected
        assert {"✓", "✗"} == {message[0] for message in expected}


def test_an_answer_is_read_as_people_type_it(page):
    page.goto(f"notebooks/{lessons()[4].stem}.html")
    form = page.locator('form[name="4.2"]')
    replies = {
        "1/3, 27 / 8": "✓ Right.",
        "(3.33e-1; 3.375)": "✓ Right.",
        "−0.333 3.375": "✗ Not yet.",
        "0,333 3,375": "A comma separates",
        "a third, 3.375": "numbers only",
        "1/0, 3.375": "numbers only",
        "": "Type your answer",
    }
    for typed, reply in replies.items():
        form.get_by_label("Your answer").fill(typed)
        expect(form.get_by_role("status")).to_be_empty()  # the last mark was another answer's
        form.get_by_role("button").click()
        expect(form.get_by_role("status")).to_contain_text(reply)
    dashes = [f"{dash}0.0883" for dash in "-−–—"]
    assert page.locator('form[name="4.1"]').evaluate(SUBMIT, dashes) == ["✓ Right."] * 4

    page.goto(f"notebooks/{lessons()[3].stem}.html")
    typed = ["14 000", "14,000", "14\u202f000", "13,911.8", "1,391"]
    *right, wrong = page.locator('form[name="3.3"]').evaluate(SUBMIT, typed)
    assert right == ["✓ Right."] * 4 and wrong.endswith("I read your answer as 1391.")
    expect(page.get_by_text("This exercise needs the lesson's data")).to_have_count(2)


@pytest.mark.parametrize(
    ("number", "slider", "values"),
    [
        (2, "error at the start", ["1", "10"]),
        (3, "u", ["0.5"]),
        (6, "σ²", ["0.96"]),
        (8, "length T", ["50", "3000"]),
        (11, "bend at √c", ["1", "2"]),
        (13, "index α", ["2"]),
    ],
)
def test_a_named_value_is_a_stop_on_the_page_and_on_the_slide(page, number, slider, values):
    """The build itself fails if a lesson names a value that its slider lacks."""
    for folder in "notebooks", "slides":
        page.goto(f"{folder}/{lessons()[number].stem}.html")
        control = page.locator(f"form.explorer span:text-is('{slider}') + input").first
        assert set(values) <= set(json.loads(control.get_attribute("data-labels")))


def test_a_picture_that_fails_to_load_says_so(page):
    page.goto("index.html")
    form = page.locator("form.explorer").first
    shown(form.locator("img").first)
    page.route("**/*.webp", lambda route: route.abort())
    form.get_by_role("slider").press("Home")
    form.get_by_role("slider").press("End")
    expect(form.get_by_role("alert")).to_contain_text("could not be loaded")
    expect(form.locator("img").first).not_to_have_attribute("alt", re.compile("Redrawn"))


def test_a_page_opened_from_disk_downloads_its_notebook(browser, site):  # noqa: F811
    with browser.new_page() as page:
        page.goto((site / f"notebooks/{lessons()[1].stem}.html").as_uri())
        with page.expect_download() as download:
            page.get_by_role("link", name="download the notebook").click()
        assert download.value.suggested_filename == lessons()[1].name
        assert download.value.path().read_bytes() == lessons()[1].read_bytes()


def test_the_site_carries_the_files_that_its_commands_name(page):
    page.goto(f"notebooks/{lessons()[1].stem}.html")
    page.get_by_role("link", name="install gsblab").click()
    commands, held = page.locator("article").inner_text(), {}
    for link in "the sources", "the wheel":
        with page.expect_download() as download:
            page.get_by_role("link", name=link, exact=True).click()
        assert download.value.suggested_filename in commands
        held[link] = download.value.path()
    with tarfile.open(held["the sources"]) as sources, zipfile.ZipFile(held["the wheel"]) as wheel:
        assert re.search(r"python3 (\S+) lessons", commands)[1] in sources.getnames()
        assert not [name for name in sources.getnames() if "/_build/" in name or ".venv" in name]
        assert f"gsblab/lessons/{lessons()[1].name}" in wheel.namelist()


COPY_EXAMPLES = """blocks => blocks.map((block) => {
    getSelection().selectAllChildren(block);
    return [block.closest("dl").querySelector("dt").id, getSelection().toString()];
})"""


@pytest.mark.parametrize("subject", reference.SUBJECTS)
def test_the_references_examples_run_as_they_are_copied(page, subject, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page.goto(f"api/{subject}.html")
    examples, names = page.locator("dl .doctest pre").evaluate_all(COPY_EXAMPLES), defaultdict(dict)
    assert examples
    for name, code in examples:
        if "belex15" not in code or has_real_data():
            exec(code, names[name])
    plt.close("all")


def open_deck(page, path):
    page.set_viewport_size(PROJECTOR)
    page.goto(f"slides/{path.stem}.html")
    expect(page.locator(".reveal.ready")).to_be_visible()


# A slide shrinks its type to fit, as far as 22 pixels. One that overflows then has too much on it.
OVERFULL = """async () => {
    await Promise.all([...document.fonts].filter((f) => f.family === "Book").map((f) => f.load()));
    const overfull = [];
    for (const [number, slide] of Reveal.getSlides().entries()) {
        Reveal.slide(number);
        if (slide.scrollHeight > slide.clientHeight || slide.scrollWidth > slide.clientWidth) {
            overfull.push(`${number + 1}: ${slide.querySelector("h2").textContent}`);
        }
    }
    return overfull;
}"""


@pytest.mark.parametrize("path", lessons()[1:], ids=lambda path: path.stem)
def test_a_deck_has_the_lessons_parts_in_order_and_every_slide_fits(page, path):
    open_deck(page, path)
    assert page.evaluate(OVERFULL) == []
    expect(page.locator(".math mjx-container")).to_have_count(page.locator(".math").count())
    assert page.locator("mjx-merror").count() == 0

    cells = nbformat.read(path, 4).cells
    kinds = page.eval_on_selector_all("section", "all => all.map(slide => slide.classList[0])")
    assert kinds[0] == "opening"
    appendix = dropwhile(lambda cell: not cell.source.startswith("## Appendix"), cells)
    in_appendix = sum("statement" in cell.metadata.get("tags", []) for cell in appendix)
    assert kinds[-1 - in_appendix :] == ["recap"] + in_appendix * ["statement"]
    assert kinds.count("statement") == sum("statement" in c.metadata.get("tags", []) for c in cells)
    assert kinds.count("predict") >= sum("lab.Explorer(" in cell.source for cell in cells)
    assert all(before == "predict" for before, kind in pairwise(kinds) if kind == "with-explorer")
    notices = page.locator("aside.notes summary", has_text="What to notice")
    assert notices.count() == sum(cell.source.count(">What to notice<") for cell in cells)


def test_a_slider_moves_on_a_slide_and_the_keys_still_turn_the_slides(page):
    open_deck(page, lessons()[1])
    slide = page.locator("section.present")
    while not slide.locator("form").count():
        page.keyboard.press("ArrowRight")
    picture, slider = slide.locator("img").last, slide.get_by_role("slider").first
    shown(picture)
    before = picture.screenshot()
    slider.drag_to(slider, target_position={"x": 2, "y": 10})
    shown(picture)
    assert picture.screenshot() != before
    page.keyboard.press("ArrowLeft")
    expect(slide.locator("h2")).to_have_text("Predict")


def test_the_theme_follows_the_readers(page):
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        page.goto("index.html")
        expect(page.locator("html")).to_have_attribute("data-theme", scheme)


def test_the_speakers_window_shows_the_prose_with_its_formulas(page):
    """That window lacks MathJax's styles, and shows the MathML that MathJax adds for readers."""
    open_deck(page, lessons()[1])
    page.evaluate("Reveal.slide(2)")
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    notes = opened.value.locator(".speaker-controls-notes")
    expect(notes).to_contain_text("Draw independent shocks")
    expect(notes.locator("math").first).to_be_visible()


def test_a_slider_moves_alike_in_the_speakers_window_and_on_the_screen(page):
    open_deck(page, lessons()[1])
    while not page.locator("section.present form").count():
        page.keyboard.press("ArrowRight")
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    copy = opened.value.frame_locator("#current-slide iframe")
    speakers, audiences = (deck.locator("section.present form") for deck in (copy, page))
    for moved, follows, key, label in (
        (speakers, audiences, "Home", 0),
        (audiences, speakers, "End", -1),
    ):
        slider = moved.get_by_role("slider").first
        slider.press(key)
        expected = json.loads(slider.get_attribute("data-labels"))[label]
        expect(follows.locator("output").first).to_have_text(expected)
        assert shown(follows.locator("img").first) == shown(moved.locator("img").first)
