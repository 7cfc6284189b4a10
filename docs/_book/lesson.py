"""A lesson as Markdown that needs no kernel. Its page and its slides are both made from this."""

import io
import re
from base64 import b64decode
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from PIL import Image

from . import pictures
from .frames import Frames

STATEMENT = re.compile(r"> \*\*(\w+) (\d+[A-Z])\*\*(?: \((.*?)\)\.)?\s*")
_TO_WAKE = re.compile(r"Press \*\*Shift\+Enter\*\*[^.]*, and drag")
_TO_RUN_ALL = re.compile(r" ?Start with \*\*Run ▸ Run All Cells\*\*, and scroll back here\.")
_NEEDS_KERNEL = re.compile(r"(Press|Start with) \*\*(Shift\+Enter|Run ▸)")
_PART = re.compile(r"(?m)^\| \*\*(Part .*?)\*\*")
_NEIGHBOURS = re.compile(r"(?m)^(Previous:|Next:|Back to the) \[.*\Z")


@dataclass
class Cell:
    """A cell's text or code, with its outputs as pairs of a kind and some Markdown."""

    source: str
    is_code: bool
    is_folded: bool
    tags: list[str]
    caption: str
    outputs: list[tuple[str, str]]
    explorer: Frames | str | None = None  # its pictures, or the reason why it has none

    @property
    def main_output(self) -> tuple[str, str] | None:
        """The output that the caption describes: a picture, or else a table, or else any other."""
        kinds = ["explorer", "picture", "table", "text"]
        return min(self.outputs, key=lambda output: kinds.index(output[0]), default=None)

    def shown(self) -> list[str]:
        """Return all the outputs, the main one with its caption."""
        return [self.figure() if each is self.main_output else each[1] for each in self.outputs]

    def figure(self) -> str:
        """Return the main output with its caption, if there is one."""
        _, shown = self.main_output or ("", "")
        if not self.caption:
            return shown
        caption = self.caption
        if isinstance(self.explorer, str):
            caption += f" *{self.explorer} To use it, run the notebook.*"
        return f"<figure>\n\n{shown}\n\n<figcaption>\n\n{caption}\n\n</figcaption>\n</figure>"


@dataclass
class Lesson:
    """A notebook's title, opening question and other cells, and the files that it explains."""

    path: Path
    title: str
    question: str
    cells: list[Cell]
    explains: list[str]


def read(path: Path, explorers: dict[int, Frames | str], site: Path) -> Lesson:
    """Read a lesson, and save its still pictures in the site."""
    book = nbformat.read(path, 4)
    cells = [
        _cell(cell, explorers.get(number), site, f"pictures/{path.stem}/{number}")
        for number, cell in enumerate(book.cells)
    ]
    opening = re.match(r"# (.*)\s*(?:\*\*(.*\?)\*\*)?\s*", cells[0].source)
    if not opening:
        raise ValueError(f"{path.name} must begin with its title, as '# 01 · Shocks that stay'.")
    cells[0].source = cells[0].source[opening.end() :]
    return Lesson(path, opening[1], opening[2] or "", cells, book.metadata.get("explains", []))


def parts(lessons: list[Lesson]) -> dict[str, list[Lesson]]:
    """Group the lessons as the map in the first one does. Those that it leaves out come last."""
    first, left = lessons[0], {lesson.path.name: lesson for lesson in lessons[1:]}
    (table,) = (cell.source for cell in first.cells if _PART.search(cell.source))
    pieces, found = ["Start", *_PART.split(table)], {}
    for name, rows in zip(pieces[::2], pieces[1::2], strict=True):
        found[name] = [left.pop(file) for file in re.findall(r"(?m)^\| \[.*?\]\((.*?)\)", rows)]
    found["Start"].insert(0, first)
    return found | {"Beside the lessons": list(left.values())}


def statement(text: str) -> tuple[str, str, str]:
    """Split a definition or a result into its label, its name and its body."""
    head = STATEMENT.match(text)
    if not head:
        raise ValueError(f"A statement begins '> **Theorem 3A** (its name).', not {text[:40]!r}.")
    return f"{head[1]} {head[2]}", head[3] or "", re.sub(r"(?m)^> ?", "", text[head.end() :])


def anchor(label: str) -> str:
    """Return the place of "Theorem 3C" on its page."""
    return label.lower().replace(" ", "-")


def _cell(cell: Any, explorer: Frames | str | None, site: Path, stem: str) -> Cell:
    is_code = cell.cell_type == "code"
    if "Workbench(" in cell.source:
        explorer = "This is a picture of what the form draws."
    caption, outputs = cell.metadata.get("caption", ""), []
    for number, output in enumerate(cell.get("outputs", [])):
        data = output.get("data", {})
        if "image/png" in data:
            alt = output.metadata.get("image/png", {}).get("alt") or data.get("text/plain", "")
            picture = Image.open(io.BytesIO(b64decode(data["image/png"])))
            outputs.append(_picture(picture, alt, explorer, site, f"{stem}-{number}.png"))
            caption = caption or escape(alt)
        elif not _is_for_the_notebook(data):
            outputs.append(_printed(output))
    source = cell.source if is_code else _for_reading(cell.source)
    is_folded = cell.metadata.get("jupyter", {}).get("source_hidden", False)
    tags = cell.metadata.get("tags", [])
    return Cell(source, is_code, is_folded, tags, caption, outputs, explorer)


def _picture(
    picture: Image.Image, alt: str, explorer: Frames | str | None, site: Path, path: str
) -> tuple[str, str]:
    if isinstance(explorer, Frames):
        return "explorer", pictures.moving(explorer)
    kept = pictures.without_banner(picture) if explorer else picture
    return "picture", pictures.still(kept, alt, site, path)


def _printed(output: Any) -> tuple[str, str]:
    data = output.get("data", {})
    if "text/html" in data:
        # pandas' own styles go, and so do blank lines, at which Markdown would take over.
        styles = r'(?s)<style.*?</style>| border="1"| class="dataframe"'
        html = re.sub(r"\n\s*\n", "\n", re.sub(styles, "", data["text/html"]))
        return "table", f'<div class="output">{html}</div>'
    if "text/latex" in data:
        return "text", f"$${data['text/latex'].strip('$')}$$"
    text = output.get("text") or data.get("text/plain", "")
    return "text", f'<pre class="printed">{escape(text.rstrip())}</pre>'


def _is_for_the_notebook(data: dict[str, str]) -> bool:
    """Tell an open exercise's prompt, and the line that stands in for alt text in JupyterLab."""
    is_prompt = data.get("text/plain", "").startswith("Not answered yet")
    return is_prompt or 'color:transparent">Figure: ' in data.get("text/html", "")


def _for_reading(text: str) -> str:
    """Drop the links that the theme repeats, and the requests to run cells or say where to."""
    text = _TO_RUN_ALL.sub("", _TO_WAKE.sub("Drag", _NEIGHBOURS.sub("", text)))
    return _NEEDS_KERNEL.sub(lambda ask: f"In the notebook, {ask[1].lower()} **{ask[2]}", text)
