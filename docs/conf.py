"""Sphinx's settings for the book. Build it with `python3 binder/run.py book`."""

import inspect
import pkgutil
import re
import shutil
from pathlib import Path
from typing import Any

from docs._book.examples import with_imports

project = html_title = "gsblab"
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.linkcode",
    "sphinx-mathjax-offline",
]

myst_enable_extensions = ["dollarmath", "amsmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
highlight_language = "python"

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,  # it would give the page's source, and not the notebook
    "use_fullscreen_button": False,
    "navbar_persistent": [],  # the side bar has a search box already
    "logo": {"text": "gsblab", "alt_text": "The front page"},
    "footer_content_items": [],
}
html_context = {"default_mode": "auto"}
html_copy_source = html_domain_indices = False
html_static_path = ["_book/static"]
html_logo = html_favicon = "_book/static/icon.svg"
html_css_files = ["shared.css", "book.css"]
html_js_files = ["explorer.js", "exercise.js", "download.js", "excerpts.js", "phone.js"]


def linkcode_resolve(_: str, info: dict[str, str]) -> str | None:
    """Return the address of a name's first line in the book's copy of the source."""
    try:
        member = pkgutil.resolve_name(f"{info['module']}.{info['fullname']}")
        member = inspect.unwrap(getattr(member, "fget", getattr(member, "func", member)))
        line = inspect.getsourcelines(member)[1]
    except (AttributeError, OSError, TypeError, ValueError):  # a constant or a field has no code
        return None
    package, *parts = member.__module__.split(".")
    if Path(inspect.getfile(member)).stem == "__init__":
        parts.append("__init__")
    return f"../source/{'/'.join(parts)}.html#line-{line}" if package == "gsblab" else None


def _mend_docstring(*arguments: Any) -> None:
    """Drop an example of the notebook's prompt, keep |x| from being markup, and add imports."""
    lines = arguments[-1]
    text = re.sub(r" *>>> .*\n *Not answered yet.*\n?", "", "\n".join(lines))
    text = re.sub(r"(?m)^ *(?:>>>|\.\.\.) .*|`+[^`]*`+|(\|)(?=\S)", _escape_bar, text)
    lines[:] = with_imports(text, arguments[3]).split("\n")


def _escape_bar(found: re.Match[str]) -> str:
    return r"\|" if found[1] else found[0]


def _trim_mathjax(app: Any, _: Exception | None) -> None:
    """Drop the bundles of MathJax that no page loads."""
    folder = Path(app.outdir, "_static", "mathjax")
    for bundle in folder.glob("*.js"):
        if bundle.name != "tex-chtml.js":
            bundle.unlink()
    shutil.rmtree(folder / "output" / "svg", ignore_errors=True)


def setup(app: Any) -> None:
    """Add the steps above to the build."""
    app.connect("autodoc-process-docstring", _mend_docstring, priority=400)
    app.connect("build-finished", _trim_mathjax, priority=900)
