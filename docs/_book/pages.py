"""The pages that Sphinx reads, made for each build from the README, lessons, manual and package."""

import json
import os
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

from . import ROOT, cells, reference
from .lesson import Lesson, anchor, parts, statement

HERE = Path(__file__).parent
# Code comes first, so that what only looks like a link within it is passed over.
_LINK = re.compile(r"```.*?```|`[^`\n]*`|(!?)\[([^\[\]]*)\]\(([^)#:\s]+)(#[^)\s]*)?\)", re.S)
_LABEL = r"(?:(?:Definition|Lemma|Proposition|Theorem|Corollary)\s)?\b(\d+[A-Z])\b"
_MENTION = re.compile(
    rf"\[{_LABEL}\]\(.*?\)"
    r"|```.*?```|`[^`\n]*`|\$\$.*?\$\$|\$[^$\n]*\$|<(?:a|pre) .*?</(?:a|pre)>|<[^>\n]*>"
    rf"|\[[^\[\]]*\]\(.*?\)|{_LABEL}",
    re.S,
)


class Repository:
    """Links into the public repository, which are empty until it has an address."""

    def __init__(self, address: str) -> None:
        self.address = address.rstrip("/").removesuffix(".git")
        if address and not re.fullmatch(r"https://github\.com/[\w.-]+/[\w.-]+", self.address):
            raise ValueError(
                f"Repository in pyproject.toml is {address!r}. "
                "Write it as https://github.com/OWNER/REPOSITORY."
            )

    def file(self, path: str) -> str:
        """Return the address of a file or a folder."""
        return self.address and f"{self.address}/blob/HEAD/{quote(path)}"

    def binder(self, path: str) -> str:
        """Return the address that opens a notebook on Binder."""
        launcher = self.address.replace("github.com", "mybinder.org/v2/gh", 1)
        return launcher and f"{launcher}/HEAD?urlpath=lab/tree/{quote(path)}"


def write_all(
    lessons: list[Lesson], repository: Repository, source: Path, site: Path, pdf: str
) -> None:
    """Write the pages to `source`, and the notebooks to `site`. `pdf` is empty if there is none."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    # The manual is in the order of the README's table, which is the last mention of each page.
    manual = sorted(ROOT.glob("docs/*.md"))
    manual.sort(key=lambda page: len(readme.rpartition(f"(docs/{page.name})")[0] or readme))

    texts = {lesson.path: lesson_page(lesson, repository) for lesson in lessons}
    texts |= {path: path.read_text(encoding="utf-8") for path in manual}
    places = {path: source / path.relative_to(ROOT).with_suffix(".md") for path in texts}
    texts[ROOT / "README.md"] = _how_to_install(site) + readme.partition("\n")[2]
    places[ROOT / "README.md"] = source / "about.md"
    texts[ROOT / "index.md"] = front_page(lessons, pdf) + _contents(lessons, manual)
    places[ROOT / "index.md"] = source / "index.md"

    written = {source / path: text for path, text in reference.pages().items()}
    written[source / "slides/index.md"] = _list_of_decks(lessons)
    statements = statement_addresses(lessons)
    for path, text in texts.items():
        text = link_statements(text, statements, "" if path.parent == ROOT else "../")
        written[places[path]] = relink(text, path, places, repository)
    for path, text in written.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    (site / "notebooks").mkdir()
    for lesson in lessons:
        name, text = lesson.path.name, lesson.path.read_bytes().decode()
        shutil.copy(lesson.path, site / "notebooks")
        script = f"saveNotebook({json.dumps(name)}, {json.dumps(text)});"  # for download.js
        (site / "notebooks" / f"{name}.js").write_text(script, encoding="utf-8")


def lesson_page(lesson: Lesson, repository: Repository) -> str:
    """Return a lesson's page, from its question to the code that it explains."""
    question = lesson.question and f'<div class="question">\n\n{lesson.question}\n\n</div>'
    head = [f"# {lesson.title}", question, _how_to_run(lesson, repository)]
    text = "\n\n".join([*head, *map(cells.on_page, lesson.cells), _its_code(lesson)])
    # A notebook is handed out alone, so it only names the manual's pages.
    return re.sub(r"`(docs/\w+\.md)`", r"[\1](../\1)", text)


def front_page(lessons: list[Lesson], pdf: str) -> str:
    """Fill in front.md, where {{a-tag}} stands for the output of the cell with that tag."""
    tagged = {tag: cell for lesson in lessons for cell in lesson.cells for tag in cell.tags}
    text = (HERE / "front.md").read_text(encoding="utf-8")
    offer = f'To read on paper, take <a href="{pdf}">the whole course as one PDF</a>.'
    text = text.replace("{{pdf}}", pdf and offer)
    text = text.replace("{{lessons}}", _cards(lessons, "notebooks"))
    return re.sub(r"{{(.*?)}}", lambda tag: tagged[tag[1]].figure().replace('"../', '"'), text)


def statement_addresses(lessons: list[Lesson]) -> dict[str, str]:
    """Return where each definition and result stands, by its number, such as "3C"."""
    found = {}
    for lesson in lessons:
        for cell in lesson.cells:
            if "statement" in cell.tags:
                label = statement(cell.source)[0]
                found[label.split()[1]] = f"notebooks/{lesson.path.stem}.html#{anchor(label)}"
    return found


def link_statements(text: str, addresses: dict[str, str], to_root: str) -> str:
    """Link each mention of a statement to it, except in code, formulas and other links."""

    def replace(mention: re.Match[str]) -> str:
        number = mention[1] or mention[2]
        if number not in addresses:
            return mention[0]
        words = mention[0].partition("]")[0].lstrip("[")
        return f'<a href="{to_root}{addresses[number]}">{words}</a>'

    return _MENTION.sub(replace, text)


def relink(text: str, page: Path, places: dict[Path, Path], repository: Repository) -> str:
    """Point a page's links at the book's pages, or else at the repository if it has an address."""

    def replace(link: re.Match[str]) -> str:
        is_image, words, path, anchor = link.groups("")
        target = (page.parent / path).resolve()
        if not path or not target.exists() or not target.is_relative_to(ROOT):
            return link[0]  # code, or a broken link for Sphinx to report
        if target in places:
            way = Path(os.path.relpath(places[target], places[page].parent)).as_posix()
            return f"[{words}]({way}{anchor})"
        if is_image:
            (copy := places[page].parent / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(target, copy)
            return link[0]
        address = repository.file(target.relative_to(ROOT).as_posix())
        return f"[{words}]({address}{anchor})" if address else words

    return _LINK.sub(replace, text)


def build_downloads(folder: str) -> str:
    """Build the sources and the wheel that the site offers, and return their shared name."""
    from hatchling.builders.sdist import SdistBuilder
    from hatchling.builders.wheel import WheelBuilder

    (sources,) = SdistBuilder(str(ROOT)).build(directory=folder, versions=["standard"])
    (_,) = WheelBuilder(str(ROOT)).build(directory=folder, versions=["standard"])
    return Path(sources).name.removesuffix(".tar.gz")


def _how_to_install(site: Path) -> str:
    name = build_downloads(str(site / "download"))
    return (HERE / "install.md").read_text(encoding="utf-8").format(name=name)


def _how_to_run(lesson: Lesson, repository: Repository) -> str:
    binder = repository.binder(f"notebooks/{lesson.path.name}")
    online = f'<a href="{binder}">open it on Binder</a>, or ' if binder else ""
    limit = " Binder deletes your files after about 20 idle minutes: download them before a break."
    deck = f' To teach it, open the <a href="../slides/{lesson.path.stem}.html">slides</a>.'
    purpose = "To run the code" if any(cell.is_code for cell in lesson.cells) else "For a copy"
    if any(cell.explorer for cell in lesson.cells):
        purpose = "Here the sliders move in coarse steps. For finer ones, and to run the code"
    return (
        f'<p id="live" class="remark">{purpose}, '
        f'{online}<a href="{lesson.path.name}" download>download the notebook</a> and '
        f'<a href="../about.html">install gsblab</a>.{limit if binder else ""}'
        f"{deck if lesson.question else ''}</p>"
    )


def _its_code(lesson: Lesson) -> str:
    """List the files that a lesson explains, and the public names that it calls."""
    lines = ["## The code behind this lesson", ""]
    for file in lesson.explains:
        about = reference.summary(reference.PACKAGE / file)
        lines.append(f"- [{file}](../source/{Path(file).with_suffix('.rst').as_posix()}): {about}")
    code = "\n".join(cell.source for cell in lesson.cells if cell.is_code)
    called = dict.fromkeys(f"gsblab.{name}" for name in re.findall(r"\bgsb\.([\w.]+)\(", code))
    links = [f"{{py:obj}}`~{name}`" for name in called if name in reference.public_names()]
    if not lesson.explains and not links:
        return ""
    return "\n".join([*lines, "", f"The lesson calls {', '.join(links)}." if links else ""])


def _cards(lessons: list[Lesson], folder: str) -> str:
    lines = []
    for name, members in parts(lessons).items():
        cards = [
            f'- <a href="{folder}/{lesson.path.stem}.html">{lesson.title}</a> {lesson.question}'
            for lesson in members
            if lesson.question
        ]
        if cards:
            lines += [f"**{name}**\n", '<div class="cards small">\n', *cards, "\n</div>\n"]
    return "\n".join(lines)


def _list_of_decks(lessons: list[Lesson]) -> str:
    text = (HERE / "decks.md").read_text(encoding="utf-8")
    return text.replace("{{decks}}", _cards(lessons, "../slides"))


def _contents(lessons: list[Lesson], manual: list[Path]) -> str:
    return (
        "".join(
            _part(name, (f"notebooks/{lesson.path.stem}" for lesson in members))
            for name, members in parts(lessons).items()
        )
        + _part("Manual", ["about", "slides/index", *(f"docs/{path.stem}" for path in manual)])
        + _part("API reference", (f"api/{subject}" for subject in reference.SUBJECTS))
    )


def _part(caption: str, pages: Iterable[str]) -> str:
    return "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```\n"])
