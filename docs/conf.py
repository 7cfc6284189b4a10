"""Sphinx's settings for the book. Build it with `python3 binder/run.py book`."""

import re
import shutil
from pathlib import Path
from typing import Any

project = html_title = "gsblab"
extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc", "sphinx-mathjax-offline"]

nb_execution_mode = "off"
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
    "home_page_in_toc": True,
    "footer_content_items": [],
}
html_context = {"default_mode": "auto"}
html_copy_source = False
html_static_path = ["_book/static"]
html_css_files = ["book.css"]
html_js_files = ["explorer.js"]


def _mend_docstring(*arguments: Any) -> None:
    """Leave out an example of the notebook's prompt, and keep |x| from being read as markup."""
    lines = arguments[-1]
    text = re.sub(r" *>>> .*\n *Not answered yet.*\n?", "", "\n".join(lines))
    text = re.sub(r"(?m)^ *(?:>>>|\.\.\.) .*|`+[^`]*`+|(\|)(?=\S)", _escape_bar, text)
    lines[:] = text.split("\n")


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
