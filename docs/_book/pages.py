"""The pages that Sphinx reads, made for each build from the README, lessons, manual and package."""

import inspect
import os
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from urllib.parse import quote

import nbformat

import gsblab
from gsblab import datasets, lab

from . import ROOT, cells
from .frames import Frames

MODULES = {"gsblab": gsblab, "gsblab.datasets": datasets, "gsblab.lab": lab}
# Code comes first, so that what only looks like a link within it is passed over.
_LINK = re.compile(r"```.*?```|`[^`\n]*`|(!?)\[([^\[\]]*)\]\(([^)#:\s]+)(#[^)\s]*)?\)", re.S)
_TO_WAKE = re.compile(r"Press \*\*Shift\+Enter\*\*[^.]*, and drag")
_NEEDS_KERNEL = re.compile(r"(Press|Start with) \*\*(Shift\+Enter|Run ▸)")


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
    lessons: dict[Path, dict[int, Frames | str]], repository: Repository, source: Path, site: Path
) -> None:
    """Write the pages to `source`, and their pictures and downloads straight to `site`."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    # The manual is in the order of the README's table, which is the last mention of each page.
    manual = sorted(ROOT.glob("docs/*.md"))
    manual.sort(key=lambda page: len(readme.rpartition(f"(docs/{page.name})")[0] or readme))
    places = {path: source / path.relative_to(ROOT) for path in [*lessons, *manual]}
    places[ROOT / "README.md"] = source / "index.md"
    for folder in (source / "notebooks", source / "docs", source / "api", site / "notebooks"):
        folder.mkdir(parents=True)

    for path, explorers in lessons.items():
        shutil.copyfile(path, site / "notebooks" / path.name)
        book = nbformat.read(path, 4)
        for number, cell in enumerate(book.cells):
            if cell.cell_type == "code":
                cells.convert(cell, explorers.get(number), site, f"pictures/{path.stem}/{number}")
            else:
                cell.source = relink(_for_reading(cell.source), path, places, repository)
        title, _, rest = book.cells[0].source.partition("\n")
        book.cells[0].source = f"{title}\n\n{_how_to_run(path, repository)}\n\n{rest}"
        nbformat.write(book, places[path])
    for path in manual:
        text = relink(path.read_text(encoding="utf-8"), path, places, repository)
        places[path].write_text(text, encoding="utf-8")
    for name, module in MODULES.items():
        (source / "api" / f"{name}.rst").write_text(reference(name, module), encoding="utf-8")
    with (source / "index.md").open("w", encoding="utf-8") as index:
        index.write(relink(_enlivened(readme, lessons), ROOT / "README.md", places, repository))
        index.write(_part("Lessons", (f"notebooks/{path.stem}" for path in lessons)))
        index.write(_part("Manual", (f"docs/{path.stem}" for path in manual)))
        index.write(_part("API reference", (f"api/{name}" for name in MODULES)))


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


def reference(name: str, module: ModuleType) -> str:
    """Return the page of a module's public names."""
    summary = (module.__doc__ or "").partition("\n")[0]
    blocks, constants = [f"{name}\n{'=' * len(name)}", f".. py:module:: {name}", summary], []
    for public in sorted(module.__all__, key=str.lower):
        member = getattr(module, public)
        if inspect.isclass(member):
            inherited = (
                "" if issubclass(member, BaseException) else "\n   :inherited-members: tuple"
            )
            blocks.append(f".. autoclass:: {name}.{public}\n   :members:{inherited}")
        elif callable(member):
            blocks.append(f".. autofunction:: {name}.{public}")
        elif not inspect.ismodule(member):
            constants.append(f".. py:data:: {public}\n   :value: {member!r}")
    return "\n\n".join(blocks + constants) + "\n"


def _enlivened(readme: str, lessons: dict[Path, dict[int, Frames | str]]) -> str:
    """Put the first explorer in the place of the README's screenshot of it."""
    lesson, explorers = next(iter(lessons.items()))
    first = next(iter(explorers.values()), None)
    if not isinstance(first, Frames):
        return readme
    html = cells.moving(first).replace('"../', '"')
    html = html.replace('"#live', f'"notebooks/{lesson.stem}.html#live')
    return re.sub(r"!\[.*\]\(docs/explorer\.png\)", lambda _: html, readme)


def _for_reading(text: str) -> str:
    """Drop a request to wake an explorer, and say that any other is for the notebook."""
    text = _TO_WAKE.sub("Drag", text)
    return _NEEDS_KERNEL.sub(lambda ask: f"In the notebook, {ask[1].lower()} **{ask[2]}", text)


def _how_to_run(lesson: Path, repository: Repository) -> str:
    binder = repository.binder(f"notebooks/{lesson.name}")
    online = f'<a href="{binder}">open it on Binder</a>, or ' if binder else ""
    return (
        '<p id="live" class="remark">This page is a saved notebook, and its controls work as they '
        f"are. To run its cells and check your answers, {online}"
        f'<a href="{lesson.name}" download>download the notebook</a> and '
        '<a href="../index.html">install gsblab</a>.</p>'
    )


def _part(caption: str, pages: Iterable[str]) -> str:
    return "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```\n"])
