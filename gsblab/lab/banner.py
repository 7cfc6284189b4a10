"""What the workbench shows in words: what it read, the answers, and the forecast's table."""

from collections.abc import Mapping

import pandas as pd

from gsblab.results.style import BLUE
from gsblab.results.summary import as_inert_html, in_figures, labelled_lines


def as_banner(answers: Mapping[str, str]) -> str:
    """Return HTML that shows each question with its answer."""
    style = f"border-left:4px solid {BLUE};padding:2px 8px;line-height:1.4;max-width:860px"
    lines = (
        f"<div><b>{label}:</b> {as_inert_html(text)}</div>"
        for label, text in labelled_lines(answers)
    )
    return f'<div role="status" style="{style}">{"".join(lines)}</div>'


def what_was_read(series: pd.Series) -> str:
    """Give the count, and the first and last value that is not missing, with their dates."""
    known = series.dropna() if series.notna().any() else series
    places = known.index.astype(str)
    first, last = (f"{known.iloc[at]:,.12g} at {places[at]}" for at in (0, -1))
    is_counted = isinstance(series.index, pd.RangeIndex)
    return f"{len(series):,} values{' with no dates' * is_counted}, from {first} to {last}."


def as_table(title: str, table: pd.DataFrame) -> str:
    """Return a titled table as HTML, with its thousands written out."""
    cells = table.rename_axis(None).to_html(float_format=lambda x: in_figures(x, 6), border=0)
    return f"<b>{title}</b>{cells}"
