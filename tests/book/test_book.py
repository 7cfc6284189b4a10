"""The book's own steps, which need no Sphinx."""

import base64
import io
import re
from itertools import pairwise

import nbformat
import numpy as np
import pytest
from joblib.externals.loky import ProcessPoolExecutor
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image

from docs._book import ROOT, frames, lesson, links, pages, pictures, printer
from docs._book.stops import named_stops, printed_stops
from gsblab import lab
from gsblab.lab.course import lessons, notebooks
from gsblab.results.style import render


def control(kind, stops, start, named=()):
    values = list(range(stops))
    return frames.Control(kind, "", list(map(str, values)), values, start, list(named))


@pytest.mark.parametrize("stops", [1, 2, 3, 7, 50])
def test_coarse_stops_are_distinct_and_keep_the_opening_one_and_the_ends(stops):
    for start in range(stops):
        for count in range(min(2, stops), stops + 1):
            coarse = control("slider", stops, start).coarse(count)
            assert coarse.values == sorted(set(coarse.values)) and len(coarse.values) == count
            assert coarse.values[coarse.start] == start
            assert count < 3 or {0, stops - 1} <= set(coarse.values)


def test_a_grid_keeps_to_its_budget_but_never_drops_a_named_stop():
    controls = [
        control("slider", 40, 5, [6]),
        control("menu", 6, 0, range(6)),
        control("slider", 40, 0),
    ]
    assert [c.values for c in frames.grid(controls, 100)] == [
        [0, 5, 6, 39],
        [*range(6)],
        [0, 13, 26, 39],
    ]
    assert [c.values for c in frames.grid(controls, 0)] == [[5, 6], [*range(6)], [0, 39]]


def test_the_values_that_a_lesson_names_are_found_and_must_be_stops():
    predict = new_markdown_cell("Not 0.9.\n\n**Predict:** at $c = 0.3$, or at 2, as in lesson 01?")
    notice = new_markdown_cell("<details>From 1,500 on.</details> Not 0.9.")
    cells = [predict, new_code_cell(metadata={"stops": {"c": [0.5]}}), notice]
    slider = lab.slider("threshold c", [0.3, 0.5, 0.9, 1, 2, 1500], 1)
    assert named_stops(cells, 1, {"c": slider}) == {"c": [0, 1, 4, 5]}
    with pytest.raises(ValueError, match=r"no stop at \[0.3, 0.5\]"):
        named_stops(cells, 1, {"c": lab.slider("threshold c", range(3), 1)})


def test_each_frame_is_the_live_picture_or_the_live_error(tmp_path):
    def draw(ax, k, flip):
        ax.plot([0, (-1 if flip else 1) / k])

    live = lab.Explorer(draw, "A line.", k=lab.slider("k", range(3), 1), flip=lab.switch("flip"))
    drawn = frames.draw_explorer(live, {}, tmp_path, "line", 6)
    assert drawn.problems == dict.fromkeys(["0-0", "0-1"], "ZeroDivisionError: division by zero")
    live.controls["k"].value, live.controls["flip"].value = 2, True
    assert np.array_equal(Image.open(tmp_path / "line/2-1.webp"), Image.open(io.BytesIO(live.png)))


def test_the_printed_picture_is_the_live_one_at_the_setting_that_the_cell_names(tmp_path):
    def draw(ax, k, power):
        ax.plot(np.arange(4) ** power / k)

    shapes = lab.choice("shape", {"line": 1, "square": 2})
    live = lab.Explorer(draw, "A curve.", k=lab.slider("k", [1, 2, 3], 1), power=shapes)
    drawn = frames.draw_explorer(live, {}, tmp_path, "curve", 1)
    frames.draw_printed(live, {"power": "square"}, tmp_path, drawn)
    assert "k: 1 · <b>shape: square</b>" in pictures.on_paper(drawn)
    shapes.value = 2
    printed = Image.open(tmp_path / "curve/printed.png")
    assert np.array_equal(printed, Image.open(io.BytesIO(live.png)))


def test_a_slow_explorer_is_drawn_only_over_the_controls_that_its_cell_offers(tmp_path):
    def draw(ax, k, power, progress):
        progress(1, 1)
        ax.plot(np.arange(4) ** power / k)

    sliders = {name: lab.slider(name, [1, 2, 3], 2) for name in ("k", "power")}
    live = lab.Explorer(draw, "A curve.", slow=True, **sliders)
    assert frames.draw_explorer(live, {}, tmp_path, "curve", 9) == frames.TOO_SLOW
    drawn = frames.draw_explorer(live, {}, tmp_path, "curve", 9, ["power"])
    assert [control.name for control in drawn.controls] == ["power"]
    live.controls["power"].value = 3
    live.redraw()
    assert np.array_equal(Image.open(tmp_path / "curve/2.webp"), Image.open(io.BytesIO(live.png)))


@pytest.mark.parametrize("setting", [{"k": 7}, {"other": 1}])
def test_a_printed_setting_that_the_explorer_lacks_is_refused(setting):
    with pytest.raises(ValueError, match="`printed`"):
        printed_stops(setting, {"k": control("slider", 3, 0)})


def test_the_parts_hold_every_notebook_once_and_the_lessons_in_order(tmp_path):
    found = lesson.parts([lesson.read(path, {}, tmp_path) for path in notebooks()])
    assert [name.split(".")[0] for name in found][1:-1] == [
        f"Part {number}" for number in ("I", "II", "III", "IV", "V")
    ]
    paths = [each.path for members in found.values() for each in members]
    assert sorted(paths) == sorted(notebooks())
    assert paths.pop(1).stem == "refresher" and paths[: len(lessons())] == lessons()


def test_without_its_tools_the_pdf_is_not_offered(tmp_path, monkeypatch):
    monkeypatch.setattr(printer, "find_spec", lambda name: None)
    assert "run.py notes" in printer.what_is_missing()
    read = [lesson.read(path, {}, tmp_path) for path in notebooks()]
    assert "PDF" not in pages.front_page(read, "")
    assert 'href="a.pdf"' in pages.front_page(read, "a.pdf")


def test_without_the_real_series_no_frame_is_drawn_from_its_stand_in(tmp_path):
    explorer = "lab.Explorer(lambda ax, on: ax.plot([0, y * on]), 'A line.', on=lab.switch('on'))"
    code = [
        new_code_cell(c) for c in ("from gsblab import lab; y = 1", explorer, "y = 2", explorer)
    ]
    code[3].metadata.tags = ["real-data"]
    nbformat.write(new_notebook(cells=code), path := tmp_path / "01_lesson.ipynb")
    with ProcessPoolExecutor(1) as pool:  # IPython takes over the process that it runs in
        real, missing = (
            pool.submit(frames.draw_lesson, path, tmp_path / str(has), 2, has).result()
            for has in (True, False)
        )
    assert [type(found) for found in (real[1], real[3], missing[1])] == [frames.Frames] * 3
    assert missing[3] == frames.NO_DATA and len(list(tmp_path.glob("False/**/*.webp"))) == 2


def test_a_kept_picture_loses_its_banner_and_keeps_its_description(tmp_path):
    saved = nbformat.read(lessons()[0], 4).cells[1].outputs[0].data
    height = Image.open(io.BytesIO(base64.b64decode(saved["image/png"]))).height
    shown = lesson.read(lessons()[0], {1: frames.TOO_SLOW}, tmp_path).cells[1].figure()
    assert frames.TOO_SLOW in shown and f'alt="{saved["text/plain"][:10]}' in shown
    kept = np.asarray(Image.open(tmp_path / f"pictures/{lessons()[0].stem}/1-0.png"))
    assert height - 60 < len(kept) < height and kept[0].min() == 255


@pytest.mark.parametrize("label", ["value", "density", "σ²"])
@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (2, 1), (1, 2), (1, 3), (2, 2)])
def test_a_picture_is_cut_between_its_panels_and_each_keeps_its_labels(rows, columns, label):
    with lab.figure("Lines.", rows, columns, squeeze=False) as axes:
        for ax in axes.flat:
            ax.set(ylabel=label, xlim=(0, 1.1), title="A title")
    picture = Image.open(io.BytesIO(render(axes[0, 0].figure)))
    edges = pictures.panel_edges(frames.inked_columns(picture))
    for ax, (left, right) in zip(axes[0], pairwise(edges), strict=True):
        assert left <= ax.yaxis.label.get_window_extent().x0 and ax.bbox.x1 <= right


def test_a_title_across_the_panels_is_not_cut():
    with lab.figure("Lines.", columns=3) as axes:
        axes[0].figure.suptitle("A title, of many words: it runs on. " * 3)
    picture = Image.open(io.BytesIO(render(axes[0].figure)))
    assert pictures.panel_edges(frames.inked_columns(picture)) == [0, picture.width]


def test_a_mention_of_a_statement_is_linked_but_not_in_code_formulas_or_links():
    link = '<a href="../x.html#t">{}</a>'.format
    left_alone = "`3C` $3C$ [see 3C](y.md) <a href='z'>3C</a> Theorem 9Z"
    text = f"Theorem 3C, (3C), [Theorem 3C](x.ipynb) {left_alone}"
    expected = f"{link('Theorem 3C')}, ({link('3C')}), {link('Theorem 3C')} {left_alone}"
    assert pages.link_statements(text, {"3C": "x.html#t"}, "../") == expected


def test_no_link_names_several_statements_since_it_could_lead_to_only_one():
    for path in [*ROOT.glob("docs/*.md"), *notebooks()]:
        text = path.read_text(encoding="utf-8")
        assert not re.findall(r"\[[^\[\]]*(?:\b\d+[A-Z]\b[^\[\]]*){2}\]\(", text), path.name


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_a_lesson_captions_its_figures_and_whatever_it_puts_on_a_slide(path):
    for cell in nbformat.read(path, 4).cells:
        has_figure = any("image/png" in o.get("data", {}) for o in cell.get("outputs", []))
        if has_figure or "slide" in cell.metadata.get("tags", []):
            assert cell.metadata.get("caption"), cell.source


@pytest.mark.parametrize("address", ["", "https://github.com/some/one.git"])
def test_links_lead_to_pages_and_to_the_repository_once_it_has_an_address(tmp_path, address):
    page, repository = ROOT / "docs/book.md", pages.Repository(address)
    places = {page: tmp_path / "docs/book.md", ROOT / "README.md": tmp_path / "index.md"}
    text = "[a](../README.md#limits) `[b](../LICENSE)` [c](nowhere.md) [d](../LICENSE)"
    last = "[d](https://github.com/some/one/blob/HEAD/LICENSE)" if address else "d"
    expected = f"[a](../index.md#limits) `[b](../LICENSE)` [c](nowhere.md) {last}"
    assert pages.relink(text, page, places, repository) == expected
    binder = "https://mybinder.org/v2/gh/some/one/HEAD?urlpath=lab/tree/notebooks/00_start"
    assert (
        binder in pages.lesson_page(lesson.read(lessons()[0], {}, tmp_path), repository)
    ) == bool(address)


def test_an_address_of_another_form_is_refused():
    with pytest.raises(ValueError, match="OWNER/REPOSITORY"):
        pages.Repository("git@github.com:some/one")


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        ('<a href="gone.html">', "no file"),
        ('<a href="#gone">', "no such place"),
        ('<script src="https://example.invalid/a.js"></script>', "from outside"),
        ('<img src="index.html">', "no alt text"),
        ("Not answered yet", "it says"),
    ],
)
def test_the_site_check_finds_a_fault_and_passes_what_is_sound(tmp_path, html, fault):
    sound = '<a id="top" href="index.html#top"></a><a href="https://example.invalid"></a>'
    (tmp_path / "index.html").write_text(sound + html)
    (found,) = links.faults(tmp_path)
    assert fault in found
