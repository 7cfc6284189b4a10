"""A summary that prints as text and shows as HTML."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from textwrap import fill

import numpy as np
import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """The report of a fit. Print it, or leave it as the last line of a notebook cell."""

    title: str
    facts: dict[str, str]  # each line of a text is shown under the label
    table: pd.DataFrame
    notes: tuple[str, ...]
    number_format: str | None = "{:#.3g}"  # None for a table that comes from a sampler
    details: "Summary | None" = None  # folded away in HTML

    def as_text(self) -> str:
        """Return the report as plain text."""
        facts = [
            fill(f"{label:<11} {text}", 88, subsequent_indent=" " * 12)
            for label, text in labelled_lines(self.facts)
        ]
        notes = [fill(note, 88) for note in self.notes]
        table = [] if self.table.empty else [self._cells().to_string(), ""]
        details = [self.details.as_text()] if self.details else []
        return "\n".join([self.title, "", *facts, "", *table, *notes, *details])

    def as_html(self) -> str:
        """Return the report as HTML, in which the user's own text is escaped."""
        fold = ""
        if self.details:
            fold = (
                f"<details><summary>{self.details.title}</summary>{self.details._body()}</details>"
            )
        return f"<div><b>{as_inert_html(self.title)}</b>{self._body()}{fold}</div>"

    __repr__ = as_text
    _repr_html_ = as_html

    def _body(self) -> str:
        left = 'style="text-align:left"'
        facts = "".join(
            f"<tr><th {left}>{label}</th><td {left}>{as_inert_html(text)}</td></tr>"
            for label, text in labelled_lines(self.facts)
        )
        notes = "".join(f"<p>{as_inert_html(note)}</p>" for note in self.notes)
        cells = "" if self.table.empty else self._cells().to_html(border=0)
        return f"<table>{facts}</table>{cells}{notes}"

    def _cells(self) -> pd.DataFrame:
        return self.table.apply(self._row, axis=1)

    def _row(self, row: pd.Series) -> pd.Series:
        """Format a row, with as many more digits as it takes to tell an interval's ends apart."""
        if self.number_format is None:
            return _to_its_error(row)
        lower, upper = row.get("lower", 0), row.get("upper", 0)
        forms = [self.number_format, *(f"{{:#.{digits}g}}" for digits in range(4, 10))]
        form = next((f for f in forms if f.format(lower) != f.format(upper)), forms[0])
        return row.map(lambda value: "-" if np.isnan(value) else form.format(value).rstrip("."))


def labelled_lines(facts: Mapping[str, str]) -> list[tuple[str, str]]:
    """Give each line of each text its label."""
    return [(label, line) for label, text in facts.items() for line in text.split("\n")]


def _to_its_error(row: pd.Series) -> pd.Series:
    """Round a row at the first digit of its error. A sampler does not determine a second one."""
    sizes = [row["std err"], (row["upper"] - row["lower"]) / 4, abs(row["estimate"]) / 10, 1]
    place = _exponent(next(size for size in sizes if 0 < size < np.inf))

    def rounded(value: float) -> str:
        if not 0 < abs(value) < np.inf:
            return "-" if np.isnan(value) else f"{value:g}"
        value = round(value, -place) or value  # but a small value keeps one digit
        digits = max(_exponent(value, 9) - place + 1, 1)
        return (
            in_figures(value, digits) if place >= 0 else f"{value:#.{digits}g}".replace(".e", "e")
        )

    return row.map(rounded)


def _exponent(value: float, digits: int = 1) -> int:
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def in_figures(value: float, digits: int = 3) -> str:
    """Round to some significant digits, and write thousands out."""
    return f"{float(f'{value:.{digits}g}'):,.15g}"


def p_value(value: float) -> str:
    """Return a p-value in words."""
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def as_inert_html(text: str) -> str:
    """Escape text, and keep a notebook from reading its dollars and backslashes as mathematics."""
    # MathJax looks for delimiters within one run of text, so each gets an element to itself.
    return escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
