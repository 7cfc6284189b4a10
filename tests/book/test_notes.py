"""The PDF, read back and set against the notebooks."""

import re
import unicodedata

import nbformat
import pytest

from gsblab.lab.course import notebooks

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("the book")]
BOOKS = [nbformat.read(path, 4).cells for path in notebooks()]


def tagged(tag):
    return [c.source for cells in BOOKS for c in cells if tag in c.metadata.get("tags", [])]


def squeezed(text):
    """Spaces and ligatures do not survive in a PDF."""
    return "".join(unicodedata.normalize("NFKC", text).split())


@pytest.fixture(scope="module")
def pdf(site):
    from pypdf import PdfReader

    from docs._book import notes  # needs the book's tools, which only slow tests have

    assert f'href="{notes.PDF}"' in (site / "index.html").read_text(encoding="utf-8")
    return PdfReader(site / notes.PDF)


@pytest.fixture(scope="module")
def pages(pdf):
    """Each page's text, by its number."""
    return {number: squeezed(page.extract_text()) for number, page in enumerate(pdf.pages, 1)}


def test_the_contents_give_the_page_on_which_each_notebook_starts(pdf, pages):
    starts = {
        squeezed(mark.title): pdf.get_destination_page_number(mark) + 1
        for mark in pdf.outline
        if not isinstance(mark, list)
    }
    for cells in BOOKS:
        title = squeezed(cells[0].source.partition("\n")[0].removeprefix("# "))
        assert re.search(rf"{re.escape(title)}([^?]*\?)*?{starts[title]}", pages[2]), title
    assert all(str(number) in text for number, text in pages.items() if number > 1)


def test_the_list_of_results_gives_the_page_of_each(pages):
    listed = dict(re.findall(r"([A-Z][a-z]+\d+[A-Z]),page(\d+)", "".join(pages.values())))
    for source in tagged("statement"):
        label = squeezed(source.split("**")[1])
        assert label in pages[int(listed[label])]


def test_every_proof_is_printed_to_its_end(pages):
    assert "".join(pages.values()).count("∎") == "".join(tagged("proof")).count("∎") > 0


def test_every_solution_is_at_the_back_on_the_page_that_its_exercise_gives(pages):
    pointers = [
        (number, name, int(back))
        for number, text in pages.items()
        for name, back in re.findall(r"Solution([\dR]+\.\d+):page(\d{1,3})", text)
    ]
    assert len(pointers) == len(tagged("solution"))
    for _, name, back in pointers:
        assert f"Solution{name}" in pages[back] and back > pointers[-1][0]


def test_formulas_are_text_and_not_pictures(pages):
    """The sign of a sum is only ever written as TeX, in a formula."""
    text = "".join(pages.values())
    assert text.count("∑") >= "".join(tagged("proof")).count(r"\sum") > 0
    assert r"\sum" not in text
