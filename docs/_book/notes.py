"""The printable notes: every lesson on one long page, with its solutions at the back."""

import re
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path

import numpy as np

from gsblab.lab.answers import KEYS, Key

from . import ROOT, cells, exercises, pages, pictures
from .frames import Frames
from .lesson import Cell, Lesson, parts
from .slides import MARKDOWN

PDF = "gsblab-notes.pdf"
_FOLD = re.compile(r"<details(?: class=\"(\w+)\")?>\s*<summary>(.*?)</summary>")
_ROW_OF_A_RESULT = re.compile(r'(<td[^>]*><a href="#([a-z]+-\d+[a-z])">[^<]*</a>)</td>')


@dataclass
class Chapter:
    """What starts on a new page and has a line in the contents. Its text is Markdown."""

    place: str
    title: str
    text: str
    question: str = ""


def write(lessons: list[Lesson], version: str, site: Path) -> Path:
    """Write the page to print, beside the lessons' pages, whose pictures it shares."""
    groups, solutions = dict[str, list[Chapter]](), list[str]()
    for name, members in parts(lessons).items():
        groups[name] = []
        for lesson in members:
            text, solved = on_paper(lesson)
            groups[name].append(Chapter(_place(lesson), lesson.title, text, lesson.question))
            solutions += [f"## {lesson.title}", *solved] if solved else []
    works = (ROOT / "docs/bibliography.md").read_text(encoding="utf-8").partition("\n")[2]
    groups["At the back"] = [
        Chapter("solutions", "Solutions", "\n\n".join(solutions)),
        Chapter("bibliography", "Bibliography", works),
    ]

    statements = pages.statement_addresses(lessons)
    chapters = [chapter for group in groups.values() for chapter in group]
    part_of = {chapter.place: name for name, group in groups.items() for chapter in group}
    html = Path(__file__).with_name("notes.html").read_text(encoding="utf-8")
    html = html.format(
        version=version,
        heads="\n".join(_running_head(each, part_of[each.place]) for each in chapters),
        contents=_contents(groups),
        chapters="\n".join(_html(chapter, statements) for chapter in chapters),
    )
    page = site / "notebooks" / "notes.html"
    page.write_text(html, encoding="utf-8")
    return page


def on_paper(lesson: Lesson) -> tuple[str, list[str]]:
    """Return a lesson as Markdown, and apart from it the solution of each exercise."""
    text, solutions, name = list[str](), list[str](), ""
    for cell in lesson.cells:
        if cell.is_code and (checked := exercises.CHECK.findall(cell.source)):
            name = checked[0]
            text += [_code(exercises.given_code(cell.source))]
        elif "solution" in cell.tags:
            number = f"{name.partition('.')[0]}.{len(solutions) + 1}"
            pointer = f"Solution {number}: page {_page(f'solution-{number}')}"
            text.append(f'<p class="remark" id="exercise-{number}">{pointer}</p>')
            solutions.append(_solution(number, KEYS[name], cell.source))
        elif cell.is_code:
            text += _code_and_outputs(cell)
        else:
            text.append(cells.on_page(cell))
    return _unfolded("\n\n".join(text)).replace(" ∎", "&nbsp;∎"), solutions


def _code(source: str) -> str:
    return source and f"```python\n{source}\n```"


def _code_and_outputs(cell: Cell) -> list[str]:
    """Leave out folded code, and put still pictures in the place of an explorer."""
    outputs = [
        ("picture", pictures.on_paper(cell.explorer))
        if kind == "explorer" and isinstance(cell.explorer, Frames)
        else (kind, shown)
        for kind, shown in cell.outputs
    ]
    still = replace(cell, outputs=outputs, explorer=None)
    return ["" if cell.is_folded else _code(cell.source), *still.shown()]


def _unfolded(text: str) -> str:
    opened = _FOLD.sub(r'<div class="fold \1"><p class="summary">\2</p>', text)
    return opened.replace("</details>", "</div>")


def _solution(number: str, key: Key, text: str) -> str:
    """Add the numbers that the notebook would mark as right, since paper runs no code."""
    answer = ""
    if not key.arguments:
        right = np.ravel(key.right()).astype(float)
        numbers = (np.format_float_positional(x, 4, fractional=False, trim="-") for x in right)
        answer = f"Answer: {', '.join(numbers).replace('-', '−')}"
    return (
        f'<p class="solved" id="solution-{number}"><b>Solution {number}</b> {answer}'
        f"<span>exercise on page {_page(f'exercise-{number}')}</span></p>\n\n"
        + _FOLD.sub("", text).replace("</details>", "")
    )


def _html(chapter: Chapter, statements: dict[str, str]) -> str:
    """Set a chapter, with its links turned to places within the notes."""
    question = chapter.question and f'<div class="question">\n\n{chapter.question}\n\n</div>'
    text = pages.link_statements(f"{question}\n\n{chapter.text}", statements, "")
    html = MARKDOWN.render(text).replace(' loading="lazy"', "")
    html = re.sub(r'href="notebooks/\w+\.html#', 'href="#', html)
    html = re.sub(r'href="(\w+)\.ipynb[^"]*"', r'href="#lesson-\1"', html)
    html = _ROW_OF_A_RESULT.sub(lambda row: f"{row[1]}, page {_page(row[2])}</td>", html)
    return (
        f'<section id="{chapter.place}" style="page: {chapter.place}">\n'
        f"<h1>{escape(chapter.title)}</h1>\n{html}</section>"
    )


def _contents(groups: dict[str, list[Chapter]]) -> str:
    lines = []
    for name, chapters in groups.items():
        lines.append(f'<p class="part">{escape(name)}</p>')
        lines += [
            f'<p><a href="#{each.place}">{escape(each.title)}</a>'
            f"<span>{MARKDOWN.renderInline(each.question)}</span>{_page(each.place)}</p>"
            for each in chapters
        ]
    return "\n".join(lines)


def _running_head(chapter: Chapter, part: str) -> str:
    left = f'@top-left {{ content: "{part}"; }}' if part.startswith("Part") else ""
    return f'@page {chapter.place} {{ {left} @top-right {{ content: "{chapter.title}"; }} }}'


def _place(lesson: Lesson) -> str:
    return f"lesson-{lesson.path.stem}"


def _page(place: str) -> str:
    """Return a link that the printer fills with a page's number."""
    return f'<a class="page" href="#{place}">0</a>'
